"""The Pico W's main loop, which restarts the board before Bluetooth has leaked all its heap."""

import machine

from ambula_node.compat import const
from ambula_node.link import services
from ambula_node.ports.micropython.ble import BleLink

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.app import App
    from ambula_node.interfaces import Hardware, Json

_SMALL_BACKLOG_BYTES = const(2048)
# Two of the host's polls.
_DRAIN_MS = const(2500)


class BluetoothLoop:
    def __init__(self, app: "App", hardware: "Hardware", settings: "Json") -> None:
        self.link = BleLink(services.node_name(hardware), settings)
        app.add_bluetooth(self.link)
        self._app, self._clock = app, hardware.clock
        self._stopped_ticks: int | None = None

    def turn(self) -> int:
        """Returns the milliseconds to sleep."""
        self.link.watch()
        if self.link.queue.has_leaked_all:
            machine.reset()
        wait_ms = self._app.step()
        if self.link.queue.has_leaked_much:
            self._restart_once_caught_up()
        return 0 if self.link.has_command() else wait_ms

    def _restart_once_caught_up(self) -> None:
        """The host then has every sample and the reason, and is there to give the next run its date."""
        sender, run, clock = self._app.controller.sender, self._app.controller.run, self._clock
        if self._stopped_ticks is not None:
            waited_ms = clock.ticks_diff(clock.ticks_ms(), self._stopped_ticks)
            if sender is None or sender.is_caught_up(0) or waited_ms > _DRAIN_MS:
                machine.reset()
        elif run.node is not None and sender is not None and sender.is_caught_up(_SMALL_BACKLOG_BYTES):
            self._stopped_ticks = clock.ticks_ms()
            run.finish()
            run.write_counters()
            run.report_fault(
                OSError("The node restarted to regain the memory that dropped connections had cost.")
            )
