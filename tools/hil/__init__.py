"""The hardware-in-the-loop replay test. docs/hardware/first-board.md says how to run it."""
