"""Runs docs/examples/ and the researcher's guide as a reader would."""

import re
import runpy
import sys
from pathlib import Path

import matplotlib
import pandas
import pytest
from matplotlib import pyplot

from tests.host.pipeline.feet import save_sensor

DOCS = Path(__file__).parents[1] / "docs"


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    matplotlib.use("agg")
    monkeypatch.chdir(tmp_path)
    yield
    pyplot.close("all")


@pytest.fixture
def run(monkeypatch, capsys):
    def run_example(name, *arguments):
        monkeypatch.setattr(sys, "argv", [name, *map(str, arguments)])
        runpy.run_path(str(DOCS / "examples" / name), run_name="__main__")
        return capsys.readouterr().out

    return run_example


def test_a_data_frame_to_a_plot(run, tmp_path):
    assert "<Result of lower back" in run("frame_to_plot.py", save_sensor(tmp_path / "walk.csv", "pelvis"))
    assert all(pyplot.imread(name).std() > 0.01 for name in ("speed.png", "signals.png"))


def test_a_study(run, tmp_path):
    save_sensor(tmp_path / "P01_baseline.csv", "pelvis")
    (tmp_path / "P02_baseline.csv").write_text("nonsense")
    assert re.search(r"P01 +[01]\.\d+\n.*P02 +baseline +failed", run("study.py", tmp_path), re.DOTALL)


def test_a_live_stream(run):
    assert re.search(r"0\.9\d s +\d+\.\d m/s2\n<Result of simulated lower back", run("live_stream.py", 1))


def test_the_researchers_guide(cli):
    guide = (DOCS / "guides" / "researcher.md").read_text(encoding="utf-8")
    _install, *blocks = re.findall(r"```(\w+)\n(.*?)```", guide, re.DOTALL)
    for language, text in blocks:
        if language == "sh":
            outcomes = [cli(*line.split()[1:]) for line in text.splitlines()]
            assert [outcome.err for outcome in outcomes if outcome.status] == []
        elif language == "text":
            assert text.removesuffix("...\n") in outcomes[-1].out
        elif language == "csv":
            Path("manifest.csv").write_text(text)
        else:
            exec(text, {})

    summary = pandas.read_csv("results/summary.csv")
    assert list(summary["status"]) == ["ok", "ok", "check"]
    assert "{speed_mps:.2f} ± {speed_error_mps:.2f} m/s".format(**summary.iloc[0]) in guide
    assert pyplot.imread("strides.png").std() > 0.01
