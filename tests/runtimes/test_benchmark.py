"""What `make bench-firmware` does without an emulator."""

import sys

import pytest

from tools.m0 import __main__ as benchmark
from tools.m0 import build


def test_a_missing_compiler_is_named_with_its_packages(monkeypatch, capsys):
    monkeypatch.setattr(build.shutil, "which", lambda _: None)
    monkeypatch.setattr(sys, "argv", ["m0", "nowhere"])

    assert benchmark.main() == 2
    assert "apt-get install gcc-arm-none-eabi libnewlib-arm-none-eabi" in capsys.readouterr().err


@pytest.mark.parametrize(("misses", "status"), [([], 0), (["too slow"], 1)])
def test_a_missed_budget_sets_the_exit_status(monkeypatch, capsys, misses, status):
    monkeypatch.setattr(benchmark, "prepare", lambda: None)
    monkeypatch.setitem(benchmark.PARTS, "pace", lambda _: misses)
    monkeypatch.setattr(sys, "argv", ["m0", "nowhere", "pace"])

    assert benchmark.main() == status
    assert ("OVER BUDGET: too slow" in capsys.readouterr().out) == bool(misses)
