"""Single-byte registers of a chip on an I2C bus, reached without allocating."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.interfaces import I2c


class Registers:
    def __init__(self, bus: "I2c", address: int) -> None:
        self.bus = bus
        self.address = address
        self._byte = bytearray(1)

    def read(self, register: int) -> int:
        self.bus.readfrom_mem_into(self.address, register, self._byte)
        return self._byte[0]

    def write(self, register: int, value: int) -> None:
        self._byte[0] = value
        self.bus.writeto_mem(self.address, register, self._byte)


def find_chip(
    bus: "I2c", addresses: "tuple[int, ...]", id_register: int, name: str
) -> "tuple[Registers, int]":
    """The registers at the first address that answers, and the chip's identity."""
    for address in addresses:
        registers = Registers(bus, address)
        try:
            return registers, registers.read(id_register)
        except OSError:
            pass
    raise OSError(f"No {name} answers on the I2C bus. Check its power and the SDA and SCL wires.")
