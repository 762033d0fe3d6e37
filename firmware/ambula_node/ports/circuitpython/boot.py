"""Copied to the drive as /boot.py, which runs before USB starts. It never takes the drive from a computer."""

import supervisor
import usb_hid
import usb_midi

# CircuitPython's own Bluetooth service would offer the drive, and the node's key on it.
supervisor.runtime.ble_workflow = False
# Its escape codes would land in the middle of packets.
supervisor.status_bar.console = False
usb_hid.disable()
usb_midi.disable()
