"""Type-checks only if the MicroPython port offers what the portable firmware expects."""

import time

from ambula_node.interfaces import InterruptHardware, Link
from ambula_node.ports.micropython.ble import BleLink
from ambula_node.ports.micropython.hardware import Hardware
from ambula_node.ports.micropython.usb import UsbLink


def as_interfaces(hardware: Hardware, ble: BleLink, usb: UsbLink) -> tuple[InterruptHardware, Link, Link]:
    return hardware, ble, usb


def as_clock() -> int:
    """The stubs give ticks types of their own, so `time` is held to `Clock` by using each of its calls."""
    time.sleep_ms(1)
    time.sleep_us(time.ticks_diff(time.ticks_us(), time.ticks_us()))
    return time.ticks_diff(time.ticks_add(time.ticks_ms(), 1), time.ticks_ms())
