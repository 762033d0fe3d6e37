"""The hardware-in-the-loop rig. docs/first-board.md says how to run it."""
