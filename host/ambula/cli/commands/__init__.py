"""Each module defines the command, or group of commands, of its own name.

Heavy libraries are imported only when a command runs, so that `--help` is quick.
"""
