"""The AD8302's magnitude output on an ADC pin, with the reflected wave at INPA and the forward one at INPB.

detector = Ad8302(hardware.adc(26))
level = detector.read_u16() >> SHIFT  # times SCALE_DB is decibels, from an arbitrary zero
"""

from ambula_node.compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.interfaces import Adc

# The converter has 12 bits.
SHIFT = const(4)
_REFERENCE_MV = const(3300)
_MV_A_DB = const(30)
SCALE_DB = (_REFERENCE_MV, 4096 * _MV_A_DB)
# The output spans 30 to 1800 mV, and is at neither end unless an input is missing.
_LOWEST_MV = const(100)
_HIGHEST_MV = const(1750)


class Ad8302:
    def __init__(self, adc: "Adc") -> None:
        self.read_u16 = adc.read_u16

    def check(self) -> None:
        """Call it while the synthesiser runs. The chip has no identity to read, only a plausible voltage."""
        millivolts = self.read_u16() * _REFERENCE_MV >> 16
        if not _LOWEST_MV <= millivolts <= _HIGHEST_MV:
            raise OSError(
                f"The AD8302 gives {millivolts} mV, where {_LOWEST_MV} to {_HIGHEST_MV} is normal. "
                + "Check its supply, its VMAG wire and both cables from the bridge."
            )
