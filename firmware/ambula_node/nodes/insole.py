"""The insole node: eight force cells, each sampled with its own gain and offset."""

from ambula_node.compat import const
from ambula_node.drivers.sx8724 import MAX_BUS_HZ, Sx8724Pair
from ambula_node.dsp.autorange import CELLS, LIMIT_CODE, Autoranger, any_clipped
from ambula_node.dsp.input_ranges import WIDE
from ambula_node.nodes.base import Node
from ambula_node.nodes.insole_ranges import plan_ranges
from ambula_node.sampling.stream import Stream, channels

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.interfaces import Clock, Hardware, I2c, Json

# Added to the setting of a sample that is at the end of its range.
CLIPPED = const(128)
# The request to take every other scan wide, and those between at each other level in turn.
COMPARE_LEVELS = b"c"

_PERIOD_MS = const(10)
# From the millisecond in which a poll begins to the middle of its scan.
_MID_SCAN_MS = const(2)
# Packing a block holds up the next scan, so it is only as long as 30 s in the outbox calls for.
_BLOCK_ROWS = const(17)


class Insole(Node):
    def __init__(self, bus: "I2c", clock: "Clock", bits: int) -> None:
        self._clock = clock
        self._modes, self._ranges = plan_ranges(bits)
        self._chips = Sx8724Pair(bus, clock, self._modes)
        self.ranger = Autoranger(self._ranges)
        names = tuple(kind + str(cell + 1) for kind in ("code_", "setting_") for cell in range(CELLS))
        self._stream = Stream("insole", [channels(names, "")], 1000 // _PERIOD_MS, _BLOCK_ROWS, -_MID_SCAN_MS)
        self.streams = (self._stream,)

    def describe(self) -> "Json":
        levels = [(mode, list(offsets2), list(offsets3)) for mode, offsets2, offsets3 in self._modes]
        return {"adc": "SX8724C", "levels": levels}

    def start(self) -> None:
        self._chips.start(WIDE, self._ranges.code_at(WIDE, 0))
        self.ranger.reset(WIDE)
        self._needs_restoring = False
        self._comparison = -1
        # The pace is set by the first poll, as the rest of starting a run outlasts a period.
        self._due_ticks: int | None = None

    def stop(self) -> None:
        self._chips.stop()

    def control(self, request: bytes) -> bool:
        if request != COMPARE_LEVELS:
            return False
        self.ranger.reset(WIDE)
        self._comparison = 0
        return True

    def poll(self) -> int:
        clock = self._clock
        ticks = clock.ticks_ms()
        late_ms = 0 if self._due_ticks is None else clock.ticks_diff(ticks, self._due_ticks)
        if late_ms < 0:
            return -late_ms
        # The chips hold no samples, so a scan that was not taken in its own period is lost.
        missed = late_ms // _PERIOD_MS
        self._due_ticks = clock.ticks_add(ticks, (missed + 1) * _PERIOD_MS - late_ms)
        if missed:
            self._stream.skip(missed)
        try:
            if self._needs_restoring:
                self._chips.restore()
                self._needs_restoring = False
                self._stream.skip(1)
            else:
                self._scan()
        except OSError:
            self.bus_errors += 1
            self._needs_restoring = True
            self._stream.skip(1)
        return _PERIOD_MS - late_ms % _PERIOD_MS

    def _scan(self) -> None:
        chips, ranger, stream = self._chips, self.ranger, self._stream
        codes = chips.codes
        chips.scan(ranger.settings)
        clipped = self._retake_clipped() if any_clipped(codes) else 0
        if self._comparison < 0:
            ranger.track(codes, stream.values, stream.index)
        else:
            self._comparison = (self._comparison + 1) & 15
            ranger.compare_levels(codes, stream.values, stream.index, self._comparison)
        if clipped:
            for cell in range(CELLS):
                stream.values[stream.index + CELLS + cell] += CLIPPED * (clipped >> cell & 1)
        stream.commit(1)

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


def build(hardware: "Hardware", settings: "Json") -> Insole:
    wiring = settings["wiring"]
    if wiring["i2c"]["frequency_hz"] > MAX_BUS_HZ:
        raise OSError("The SX8724C takes an I2C clock of 400 kHz at most. Lower it in the insole's wiring.")
    return Insole(hardware.i2c(wiring["i2c"]), hardware.clock, wiring["bits"])
