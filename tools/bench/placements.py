"""Peak memory and time of `ambula analyze` on 24 hours of every placement but the lower back.

It takes half an hour and 4 GB of temporary disk space, so it runs only when named.
"""

import json
import math
import sys
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

from tools.bench.day import MAX_GROWTH
from tools.bench.measuring import SCRIPTS, Measurement, measure
from tools.topics import Cell, print_table

ON_REQUEST = True
MAX_PEAK_MB = 500

# For each: the placement, and what `ambula simulate` is given.
SENSORS = {
    "Pair of insoles": ("insole", "insole:left insole:right"),
    "Thighs": ("thighs", "thighs"),
    "Pair of feet, IMU": ("foot", "foot:left foot:right"),
    "Foot, MET": ("foot", "foot:left --sensor met"),
    "Shank": ("shank", "foot:left"),
    "Pocket": ("pocket", "foot:left"),
    "Walker": ("walker", "walker"),
}
_SHORT_H, _DAY_H = 6, 24
# One minute in so many is a walk. The rest is standing.
_ALL_WALKING, _USUAL = 1, 10
_DAYS = [(".csv", _ALL_WALKING), (".ambula", _ALL_WALKING), (".ambula", _USUAL)]


def run(_data: Path) -> bool:
    rows: list[list[Cell]] = []
    met = True
    for sensor, (suffix, walk_every) in product(SENSORS, _DAYS):
        short, day = (analyze_repeated(sensor, suffix, walk_every, hours) for hours in (_SHORT_H, _DAY_H))
        growth = (day.cpu_s / _DAY_H) / (short.cpu_s / _SHORT_H)
        short_steps, steps = (json.loads(each.output)["summary"]["steps"] for each in (short, day))
        rows.append([sensor, suffix, f"{1 / walk_every:.0%}", steps, day.cpu_s, growth, round(day.peak_mb)])
        met &= day.peak_mb < MAX_PEAK_MB and growth <= MAX_GROWTH
        met &= steps > 0 and math.isclose(steps / _DAY_H, short_steps / _SHORT_H, rel_tol=0.02)
    header = ["Sensor", "File", "Walking", "Steps", "CPU seconds", "Growth", "Peak MB"]
    print_table(
        "The whole command on 24 h, with JSON and report (a simulated minute, repeated)", header, rows, 1
    )
    print(f"\nGrowth is the CPU time an hour, over that of {_SHORT_H} h.")
    print(f"The targets are under {MAX_PEAK_MB} MB, and a growth of at most {MAX_GROWTH}.")
    print("The steps an hour must also be the same at both lengths, within 2 %.")
    return met


def analyze_repeated(sensor: str, suffix: str, walk_every: int, hours: float) -> Measurement:
    placement, nodes = SENSORS[sensor]
    with TemporaryDirectory() as folder:
        out = Path(folder, f"long{suffix}")
        # Written by another process, so that this one stays small.
        writer = sys.executable, SCRIPTS / "repeat_walk.py"
        files = measure(*writer, placement, nodes, str(walk_every), str(hours), out).output.splitlines()
        given = files if len(files) == 1 else ["--left", files[0], "--right", files[1]]
        options = "--placement", placement, "--json", "--report", Path(folder, "report.html")
        return measure(sys.executable, "-m", "ambula", "analyze", *given, *options)
