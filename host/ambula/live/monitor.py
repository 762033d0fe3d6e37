"""Follows a running recorder, and analyses each node's latest samples without holding it up."""

import asyncio
import math
from collections import deque
from collections.abc import AsyncIterator, Callable, Coroutine
from contextlib import asynccontextmanager
from typing import Any, TypeVar

from ambula.link.recorder import Recorder
from ambula.link.status import NodeStatus, State
from ambula.live.analysis import LiveResult, analyze_excerpt
from ambula.live.sample_buffer import SampleBuffer

T = TypeVar("T")

TICK_S = 0.1
# A block takes up to 0.65 s to fill, and a lost packet up to a second more to be sent again.
FRESH_S = 2.5

_WINDOW_S = 15.0
# Contacts this recent are not counted yet, as the next analysis may revise them.
_UNSETTLED_S = 1.0
# Two analyses may time the same contact differently, by less than this.
_SAME_CONTACT_S = 0.25
_LINK_MEMORY_S = 20.0


class NodeMonitor:
    def __init__(self, status: NodeStatus) -> None:
        self.status = status
        self.samples = SampleBuffer()
        self.result = LiveResult()
        self.steps = 0
        # When the wearer was last seen to move.
        self.moved_s = -math.inf
        self._counted_until_s = -math.inf
        self._traffic: deque[tuple[float, int, int]] = deque()

    def is_current(self, now_s: float) -> bool:
        return self.status.state == State.RECORDING and now_s - self.result.end_s < FRESH_S

    @property
    def resent_share(self) -> float:
        """The share of recently received bytes that were retransmissions."""
        if not self._traffic:
            return 0.0
        _, wire_bytes, resent_bytes = self._traffic[0]
        return (self.status.resent_bytes - resent_bytes) / max(self.status.wire_bytes - wire_bytes, 1)

    def update(self, result: LiveResult, now_s: float) -> None:
        self.result = result
        self.moved_s = max([self.moved_s, *result.contacts_s]) if result.is_still else result.end_s
        for time_s in result.contacts_s:
            if self._counted_until_s + _SAME_CONTACT_S < time_s < result.end_s - _UNSETTLED_S:
                self.steps += result.steps_per_contact
                self._counted_until_s = time_s
        self._traffic.append((now_s, self.status.wire_bytes, self.status.resent_bytes))
        while self._traffic[0][0] < now_s - _LINK_MEMORY_S:
            self._traffic.popleft()


class Monitor:
    def __init__(self, recorder: Recorder, *, real_time: bool = True) -> None:
        self.recorder = recorder
        self.nodes = [NodeMonitor(status) for status in recorder.statuses]
        self.now_s = asyncio.get_running_loop().time
        self._real_time = real_time
        recorder.listeners.append(self._on_frame)

    async def run_blocking(self, work: Callable[..., T], *arguments: object) -> T:
        """Runs slow work in a thread, or directly in virtual time, where no thread can be awaited."""
        return await asyncio.to_thread(work, *arguments) if self._real_time else work(*arguments)

    async def run(self) -> None:
        """Runs until cancelled. A slow analysis only makes the updates less frequent."""
        await asyncio.gather(*map(self._follow, self.nodes))

    async def _follow(self, node: NodeMonitor) -> None:
        read_until_s = -math.inf
        while True:
            end_s = node.samples.end_s
            # The window reaches back past the last analysis, so it covers all that an outage delayed.
            if end_s > read_until_s and (excerpt := node.samples.since(read_until_s - _WINDOW_S)):
                read_until_s = end_s
                try:
                    result = await self.run_blocking(analyze_excerpt, excerpt, self.recorder.writer.about)
                except Exception as error:
                    result = LiveResult(end_s, problem=f"The live analysis failed with {error!r}.")
                node.update(result, self.now_s())
                await asyncio.sleep(3 * TICK_S)
            await asyncio.sleep(TICK_S)

    def _on_frame(self, status: NodeStatus, frame: bytes) -> None:
        for node in self.nodes:
            if node.status is status:
                node.samples.add(status.description, frame, self.now_s())


@asynccontextmanager
async def background_task(work: Coroutine[Any, Any, None]) -> AsyncIterator[None]:
    """Runs `work` until the block ends, and raises any error that it ended with."""
    task = asyncio.create_task(work)
    try:
        yield
    finally:
        task.cancel()
        await asyncio.wait([task])
        if not task.cancelled():
            task.result()
