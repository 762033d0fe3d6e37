"""Prints the figures of docs/performance/firmware.md and battery.md.

The exit status is 1 if one is over budget.
"""

import argparse
import sys
from collections.abc import Callable
from pathlib import Path

from tools.m0.budgets import check_heap, check_pace, check_twins_on_arm
from tools.m0.build import BenchError, prepare
from tools.m0.garbage import check_garbage
from tools.m0.lower_back import check_lower_back
from tools.m0.power import check_power
from tools.m0.starting import check_start

PARTS: dict[str, Callable[[Path], list[str]]] = {
    "twins": check_twins_on_arm,
    "start": check_start,
    "lower-back": check_lower_back,
    "pace": check_pace,
    "garbage": check_garbage,
    "power": check_power,
    "heap": check_heap,
}


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m tools.m0", description=__doc__)
    parser.add_argument("data", type=Path, metavar="DATA_FOLDER", help="the public recordings, if present")
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of: {', '.join(PARTS)}")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.names if name not in PARTS]:
        parser.error(f"there is no {unknown[0]!r}; choose from {', '.join(PARTS)}")
    try:
        prepare()
        misses = [miss for name in arguments.names or PARTS for miss in PARTS[name](arguments.data)]
    except BenchError as error:
        print(error, file=sys.stderr)
        return 2
    print("", *(f"OVER BUDGET: {miss}" for miss in misses) if misses else ["All within budget."], sep="\n")
    return 1 if misses else 0


if __name__ == "__main__":
    raise SystemExit(main())
