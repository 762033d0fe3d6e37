"""CircuitPython 10 on the nRF52840: Bluetooth and USB.

`code.py`, `boot.py` and `safemode.py` go in the root of the CIRCUITPY drive, the package in /lib, and the
settings in /ambula.json. Write the settings last: the node restarts a few seconds after their time or size
changes, and for no other write to the drive.

The node's id is `link.auth.node_id` of the chip's UID: the bytes that boot_out.txt gives in hex after "UID:".

A computer can always write the drive. The node writes it only while no computer is on USB.
"""

# The firmware takes most of this runtime's 140 kB. The outbox gets what is left, and should get this.
LEAST_OUTBOX_BYTES = 8192
# For packets, ulab's arrays, and the log's blocks and pre-trigger buffer.
WORKING_BYTES = 16384
