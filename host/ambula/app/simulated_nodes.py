"""Nodes for `--simulate`: the real firmware on simulated chips, reached through bleak like any others."""

import asyncio
import shutil
import tempfile
import time
import weakref
from collections.abc import AsyncIterator, Coroutine
from contextlib import AsyncExitStack, asynccontextmanager
from pathlib import Path
from typing import Any

from ambula.app.nodes import Nodes, Radio, Walk
from ambula.link.ledger import Ledger
from ambula.sim.ble.radio import Conditions
from ambula.sim.ble.stack import Air
from ambula.sim.node import SimulatedNode, worn_settings
from ambula.sim.scene import DEFAULT_HEIGHT_M, Scene
from ambula.sim.virtual_time import run_in_virtual_time

DEFAULT_SPEED_MPS = 0.9

_WORN = ("lower-back", "foot:left", "foot:right")
_BATTERY_DIVIDER = {"pin": 28, "divider": 2}
# By then every node has been started, so that the first step is recorded.
_SET_UP_S = 2.0
# Too short for a step.
_STANDING_S = 0.5


class SimulatedNodes(Nodes):
    """The nodes are rebuilt for each job, but keep their keys and the contents of their flash."""

    is_simulated = True

    def __init__(self, *, real_time: bool = True) -> None:
        self.is_real_time = real_time
        # These nodes do not outlive the app, so nothing is noted in the user's own ledger.
        ledger_folder = tempfile.mkdtemp(prefix="ambula-")
        weakref.finalize(self, shutil.rmtree, ledger_folder, ignore_errors=True)
        self.ledger = Ledger(Path(ledger_folder))
        self._settings = [worn_settings(worn) for worn in _WORN]
        for settings in self._settings:
            settings["board"] = settings["board"] | {"battery": _BATTERY_DIVIDER}
        self._flash_files: list[dict[str, bytes]] = [{} for _ in _WORN]
        self._keys: dict[str, bytes | None] = {}

    def run(self, main: Coroutine[Any, Any, None], *, is_watched: bool = False) -> None:
        run_in_virtual_time(main, paced=is_watched and self.is_real_time)

    @asynccontextmanager
    async def radio(self, walk: Walk | None = None) -> AsyncIterator[Radio]:
        loop, scene, air = asyncio.get_running_loop(), _scene(walk), Air()
        scene.start_s = loop.time() + _SET_UP_S
        adapter = await air.adapter(Conditions().mtu)
        async with AsyncExitStack() as stack:
            for place, settings in enumerate(self._settings):
                node = SimulatedNode(settings, scene, serial_number=place + 1)
                files = self._flash_files[place]
                node.board.flash.files = files if walk else dict(files)
                self._keys[node.id] = node.key
                await stack.enter_async_context(node)
                stack.callback(asyncio.create_task(air.carry(node.radio)).cancel)
            await asyncio.sleep(walk.at_home_s if walk else 0)
            unix_offset_s = time.time() - loop.time()
            yield Radio(adapter, lambda: loop.time() + unix_offset_s, scene.go)

    def ports(self) -> list[str]:
        return []

    def find_key(self, node_id: str) -> bytes | None:
        return self._keys.get(node_id)


def _scene(walk: Walk | None) -> Scene:
    if walk is None:
        return Scene(seconds=_STANDING_S)
    return Scene(
        task=walk.task,
        speed_mps=walk.speed_mps or DEFAULT_SPEED_MPS,
        height_m=walk.height_m or DEFAULT_HEIGHT_M,
        seconds=walk.at_home_s or None,
        course_m=walk.course_m,
        waits_for_go=walk.is_guided,
    )
