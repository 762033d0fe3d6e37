"""Simulated Bluetooth LE: the radio channel, and the stack that lets the real bleak run over it."""
