"""The insole node: eight force cells, each sampled with its own gain and offset."""

from ambula_node.compat import const
from ambula_node.drivers.sx8724 import MAX_BUS_HZ, Sx8724Pair
from ambula_node.dsp.autorange import CELLS, LIMIT_CODE, Autoranger, any_clipped
from ambula_node.dsp.input_ranges import WIDE
from ambula_node.nodes.base import Node
from ambula_node.nodes.insole_ranges import plan_ranges
from ambula_node.sampling.stream import Stream, channels
from ambula_node.sampling.timer_sampler import TimerSampler

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.interfaces import Int16s, InterruptHardware, Json

# Added to the setting of a sample that is at the end of its range.
CLIPPED = const(128)
# The request to take every other scan wide, and those between at each other level in turn.
COMPARE_LEVELS = b"c"

_RATE_HZ = const(100)
# A scan is worth taking at any time within its own period.
_MAX_LATE_MS = const(9)
_POLL_MS = const(40)
# From the millisecond in which a scan begins to its middle.
_MID_SCAN_MS = const(2)
# The shortest block that packs well enough for the outbox to hold 30 s.
_BLOCK_ROWS = const(17)
_NOT_COMPARING = const(-1)


class Insole(Node):
    def __init__(self, hardware: "InterruptHardware", wiring: "Json") -> None:
        self._modes, self._ranges = plan_ranges(wiring["bits"])
        self._chips = Sx8724Pair(hardware.i2c(wiring["i2c"]), hardware.clock, self._modes)
        self.ranger = Autoranger(self._ranges)
        names = tuple(kind + str(cell + 1) for kind in ("code_", "setting_") for cell in range(CELLS))
        stream = Stream("insole", [channels(names, "")], _RATE_HZ, _BLOCK_ROWS, -_MID_SCAN_MS)
        self.streams = (stream,)
        # Made here, as the interrupt cannot add an attribute.
        self.bus_errors = 0
        self._sampler = TimerSampler(hardware, stream, self._take_row, _MAX_LATE_MS)

    def describe(self) -> "Json":
        levels = [(mode, list(offsets2), list(offsets3)) for mode, offsets2, offsets3 in self._modes]
        return {"adc": "SX8724C", "levels": levels}

    def start(self) -> None:
        self._chips.start(WIDE, self._ranges.code_at(WIDE, 0))
        self.ranger.reset(WIDE)
        self._needs_restoring = False
        # 0 until the comparison's first scan, and then 1 to 16 in turn.
        self._compared_scan = _NOT_COMPARING
        self._sampler.start()

    def stop(self) -> None:
        self._sampler.stop()
        self._chips.stop()

    def control(self, request: bytes) -> bool:
        if request != COMPARE_LEVELS:
            return False
        self._compared_scan = 0
        return True

    def poll(self) -> int:
        self._sampler.drain()
        return _POLL_MS

    def _take_row(self, values: "Int16s", at: int, ticks: int) -> "int | None":
        """This and all below it run in the timer's interrupt."""
        try:
            if not self._needs_restoring:
                self._scan(values, at)
                return ticks
            self._chips.restore()
            self._needs_restoring = False
        except OSError:
            self.bus_errors += 1
            self._needs_restoring = True
        return None

    def _scan(self, values: "Int16s", at: int) -> None:
        ranger, codes = self.ranger, self._chips.codes
        if self._compared_scan == 0:
            ranger.reset(WIDE)
        self._chips.scan(ranger.settings)
        clipped = self._retake_clipped() if any_clipped(codes) else 0
        if self._compared_scan == _NOT_COMPARING:
            ranger.track(codes, values, at)
        else:
            self._compared_scan = self._compared_scan % 16 + 1
            ranger.compare_levels(codes, values, at, self._compared_scan)
        if clipped:
            for cell in range(CELLS):
                values[at + CELLS + cell] += CLIPPED * (clipped >> cell & 1)

    def _retake_clipped(self) -> int:
        """Take each cell that left its range again, wide. Returns a bit for each that is still clipped."""
        codes, settings = self._chips.codes, self.ranger.settings
        clipped = 0
        for cell in range(CELLS):
            if settings[cell] > WIDE and abs(codes[cell]) >= LIMIT_CODE:
                self.ranger.fall_back(cell, codes[cell])
                self._chips.retake(cell, WIDE)
            if abs(codes[cell]) >= LIMIT_CODE:
                clipped |= 1 << cell
        return clipped


def build(hardware: "InterruptHardware", settings: "Json") -> Insole:
    wiring = settings["wiring"]
    if wiring["i2c"]["frequency_hz"] > MAX_BUS_HZ:
        raise OSError("The SX8724C takes an I2C clock of 400 kHz at most. Lower it in the insole's wiring.")
    return Insole(hardware, wiring)
