"""The hardware-in-the-loop rig. docs/hardware/first-board.md says how to run it."""
