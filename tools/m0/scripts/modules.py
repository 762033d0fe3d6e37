"""Stand-ins for the modules that MicroPython's core lacks. Importing this installs them."""

import sys

import rig

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class _Module:
    def __init__(self, **members: object) -> None:
        for name, member in members.items():
            setattr(self, name, member)


def install(name: str, **members: object) -> None:
    module: Any = _Module(**members)
    sys.modules[name] = module


install("binascii", crc32=rig.crc32, hexlify=lambda data: data.hex().encode(), unhexlify=bytes.fromhex)
# Only the description goes through it, once.
install("json", dumps=repr)
