"""The thigh node: 50 times a second, the frequency splitting of two pairs of coupled resonators."""

from ambula_node.compat import const
from ambula_node.drivers.ad8302 import SCALE_DB, Ad8302
from ambula_node.drivers.ad9851 import Ad9851, enter_serial_mode
from ambula_node.nodes.base import Node
from ambula_node.s11.baseline import load_baseline, store_baseline
from ambula_node.s11.dips import DipFinder
from ambula_node.s11.grid import POINTS, START_KHZ, STEP_KHZ
from ambula_node.s11.strays import StrayCanceller
from ambula_node.s11.sweeper import Sweeper, empty_levels, grid_words
from ambula_node.s11.tracking import Tracker
from ambula_node.sampling.stream import Stream, channels
from ambula_node.sampling.timer_sampler import TimerSampler

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from ambula_node.interfaces import Int16s, InterruptHardware, Json, Ulab

# The requests of `control`.
SEND_SWEEP = b"S"
TAKE_BASELINE = b"B"

_RATE_HZ = const(50)
# Legs cross at up to half a degree a millisecond. A later row is better lost than given the wrong time.
_MAX_LATE_MS = const(5)
# While a pair stays lost, full sweeps are this many rows apart; and this many if there is no dip at all.
_RETRY_ROWS = const(10)
_IDLE_RETRY_ROWS = const(50)
_BLOCK_ROWS = const(25)
_BASELINE_SWEEPS = const(4)


class Thighs(Node):
    def __init__(self, hardware: "InterruptHardware", wiring: "Json", np: "Ulab") -> None:
        self._hardware, self._wiring = hardware, wiring
        self._clock = hardware.clock
        self._words = grid_words()
        self._levels = empty_levels()
        self._rows_until_retry = 0
        self._needs_reacquiring = False
        self._finder = DipFinder(np)
        self._baseline = load_baseline(hardware.files)
        splits = channels(("upper_split", "lower_split"), "hz", (1000, 1), missing=True)
        rows = Stream("thighs", [splits], _RATE_HZ, _BLOCK_ROWS)
        points = [channels(("frequency",), "hz", (10000, 1)), channels(("s11",), "db", SCALE_DB)]
        self._sweep = Stream("sweep", points)
        self.streams = (rows, self._sweep)
        self._sampler = TimerSampler(hardware, rows, self._take_row, _MAX_LATE_MS)

    def describe(self) -> "Json":
        return {"synthesiser": "AD9851", "detector": "AD8302", "has_baseline": self._baseline is not None}

    def start(self) -> None:
        hardware, wiring = self._hardware, self._wiring
        fq_ud = hardware.output(wiring["fq_ud"], 0)
        enter_serial_mode(
            hardware.output(wiring["reset"], 0), hardware.output(wiring["spi"]["sck"], 0), fq_ud
        )
        synthesiser = Ad9851(hardware.spi(wiring["spi"]), fq_ud, self._clock)
        detector = Ad8302(hardware.adc(wiring["magnitude"]))
        sweeper = self._sweeper = Sweeper(synthesiser, detector, self._words)
        sweeper.wake()
        try:
            detector.check()
        finally:
            sweeper.sleep()
        if self._baseline is not None:
            sweeper.baseline = self._baseline
        self._tracker = Tracker(sweeper)
        self._strays = StrayCanceller(sweeper)
        self._reacquire()
        self._sampler.start()

    def stop(self) -> None:
        self._sampler.stop()
        self._sweeper.sleep()

    def poll(self) -> int:
        self._sampler.drain()
        if self._needs_reacquiring:
            self._pause_for(self._reacquire)
        # Straight after the next row, when a full sweep would cost the fewest.
        return self._sampler.until_due_ms() + 1

    def control(self, request: bytes) -> bool:
        if request == TAKE_BASELINE:
            self._pause_for(self._take_baseline)
        elif request != SEND_SWEEP:
            return False
        self._pause_for(self._send_sweep)
        return True

    def _take_row(self, values: "Int16s", at: int, ticks: int) -> int:
        """This runs in the timer's interrupt."""
        tracker, clock = self._tracker, self._clock
        tracker.update()
        values[at] = tracker.upper_split_khz
        values[at + 1] = tracker.lower_split_khz
        if self._rows_until_retry:
            self._rows_until_retry -= 1
        elif tracker.is_lost():
            self._needs_reacquiring = True
        # The splits stand for a moment about two thirds of the way through their points.
        took_ms = clock.ticks_diff(clock.ticks_ms(), ticks)
        return clock.ticks_add(ticks, (2 * took_ms + 2) // 3)

    def _pause_for(self, full_sweep: "Callable[[], None]") -> None:
        """Tracking pauses, and its rows are counted as lost."""
        # Collect while tracking still runs, so that ulab's arrays cannot set off a collection in the pause.
        self._hardware.collect_garbage()
        self._sampler.pause()
        try:
            full_sweep()
        finally:
            self._sampler.resume()

    def _reacquire(self) -> None:
        """Find both pairs in a full sweep, and track them from there."""
        self._needs_reacquiring = False
        self._sweeper.measure_all(self._levels)
        dips_khz = self._finder.find(self._levels)
        strays_khz = self._tracker.acquire(dips_khz)
        self._strays.update(strays_khz, dips_khz, self._levels)
        self._rows_until_retry = _RETRY_ROWS if dips_khz else _IDLE_RETRY_ROWS

    def _send_sweep(self) -> None:
        stream = self._sweep
        self._sweeper.measure_all(self._levels)
        for point in range(POINTS):
            stream.values[stream.index] = (START_KHZ + point * STEP_KHZ) // 10
            stream.values[stream.index + 1] = self._levels[point]
            stream.commit(1)
        stream.flush()

    def _take_baseline(self) -> None:
        sweeper, levels, baseline = self._sweeper, self._levels, empty_levels()
        for _ in range(_BASELINE_SWEEPS):
            sweeper.measure_all(levels)
            for point in range(POINTS):
                baseline[point] += levels[point] + sweeper.baseline[point]
        for point in range(POINTS):
            baseline[point] = (baseline[point] + _BASELINE_SWEEPS // 2) // _BASELINE_SWEEPS
        if self._finder.find(baseline):
            raise OSError(
                "The coil sees a resonator, so no baseline was taken. Move them 30 cm away from it."
            )
        try:
            store_baseline(self._hardware.files, baseline)
        except OSError as error:
            raise OSError("The baseline could not be stored: " + str(error) + ". Free some of the flash.")
        self._baseline = sweeper.baseline = baseline
        sweeper.baseline_with_strays = None


def build(hardware: "InterruptHardware", settings: "Json") -> Thighs:
    np = hardware.ulab()
    if np is None:
        raise OSError(
            "The thigh node needs ulab, which this build of MicroPython lacks. Install the Pico W build "
            + "from github.com/v923z/micropython-builder, then run `ambula flash` again."
        )
    return Thighs(hardware, settings["wiring"], np)
