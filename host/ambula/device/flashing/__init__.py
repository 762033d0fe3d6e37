"""`ambula flash`: choose the settings, bundle the firmware, and install it through the REPL or the drive."""
