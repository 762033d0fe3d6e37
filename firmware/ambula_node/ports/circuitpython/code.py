"""Copied to the drive as /code.py, which CircuitPython runs at power-on."""

import gc

# The heap starts at 8 kB and doubles, in separate areas, until it has taken all memory. But the flash's cache
# needs 4 kB outside it, or each write erases twice. So allocate one large area now, through a list that is
# then emptied. The 17 kB left out cover that cache, the first area and the new area's allocation tables.
anchor = [None] * ((gc.mem_free() - 17408) // 4)  # type: ignore[attr-defined]  # the stubs lack it
anchor.clear()

from ambula_node.ports.circuitpython.preload import preload_modules  # noqa: E402

preload_modules()

from ambula_node.ports.circuitpython.loop import main  # noqa: E402

main()
