"""Holds the code to the promise of docs/reference/python-api.md.

Add to `public_surface.txt`, but never take away.
"""

import inspect
import re
import subprocess
import sys
from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import pytest
import typer

import ambula
from ambula.analysis.measurements import Activity, Fall, Measurements, Options, Turn
from ambula.analysis.results.result import build_result
from ambula.batch.summary import SUMMARY_HEADER
from ambula.cli import COMMANDS, app
from ambula.pipeline import analyze_sources
from ambula.placements import ACC, GYR, PLACEMENTS, TABLES, TASKS
from ambula.signals import Doubt, Signal, Source, Track
from ambula.sim.person import imu_signal, timed_up_and_go, to_and_fro, walk_to_line
from ambula.sim.radar import radar_signal
from tests.host.analysis.insole.test_analysis import BOTH
from tests.host.analysis.thighs.ideal import TIME_S, splits_hz, walking_deg

DOCS = Path(__file__).parents[1] / "docs"
PINNED = {
    owner: names.split()
    for line in Path(__file__).with_name("public_surface.txt").read_text().splitlines()
    for owner, _, names in [line.partition(": ")]
}


def source(placement, side=None, **signals):
    tracks = {name: Track.of(name, signal) for name, signal in signals.items()}
    return Source(tracks, placement, side)


def commands(command=None, name="ambula"):
    command = command or typer.main.get_command(app)
    yield name, command
    for word, each in getattr(command, "commands", {}).items():
        yield from commands(each, f"{name} {word}")


def gather_keys(value, path, found):
    if isinstance(value, list):
        for item in value:
            gather_keys(item, path, found)
    elif isinstance(value, dict):
        found.setdefault(path, {}).update(dict.fromkeys(value))
        for key, item in value.items():
            gather_keys(item, f"{path}.{key}", found)


def result_keys():
    """From results that between them fill every list."""
    walk, frequency_hz = walk_to_line(0.9, 4), np.linspace(25e6, 46e6, 400)
    s11_db = sum(-10 * np.exp(-(((frequency_hz - hz) / 4e5) ** 2)) for hz in (27.5e6, 31.5e6, 38e6, 44e6))
    nodes = [
        *(source("foot", side, imu=imu_signal(walk, f"{side}_foot")) for side in ("left", "right")),
        source("walker", walker=radar_signal(walk, 1000.0)),
        source("insole", insole=BOTH),
        source(
            "thighs",
            thighs=Signal(TIME_S, dict(zip(TABLES["thighs"], splits_hz(walking_deg()), strict=True))),
            sweep=Signal(np.zeros(400), {"frequency_hz": frequency_hz, "s11_db": s11_db}),
        ),
    ]
    several = analyze_sources(nodes, None, Options("4m"))
    back = source("lower-back", imu=imu_signal(timed_up_and_go(0.9), "pelvis"))
    laps = source("lower-back", imu=imu_signal(to_and_fro(0.9, 125, 15), "pelvis"))
    long = Measurements(
        7200.0, turns=[Turn(1, 2, 90)], falls=[Fall(3)], activities=[Activity(4, 5, "stairs")]
    )
    long.doubts.append(Doubt("placement", ""))
    endurance = analyze_sources([laps], None, Options("2min"))
    found = {}
    for result in (
        replace(several, nodes=[]),
        analyze_sources([back], None, Options("tug")),
        endurance,
        build_result("lower-back", back, Options(), long),
    ):
        gather_keys(result.to_dict() | {"details": None, "tugs": None}, "result", found)
    for node in (*several.nodes, endurance):
        gather_keys(node.details, f"{node.placement} details", found)
    return {path: list(keys) for path, keys in found.items()}


def surface():
    return {
        "names": ambula.__all__,
        **{
            f"{name}()": list(inspect.signature(getattr(ambula, name)).parameters)
            for name in ambula.__all__
            if inspect.isfunction(getattr(ambula, name))
        },
        "Result.to_frame()": list(inspect.signature(ambula.Result.to_frame).parameters)[1:],
        "TableHints()": [field.name for field in fields(ambula.TableHints)],
        "placements": list(PLACEMENTS),
        "tasks": list(TASKS),
        **{f"{name} methods": list(each.methods) for name, each in PLACEMENTS.items() if each.methods},
        **{f"{name} table": list(columns) for name, columns in TABLES.items()},
        "summary table": list(SUMMARY_HEADER),
        **{
            name: [flag for parameter in command.params for flag in parameter.opts if flag.startswith("-")]
            for name, command in commands()
        },
        **result_keys(),
    }


@pytest.fixture(scope="module")
def offered():
    return surface()


def test_what_was_promised_is_there_and_what_is_there_is_pinned(offered):
    assert {owner: set(names) for owner, names in offered.items() if names} == {
        owner: set(names) for owner, names in PINNED.items()
    }
    assert all(hasattr(ambula, name) for name in PINNED["names"])


def test_positional_arguments_keep_their_places(offered):
    assert offered["analyze()"][:5] == ["path", "placement", "task", "height_m", "hip_height_m"]
    assert offered["write_report()"][:3] == ["result", "path", "source_name"]


def test_every_key_is_documented():
    missing = []
    for owner, keys in PINNED.items():
        if owner.startswith("result") or " details" in owner:
            name = owner.split()[0].replace("lower-back", "gait-pattern")
            path = "reference/result.md" if owner.startswith("result") else f"methods/{name}.md"
            page = (DOCS / path).read_text(encoding="utf-8")
            missing += [f"{owner}.{key}" for key in keys if not re.search(rf"[`\".]{key}[`\".]", page)]
    assert not missing


def test_the_examples_run(tmp_path, monkeypatch, capsys):
    signal = imu_signal(timed_up_and_go(0.9), "pelvis")
    rows, header = np.column_stack([signal.time_s, signal.stack(ACC + GYR)]), ("time_s", *ACC, *GYR)
    monkeypatch.chdir(tmp_path)
    np.savetxt("visit.csv", rows, "%.4f", ",", header=",".join(header), comments="")
    np.savetxt("no-header.csv", rows[:, 1:], "%.4f", ",")
    page = (DOCS / "reference" / "python-api.md").read_text(encoding="utf-8")
    exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), {})
    assert re.search(r"TUG 1\d\.\d s.*\d+ strides", capsys.readouterr().out, re.DOTALL)
    assert "Timed Up and Go" in Path("visit.html").read_text()


def test_the_help_lists_every_command_in_order_and_cuts_none_short(cli):
    listed = re.findall(r"^  (\w+) ", cli("--help").out.partition("Commands:")[2], re.MULTILINE)
    assert tuple(listed) == COMMANDS and set(listed) == set(typer.main.get_command(app).commands)
    for name, command in commands():
        if hasattr(command, "commands"):
            assert "..." not in cli(*name.split()[1:], "--help").out.partition("Commands:")[2]


@pytest.mark.parametrize(("module", "heavy"), [("ambula.cli", "numpy"), ("ambula.cli.results", "matplotlib")])
def test_nothing_heavy_is_imported_before_it_is_needed(module, heavy):
    subprocess.run(
        [sys.executable, "-c", f"import sys, {module}; sys.exit({heavy!r} in sys.modules)"], check=True
    )
