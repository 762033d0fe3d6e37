"""The firmware's speed, on an emulated Cortex-M0+. docs/performance/firmware.md gives the method."""
