"""A whole simulated node: the real firmware on a board with its chips and a radio."""

import asyncio
import secrets
from contextlib import suppress
from importlib import import_module
from typing import Any, Self

from ambula.boards import node_settings
from ambula.link.keys import KEY_BYTES
from ambula.placements import check_side
from ambula.sim.ble.radio import Conditions, Radio
from ambula.sim.board import Board
from ambula.sim.flash import PowerCut
from ambula.sim.rigs import attach_rig
from ambula.sim.scene import Scene
from ambula_node.link.auth import node_id

# The millisecond ticks wrap 10 s into every simulation, as they do after 12 days on a board.
_UPTIME_S = (1 << 30) / 1000 - 10


def simulated_settings(node: str, side: str | None = None, board: str = "pico_w") -> dict[str, Any]:
    """As `ambula flash` would leave them, with a key of their own."""
    return node_settings(node, board) | {"side": side, "key": secrets.token_hex(KEY_BYTES)}


def worn_settings(text: str, board: str = "pico_w") -> dict[str, Any]:
    """For a node as the user names it: `lower-back`, `foot:right`."""
    node, _, side = text.partition(":")
    return simulated_settings(node, check_side(node, side or None, default="left"), board)


class SimulatedNode:
    """Powered while it is entered as an async context. Make it inside the event loop."""

    def __init__(
        self,
        settings: dict[str, Any],
        scene: Scene,
        conditions: Conditions | None = None,
        *,
        serial_number: int = 1,
        drift_ppm: float = 0.0,
    ) -> None:
        self.settings = settings
        self.board = Board(asyncio.get_running_loop().time, drift_ppm, _UPTIME_S)
        self.radio = Radio(conditions or Conditions())
        self._unique_id = serial_number.to_bytes(8, "big")
        self.id = node_id(self._unique_id).hex()
        self._firmware: asyncio.Task[None] | None = None
        if battery := settings["board"].get("battery"):
            self.board.voltages[battery["pin"]] = lambda: self.board.battery_v / battery["divider"]
        attach_rig(self.board, settings, scene)

    @property
    def key(self) -> bytes | None:
        return bytes.fromhex(self.settings["key"]) if self.settings.get("key") else None

    @property
    def is_powered(self) -> bool:
        return self._firmware is not None and not self._firmware.done()

    def power_on(self) -> None:
        self._firmware = asyncio.create_task(self._run())

    async def power_off(self) -> None:
        """Raises whatever the firmware died of."""
        if self._firmware:
            self._firmware.cancel()
            await asyncio.wait([self._firmware])
            if not self._firmware.cancelled():
                self._firmware.result()

    async def _run(self) -> None:
        runtime = import_module(f"ambula.sim.{self.settings['board']['runtime']}")
        try:
            with suppress(PowerCut):
                await runtime.run_firmware(self.board, self.radio, self.settings, self._unique_id)
        finally:
            self.radio.disconnect()
            self.board.reset()

    async def __aenter__(self) -> Self:
        self.power_on()
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.power_off()
