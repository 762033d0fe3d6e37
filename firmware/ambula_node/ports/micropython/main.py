"""Copied to the board as /main.py, which MicroPython runs at power-on."""

import gc

# Collecting often while the modules compile packs them together, and leaves the outbox one free piece.
gc.threshold(2048)

from ambula_node.ports.micropython.loop import main  # noqa: E402

main()
