"""Type-checks only if the CircuitPython port offers what the portable firmware expects."""

from ambula_node.interfaces import Hardware, Link
from ambula_node.ports.circuitpython import hardware
from ambula_node.ports.circuitpython.ble import BleLink
from ambula_node.ports.circuitpython.usb import UsbLink


def as_interfaces(board: hardware.Hardware, ble: BleLink, usb: UsbLink) -> tuple[Hardware, Link, Link]:
    return board, ble, usb
