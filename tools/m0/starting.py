"""What a start costs: a Pico W's time with and without compiled modules, and CircuitPython's heap."""

from pathlib import Path

from ambula.boards import node_settings
from ambula.device.flashing.bundle import firmware_files
from ambula_node.ports import circuitpython
from tools.m0.build import AREAS_IMAGE
from tools.m0.emulator import CPU_HZ, emulate
from tools.m0.scripts.board import WORKING_BYTES
from tools.topics import Cell, print_table

# A sector in pages, their table, and the allocator's headers.
_FLASH_CACHE_BYTES = 4400


def check_start(_data: Path) -> list[str]:
    pico = node_settings("lower-back", "pico_w")
    times: list[list[Cell]] = []
    for title, compiled in (("Compiled by `ambula flash`", True), ("Source", False)):
        [span] = emulate("start", pico, WORKING_BYTES, compiled=compiled).spans
        times.append([title, span.work // 10**6, span.elapsed / CPU_HZ])
    print_table("Starting a Pico W's lower-back node, emulated", ["", "Million cycles", "Seconds"], times, 1)

    xiao = node_settings("lower-back", "xiao_sense")
    files = {path.removeprefix("lib/"): content for path, content in firmware_files(xiao).items()}
    files["ambula_node/ports/circuitpython/code.py"] = files["code.py"]
    xiao["board"] = {"runtime": "circuitpython"}
    outcome = emulate("start", xiao, circuitpython.WORKING_BYTES, files=files, image=AREAS_IMAGE)
    outbox_bytes, used_bytes, outer_bytes = map(int, outcome.printed.split())
    row: list[Cell] = [
        outbox_bytes // 1024,
        used_bytes // 1024,
        outer_bytes // 1024,
        outcome.spans[0].work // 10**6,
    ]
    header = ["Outbox, kB", "In use, kB", "Left for the flash cache, kB", "Million cycles"]
    print_table("The same on a heap that grows in areas, as CircuitPython's does", header, [row])
    fits = outer_bytes >= _FLASH_CACHE_BYTES and outbox_bytes >= circuitpython.LEAST_OUTBOX_BYTES
    return [] if fits else ["CircuitPython's outbox is cut, or its flash cache is starved."]
