"""Compiles the firmware a little at a time, and before anything samples.

CircuitPython collects garbage only when the heap is full. By then the modules would lie scattered all over
it, and leave no piece large enough for the outbox.
"""

import gc

# Each needs few modules besides those before it.
MODULES = (
    "wire dsp.packing sampling.outbox sampling.stream sampling.run link.auth log.store log.logger "
    + "link.sender control.controller app link.services "
    + "nodes.imu drivers.lsm6ds3 dsp.steps dsp.steps_ulab nodes.lower_back control.broadcast "
    + "ports.circuitpython.drive ports.circuitpython.hardware ports.circuitpython.ble"
)


def preload_modules() -> None:
    for name in MODULES.split():
        try:
            __import__("ambula_node." + name)
        except ImportError:
            pass  # this node does not need it, so it was not flashed
        gc.collect()
