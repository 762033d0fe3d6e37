"""Time and peak memory of `ambula analyze` on an hour of the walker's radars.

python -m tools.bench.walker OUT.csv   writes the table, or a sound card's file for OUT.wav
"""

import json
import sys
import wave
from pathlib import Path
from tempfile import TemporaryDirectory

from tools.bench.measuring import measure
from tools.topics import Cell, print_table

MAX_PEAK_MB = 1000
MIN_TIMES_REAL_TIME = 200

_SECONDS = 3600
_WALK_S = 120
_SPEED_MPS = 0.8
_RATE_HZ = 1000
_AUDIO_RATE_HZ = 48_000
_FILES = {"hour.csv": "Table, two radars at 1000 S/s", "hour.wav": "WAV, one radar at 48 kHz"}


def run(_data: Path) -> bool:
    rows: list[list[Cell]] = []
    met = True
    for name, title in _FILES.items():
        with TemporaryDirectory() as folder:
            path, report = Path(folder, name), Path(folder, "report.html")
            # Written by another process, so that this one stays small.
            measure(sys.executable, "-m", __name__, path)
            done = measure(sys.executable, "-m", "ambula", "analyze", path, "--json", "--report", report)
        summary, times = json.loads(done.output)["summary"], _SECONDS / done.wall_s
        rows.append(
            [
                title,
                done.wall_s,
                done.cpu_s,
                round(times),
                round(done.peak_mb),
                summary["steps"],
                summary["speed_mps"],
            ]
        )
        met &= done.peak_mb < MAX_PEAK_MB and times >= MIN_TIMES_REAL_TIME and summary["steps"] > _SECONDS
    header = ["File", "Seconds", "CPU seconds", "Times real time", "Peak MB", "Steps", "Speed, m/s"]
    print_table(
        f"The whole command, with JSON and report (a simulated hour at {_SPEED_MPS} m/s)", header, rows, 2
    )
    print(f"\nThe targets are under {MAX_PEAK_MB} MB, and at least {MIN_TIMES_REAL_TIME} times real time.")
    return met


def _write(path: Path) -> None:
    import numpy as np
    from scipy.signal import resample_poly

    from ambula.sim.person import walk
    from ambula.sim.radar import radar_signal

    signal = radar_signal(walk(_SPEED_MPS, _WALK_S, variability=0.03), _RATE_HZ)
    volts = signal.stack(signal.columns)[: _WALK_S * _RATE_HZ]
    if path.suffix == ".wav":
        audio = resample_poly(volts[:, :2] - volts[:, :2].mean(axis=0), _AUDIO_RATE_HZ // _RATE_HZ, 1)
        frames = np.rint(32767 * audio).astype("<i2").tobytes()
        with wave.open(str(path), "wb") as sound:
            sound.setparams((2, 2, _AUDIO_RATE_HZ, 0, "NONE", ""))
            for _ in range(_SECONDS // _WALK_S):
                sound.writeframes(frames)
        return
    row = "@.{:03d},{:.6f},{:.6f},{:.6f},{:.6f}\n"
    seconds = [
        "".join(row.format(tick, *values) for tick, values in enumerate(second.tolist()))
        for second in np.split(volts, _WALK_S)
    ]
    with path.open("w") as table:
        table.write(",".join(("time_s", *signal.columns)) + "\n")
        for second in range(_SECONDS):
            table.write(seconds[second % _WALK_S].replace("@", str(second)))


if __name__ == "__main__":
    _write(Path(sys.argv[1]))
