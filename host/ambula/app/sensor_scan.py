"""Scans for nodes, and runs the checks of `ambula doctor` on each."""

import time
from dataclasses import dataclass, field
from typing import Any

from ambula.app.jobs import Job
from ambula.app.messages import explain
from ambula.app.nodes import Address, Nodes
from ambula.device.doctor.checks import Check, Verdict
from ambula.device.doctor.examination import examine
from ambula.errors import DeviceError
from ambula.formats.recording.index import subject_of
from ambula.placements import worn_name

# After this, the batteries and who is in range may have changed.
_FRESH_S = 15 * 60


@dataclass
class Sensor:
    address: Address
    # Empty until the node has been checked.
    checks: list[Check] = field(default_factory=list)
    # What the checks found out, of `id`, `node`, `side`, `battery_v` and `is_logging`.
    facts: dict[str, Any] = field(default_factory=dict)

    def wearer(self, nodes: Nodes) -> str | None:
        """The code of the person whose log this computer started on it, and has yet to fetch."""
        entry = nodes.ledger.find(self.node_id, "log") if self.node_id else None
        return subject_of(entry.about).code if entry else None

    @property
    def name(self) -> str:
        return self.address if isinstance(self.address, str) else self.address.name

    @property
    def is_on_usb(self) -> bool:
        return isinstance(self.address, str)

    @property
    def node_id(self) -> str | None:
        return self.facts.get("id")

    @property
    def title(self) -> str:
        return worn_name(self.facts.get("node", "sensor"), self.facts.get("side")).capitalize()

    @property
    def failures(self) -> list[Check]:
        return [check for check in self.checks if check.verdict == Verdict.FAIL]


class SensorScan(Job):
    is_preemptible = True

    def __init__(self) -> None:
        super().__init__()
        self.sensors: list[Sensor] = []
        self._began_unix_s = time.time()

    @property
    def is_stale(self) -> bool:
        return time.time() - self._began_unix_s > _FRESH_S

    async def work(self, nodes: Nodes) -> None:
        async with nodes.radio() as radio:
            addresses: list[Address] = list(nodes.ports())
            try:
                addresses += await radio.adapter.search(lambda found: bool(found or addresses))
            except DeviceError as error:
                self.error = explain(error)
            self.sensors = [Sensor(address) for address in addresses]
            for sensor in self.sensors:
                # Stop only between nodes: an interrupted check would leave its samples on the node.
                if self.is_stopping:
                    return
                transport = radio.transport(sensor.address)
                checks = [check async for check in examine(transport, nodes.find_key)]
                sensor.facts = {name: value for check in checks for name, value in check.facts.items()}
                sensor.checks = checks
