"""A simulated node with a live monitor, in virtual time."""

import asyncio
from contextlib import asynccontextmanager

from ambula.formats.recording.writer import RecordingWriter
from ambula.link.plan import Plan
from ambula.live.monitor import Monitor
from ambula.signals import Subject
from ambula.sim.node import SimulatedNode, worn_settings
from tools.validation.support.direct_recording import recorder_for


@asynccontextmanager
async def monitoring(path, scene, worn="lower-back", *, task=None, conditions=None, battery=False):
    """Gives the monitor and the node while the recorder runs."""
    settings = worn_settings(worn)
    if battery:
        settings["board"] = settings["board"] | {"battery": {"pin": 28, "divider": 2}}
    async with SimulatedNode(settings, scene, conditions) as node:
        with RecordingWriter(path, Subject(height_m=1.7), simulated=True, task=task) as writer:
            monitor = Monitor(recorder_for([node], writer, Plan()), real_time=False)
            recording, reading = (asyncio.create_task(each.run()) for each in (monitor.recorder, monitor))
            yield monitor, node
            monitor.recorder.stop()
            await recording
            assert not reading.done()
            reading.cancel()
