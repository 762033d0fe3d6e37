"""How one node's recording is going, for a status line or a live page."""

from collections import Counter
from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path

from ambula.formats.frames import Description, Status, body_of
from ambula_node import wire


class State(StrEnum):
    CONNECTING = "connecting"
    COLLECTING = "collecting earlier data"
    RECORDING = "recording"
    RECONNECTING = "reconnecting"
    FINISHING = "finishing"
    DONE = "done"


@dataclass
class NodeStatus:
    name: str
    state: State = State.CONNECTING
    description: Description | None = None
    health: Status | None = None
    # For each stream's name. Losses are provisional: the node's log may still fill them.
    samples: Counter[str] = field(default_factory=Counter)
    lost_samples: Counter[str] = field(default_factory=Counter)
    faults: list[str] = field(default_factory=list)
    # Where data from before this recording went, and sentences that say so.
    other_files: list[Path] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    wire_bytes: int = 0
    resent_bytes: int = 0
    logged_bytes: int = 0
    collected_bytes: int = 0
    # Whether the node was logging when the recorder connected.
    is_logging: bool = False
    reconnections: int = 0
    # The node may still hold samples, or part of its log.
    is_cut_short: bool = False
    _next_counters: dict[int, int] = field(default_factory=dict)

    def observe(self, frame: bytes) -> bool:
        """Take in a frame of the present run. False if it repeats an earlier block."""
        tag, body = frame[0], body_of(frame)
        if tag == wire.DESCRIPTION:
            self.description = Description.parse(body)
        elif tag == wire.STATUS:
            self.health = Status.parse(body)
        elif tag == wire.FAULT and body.decode(errors="replace") not in self.faults:
            self.faults.append(body.decode(errors="replace"))
        elif tag == wire.LOGGED:
            self.logged_bytes += len(body)
        elif self.description and tag < len(self.description.streams):
            return self._count(self.description.streams[tag].name, tag, body)
        return True

    def begin_run(self) -> None:
        self._next_counters.clear()

    def _count(self, name: str, tag: int, body: bytes) -> bool:
        counter, rows = int.from_bytes(body[:4], "little"), body[wire.BLOCK_HEADER_BYTES - 1]
        skipped = (counter - self._next_counters.get(tag, counter)) & wire.COUNTER_MASK
        if skipped > wire.COUNTER_MASK // 2:
            return False
        self.samples[name] += rows
        self.lost_samples[name] += skipped
        self._next_counters[tag] = counter + rows
        return True
