"""Holds the viper twins to the plain kernels, as CPython runs those."""

from itertools import zip_longest

from tools.m0.build import BenchError
from tools.m0.scripts import kernels


def check_twins(printed: str, twins: int = len(kernels.TWINNED)) -> int:
    """Takes what scripts/kernels.py printed on another runtime, and returns the number of results."""
    expected: list[str] = []
    kernels.main(expected.append)
    loaded, *found = printed.splitlines()
    if int(loaded) != twins:
        raise BenchError(f"{loaded} viper twins are in use, not {twins}. Import each to see its error.")
    for line, plain in zip_longest(found, expected[1:]):
        if line != plain:
            raise BenchError(f"A twin gives\n{line}\nwhere the plain kernel gives\n{plain}")
    return len(found)
