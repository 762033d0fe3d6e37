"""A seven-day .cwa: the whole command, and reading alone beside actfast. It runs only when named."""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from tools.bench.day import MAX_PEAK_MB
from tools.bench.long_tables import HEIGHT_M, origin
from tools.bench.measuring import SCRIPTS, measure
from tools.topics import Cell, print_table

ON_REQUEST = True
HOURS = 7 * 24


def run(data: Path) -> bool:
    with TemporaryDirectory() as folder:
        path, report = Path(folder, "week.cwa"), Path(folder, "report.html")
        measure(sys.executable, "-m", "tools.bench.long_cwa", data.resolve(), str(HOURS), path)
        height = str(HEIGHT_M)
        commands: dict[str, tuple[str | Path, ...]] = {
            "ambula analyze": (
                "-m",
                "ambula",
                "analyze",
                path,
                "--height",
                height,
                "--json",
                "--report",
                report,
            ),
            "Ambula, reading alone": (SCRIPTS / "run_ambula.py", "read", path, height, "1"),
            "actfast, reading alone": ("-c", "import actfast, sys; actfast.read(sys.argv[1])", path),
        }
        runs = {name: measure(sys.executable, *command) for name, command in commands.items()}
    rows: list[list[Cell]] = [[name, run.cpu_s, round(run.peak_mb)] for name, run in runs.items()]
    print_table(f"Seven days of six axes at 100 Hz ({origin(data)})", ["", "CPU seconds", "Peak MB"], rows, 1)
    print(f"\nThe target is under {MAX_PEAK_MB} MB for the whole command.")
    return runs["ambula analyze"].peak_mb < MAX_PEAK_MB
