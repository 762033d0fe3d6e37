"""Copied to the drive as /code.py, which CircuitPython runs at power-on."""

from ambula_node.ports.circuitpython.loop import main

main()
