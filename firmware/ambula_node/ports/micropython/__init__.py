"""MicroPython on the RP2040: Bluetooth and USB on a Pico W, USB alone on a plain Pico."""
