"""The wire format's numbers and layouts, for node and host alike.

docs/reference/wire-format.md explains them.
"""

import struct
from binascii import crc32

from ambula_node.compat import const

VERSION = const(1)

SERVICE_UUID = "a3b17a00-6c1e-4f0b-9d52-0e5f3c8a41d7"
PACKETS_UUID = "a3b17a01-6c1e-4f0b-9d52-0e5f3c8a41d7"
COMMANDS_UUID = "a3b17a02-6c1e-4f0b-9d52-0e5f3c8a41d7"

MIN_PAYLOAD_BYTES = const(20)
# Longer notifications can stall the Pico W's radio.
MAX_PAYLOAD_BYTES = const(244)

# Commands, from the host: code, token, body, check.
HELLO = const(0x01)
PROVE = const(0x02)
START = const(0x03)
POLL = const(0x04)
STOP = const(0x05)
CONTROL = const(0x06)
INQUIRE = const(0x07)

START_LAYOUT = "<BIIHI"  # flags, recording, Unix seconds and milliseconds, duration in ms
START_LOGGING = const(0x01)
END_LOGGING = const(0x02)
TAKE_OVER = const(0x04)
# The flags' top bits hold the days that a log is to last.
LOG_DAYS_SHIFT = const(3)
MAX_LOG_DAYS = const(31)
MAX_DURATION_MS = const(0x3FFFFFFF)
MAX_MISSING_RANGES = const(3)

# Replies, from the node: code, the command's token, body. A data packet's first byte is below these.
CHALLENGE = const(0x81)
ACCEPTED = const(0x82)
REFUSED = const(0x83)
STARTED = const(0x84)
REPORT = const(0x85)
HOLDINGS = const(0x86)

CHALLENGE_LAYOUT = "<BB4s12s"  # version, flags, node id, nonce
HAS_KEY = const(0x01)
IS_LOGGING = const(0x02)

HOLDINGS_LAYOUT = "<BIHI"  # flags, the last recording, seconds since its host was heard, the log's number
HAS_UNFINISHED = const(0x01)
HAS_LOG = const(0x02)

# Why a command was refused.
NOT_PROVEN = const(1)
WRONG_KEY = const(2)
NOT_STARTED = const(3)
UNSUPPORTED = const(4)
BUSY = const(5)

# Data packets carry a slice of the frames, after its big-endian position.
POSITION_BYTES = const(2)
POSITION_MASK = const(0x7FFF)
WINDOW_BYTES = const(4096)

# Frames: tag, body length, body. Tags below DESCRIPTION are blocks of the stream with that number.
DESCRIPTION = const(0x80)
STATUS = const(0x81)
FAULT = const(0x82)
LOGGED = const(0x83)
END = const(0x84)
LOSS = const(0x85)

FRAME_HEADER_BYTES = const(3)
MAX_FRAME_BYTES = const(2048)

TIME_BYTES = const(5)
COUNTER_MASK = const(0x3FFFFFFF)
BLOCK_HEADER_BYTES = const(10)  # counter, time, rows
# After the header of a block without rows: the rows up to the next block are left out on purpose.
OMITTED = const(1)
MISSING = const(-32768)

STATUS_LAYOUT = "<5sHHHHH"  # time, battery mV, free heap kB, longest step ms, bus errors, log kB

LOSS_LAYOUT = "<5sB4s"  # time, cause, node id
# Why the log could not be written.
LOG_FULL = const(1)
FLASH_FAULT = const(2)
FLAT_BATTERY = const(3)
NO_SENSOR = const(4)


def seal_command(code: int, token: int, body: bytes = b"") -> bytes:
    command = bytes((code, token)) + body
    return command + struct.pack("<H", crc32(command) & 0xFFFF)


def is_sealed(command: bytes) -> bool:
    return len(command) >= 4 and command[-2] | command[-1] << 8 == crc32(command[:-2]) & 0xFFFF


def make_frame(tag: int, body: bytes) -> bytes:
    return struct.pack("<BH", tag, len(body)) + body
