import csv
import shutil

import numpy as np
import pytest

from ambula.placements import ACC, GYR
from ambula.sim.person import imu_signal, timed_up_and_go, walk


@pytest.fixture(scope="module")
def tables(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tables")
    for number, motion in ((1, walk(0.7, 20)), (2, timed_up_and_go(0.7)), (10, walk(1.0, 20))):
        signal = imu_signal(motion, "pelvis")
        values = np.column_stack([signal.time_s, signal.stack(ACC + GYR)])
        header = ",".join(("time_s", *ACC, *GYR))
        np.savetxt(folder / f"visit-{number}.csv", values, "%.4f", ",", header=header, comments="")
    return folder


def test_a_folder_with_a_bad_file_still_gives_its_trend(cli, tables, tmp_path):
    folder = shutil.copytree(tables, tmp_path / "person")
    (folder / "torn.csv").write_text("")
    outcome = cli("trend", folder, "--out", folder, "--height", 1.7)
    assert outcome.status == 2
    assert "torn.csv" in outcome.err
    assert "in the order given" in outcome.out
    assert "Left out: torn.csv" in (folder / "trend.html").read_text(encoding="utf-8")

    first, timed, last = csv.DictReader((folder / "trend.csv").read_text(encoding="utf-8").splitlines())
    assert [row["activity"] for row in (first, timed, last)] == ["walk", "tug", "walk"]
    assert "TUG" not in first["warnings"]
    phases = timed_up_and_go(0.7).truth.tug_phases
    assert float(timed["tug_s"]) == pytest.approx(phases[-1].end_s - phases[0].start_s, abs=1)
    assert timed["change_mps"] == ""
    assert float(last["change_mps"]) == pytest.approx(0.3, abs=0.1)
    assert last["change_size"] == "substantial"

    # Its own outputs are neither inputs nor in the way.
    (folder / "torn.csv").unlink()
    assert cli("trend", folder, "--out", folder).status == 0


def test_someone_elses_file_is_not_replaced(cli, tables, tmp_path):
    (tmp_path / "trend.csv").write_text("mine")
    outcome = cli("trend", tables, "--out", tmp_path)
    assert outcome.status == 2
    assert "--force" in outcome.err
    assert (tmp_path / "trend.csv").read_text() == "mine"


@pytest.mark.parametrize(
    ("name", "cause"), [(".", "no recordings or tables"), ("gone.csv", "does not exist")]
)
def test_nothing_is_written_without_a_visit(cli, tmp_path, name, cause):
    outcome = cli("trend", tmp_path / name, "--out", tmp_path / "out")
    assert outcome.status == 2
    assert cause in outcome.err
    assert not (tmp_path / "out").exists()
