"""Copied to the board as /main.py, which MicroPython runs at power-on."""

from ambula_node.ports.micropython.loop import main

main()
