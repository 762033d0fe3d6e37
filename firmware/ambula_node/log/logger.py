"""Keeps a logging node sampling while no host is there: what it stores, when it stops and when it goes on."""

from ambula_node import wire
from ambula_node.compat import const
from ambula_node.log.excerpts import Excerpts
from ambula_node.log.low_battery import LowBatteryDetector
from ambula_node.log.raw_budget import RawBudget
from ambula_node.log.writer import LogWriter

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.control.controller import Controller
    from ambula_node.interfaces import Hardware
    from ambula_node.sampling.run import Run

# While every sample is logged, this is kept for essential streams:
# a week of 10,000 steps a day, in short bouts, and of 2,000 false ones.
ESSENTIAL_RESERVE_BYTES = const(480000)
_RETRY_MS = const(10000)


class Logger:
    def __init__(self, hardware: "Hardware", controller: "Controller") -> None:
        self._controller = controller
        self._writer = LogWriter(hardware.files, controller.outbox, controller.log, controller.node_id)
        self._battery = LowBatteryDetector(hardware)
        self._budget = budget = RawBudget(controller.log, self._writer) if controller.log.days else None
        self._excerpts_of = None if budget is None else lambda stream: Excerpts(stream, budget)
        self._until_retry_ms = 0
        self._is_sensor_noted = self._is_winding_down = False

    @staticmethod
    def check_battery(hardware: "Hardware") -> None:
        if LowBatteryDetector(hardware).is_flat:
            raise OSError("its battery is flat. Charge it.")

    def step(self, elapsed_ms: int) -> None:
        run = self._controller.run
        self._battery.watch(elapsed_ms)
        if self._battery.is_flat or self._is_winding_down:
            self._wind_down(run)
        elif run.node is not None:
            self._choose_streams(run, elapsed_ms)
            run.flush_pending()
            # Straight after a poll the chip's FIFO is empty, and has the most room for a stall.
            self._writer.store(run, elapsed_ms, run.has_just_polled)
        else:
            self._until_retry_ms -= elapsed_ms
            if self._until_retry_ms <= 0:
                self._until_retry_ms = _RETRY_MS
                self._resume()

    def _choose_streams(self, run: "Run", elapsed_ms: int) -> None:
        """While there is room, keep every sample if no days were planned, or if a recording lost its host."""
        wants_all = self._budget is None or self._controller.recording.is_interrupted()
        if self._budget is not None:
            self._budget.refill(elapsed_ms)
        run.set_log_mode(
            True, not wants_all or self._writer.free_bytes < ESSENTIAL_RESERVE_BYTES, self._excerpts_of
        )

    def _wind_down(self, run: "Run") -> None:
        """On a flat battery, stop sampling and save the outbox, one block a call. Then write no more."""
        if run.node is not None:
            run.finish()
            self._is_winding_down = True
        elif self._is_winding_down and self._controller.outbox.used_bytes and not self._writer.loss_cause:
            self._writer.write(run)
        elif self._is_winding_down:
            self._is_winding_down = False
            self._writer.note_loss(run, wire.FLAT_BATTERY)

    def _resume(self) -> None:
        self._writer.close_segment()
        self._controller.begin_unattended_run()
        # Only once, or a dead chip would wear the flash.
        if self._controller.run.node is None and not self._is_sensor_noted:
            self._is_sensor_noted = True
            self._writer.note_loss(self._controller.run, wire.NO_SENSOR)
