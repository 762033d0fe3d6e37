"""A simulated node behind the page's `navigator.bluetooth`. Its time passes only when the page asks."""

import asyncio
import json
from concurrent.futures import Future
from inspect import isawaitable
from pathlib import Path
from queue import SimpleQueue
from threading import Thread

from ambula.sim.virtual_time import run_in_virtual_time

STAND_IN = Path(__file__).with_name("bluetooth.js").read_text()
# The stand-in asks every 40 ms or so, which makes the node three times as fast as real time.
_STEP_S = 0.15


class Bench:
    def __init__(self, make_node):
        self._events = []
        self._jobs = SimpleQueue()
        # Playwright holds this thread's event loop, so the simulation's runs on another.
        self._thread = Thread(target=lambda: run_in_virtual_time(self._serve()), daemon=True)
        self._thread.start()
        self.node = self.run(make_node)
        self.run(self.node.power_on)

    def run(self, action):
        """Call `action` in the simulation, await what it returns if need be, and give its result."""
        done = Future()
        self._jobs.put((action, done))
        return done.result()

    def close(self):
        self.run(self.node.power_off)
        self._jobs.put(None)
        self._thread.join()

    def exchange(self, actions):
        self.run(lambda: self._exchange(json.loads(actions)))
        events, self._events = self._events, []
        return json.dumps(events)

    async def _serve(self):
        while job := self._jobs.get():
            action, done = job
            try:
                result = action()
                done.set_result(await result if isawaitable(result) else result)
            except Exception as error:
                done.set_exception(error)

    async def _exchange(self, actions):
        radio = self.node.radio
        for name, *details in actions:
            if name == "connect":
                is_connected = radio.connect(
                    lambda uuid, data: self._events.append(["notified", uuid, data.hex()]),
                    lambda: self._events.append(["lost"]),
                )
                self._events.append(["connected", is_connected])
            elif name == "write":
                radio.write(details[0], bytes(details[1]))
            else:
                radio.disconnect()
        await asyncio.sleep(_STEP_S)
