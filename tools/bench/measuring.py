"""Time and peak memory of a fresh process, and environments for the peers."""

import os
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from tools.topics import print_table

ROOT = Path(__file__).parents[2]
# Programs that a benchmark runs in a process of their own.
SCRIPTS = Path(__file__).parent / "scripts"


@dataclass(frozen=True)
class Measurement:
    wall_s: float
    cpu_s: float
    peak_mb: float
    output: str


def measure(*command: str | Path) -> Measurement:
    """Run a command from the repository's root. Raises if it fails.

    On Linux a child's peak memory starts at its parent's, so keep this process small.
    """
    started_s = time.perf_counter()
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout is not None
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command, output)
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Measurement(
        time.perf_counter() - started_s, usage.ru_utime + usage.ru_stime, peak_bytes / 1e6, output
    )


class Work(NamedTuple):
    wall_s: float
    cpu_s: float
    counted: int


def timed_work(measurement: Measurement) -> Work:
    """What a script timed itself, and printed last: seconds, CPU seconds and a count of its results."""
    wall_s, cpu_s, counted = measurement.output.split()[-3:]
    return Work(float(wall_s), float(cpu_s), int(counted))


def compare_with_peers(title: str, counted: str, runs: dict[str, Measurement], min_speed_up: int) -> bool:
    """Ambula's run comes first, and the target is set against the next. Without one, none can be missed."""
    print_table(
        f"{title}, file reading included, imports left out",
        ["Tool", "Seconds", "CPU seconds", counted, "Peak MB"],
        [[name, *timed_work(run), round(run.peak_mb)] for name, run in runs.items()],
        decimals=2,
    )
    if len(runs) < 2:
        return True
    ours_s, *theirs_s = (timed_work(run).wall_s for run in runs.values())
    times = ", ".join(
        f"{s / ours_s:.0f} times {name}" for name, s in zip(list(runs)[1:], theirs_s, strict=True)
    )
    print(f"\nAmbula's speed is {times}. The target is {min_speed_up} times the first.")
    return theirs_s[0] / ours_s >= min_speed_up


def peer_python(name: str, *requirements: str) -> Path | None:
    """The interpreter of `.peers/NAME`, installed on first use. None, with a note, if that fails."""
    folder = ROOT / ".peers" / name
    python, stamp, wanted = folder / "bin" / "python", folder / "installed", " ".join(requirements)
    if stamp.exists() and stamp.read_text().strip() == wanted:
        return python
    print(f"\nInstalling {wanted} into {folder}.", flush=True)
    try:
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
        subprocess.run([python, "-m", "pip", "install", "--quiet", *requirements], check=True)
    except subprocess.CalledProcessError:
        print(f"\nSkipped: {name} could not be installed.")
        return None
    stamp.write_text(wanted)
    return python
