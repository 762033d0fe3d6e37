"""Ambula's firmware. The same source runs on MicroPython, CircuitPython and, for simulation, CPython."""

__version__ = "0.1.0"
