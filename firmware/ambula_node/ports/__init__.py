"""The only code that touches a runtime's own hardware and Bluetooth modules."""
