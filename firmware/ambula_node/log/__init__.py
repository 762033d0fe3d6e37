"""Logging to flash while no host is there, and handing the log over later."""
