"""The firmware's speed, on an emulated Cortex-M0+. docs/firmware-speed.md gives the method."""
