"""Keeps a broadcasting node counting steps between recordings.

A clone of the node samples into an outbox of no size. So nothing is stored, and the last recording's
counters and frames stay intact for a host that has yet to fetch its end.
"""

from ambula_node.compat import const
from ambula_node.dsp.pace import Pace
from ambula_node.nodes.lower_back import LowerBack
from ambula_node.sampling.outbox import Outbox
from ambula_node.sampling.run import Run

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from ambula_node.interfaces import Hardware, Json
    from ambula_node.nodes.base import Node

_RETRY_MS = const(10000)


class Broadcast:
    def __init__(self, hardware: "Hardware", settings: "Json") -> None:
        self.pace = Pace(hardware.clock, settings.get("height_m"))
        self._hardware = hardware
        self._no_outbox = Outbox(0)
        self.run = Run(hardware, self._no_outbox)
        self._clone: LowerBack | None = None
        self._until_retry_ms = 0

    def follow(self, node: "Node") -> None:
        """Stop the clone, which shares the sensor, and take the steps from this node instead."""
        self.run.finish()
        self._until_retry_ms = 0
        if not self._clone and isinstance(node, LowerBack):
            node.pace = self.pace
            self._clone = node.clone()

    def sample(self, claim_node: "Callable[[], Node]", elapsed_ms: int) -> None:
        """Call it while no recording is sampling. `claim_node` builds the node and calls `follow`."""
        if self.run.node is not None:
            self.run.sample()
            return
        self._until_retry_ms -= elapsed_ms
        if self._until_retry_ms > 0:
            return
        try:
            claim_node()
            if self._clone:
                self.run = Run(self._hardware, self._no_outbox)
                self.run.begin(self._clone, {})
        except OSError:
            pass  # a host that connects meets the same fault, and is told
        finally:
            self._until_retry_ms = _RETRY_MS
