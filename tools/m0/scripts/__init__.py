"""What runs inside MicroPython. Like the firmware, it keeps to that dialect."""
