"""Follows docs/development/adding-a-node.md in a copy of the tree."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def insert_before(path, anchor, line):
    text = path.read_text()
    assert anchor in text
    path.write_text(text.replace(anchor, line + anchor, 1))


def test_the_cane_of_the_manual_is_recorded_analysed_and_exported(tmp_path):
    for folder in ("firmware", "host", "boards"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    page = (ROOT / "docs" / "development" / "adding-a-node.md").read_text()
    firmware, wiring, analysis, placement, rig = re.findall(r"```\w+\n(.*?)```", page, re.DOTALL)
    (tmp_path / "firmware/ambula_node/nodes/cane.py").write_text(firmware)
    (tmp_path / "boards/pico_w/cane.json").write_text(wiring)
    (tmp_path / "host/ambula/analysis/sensors/cane.py").write_text(analysis)
    (tmp_path / "host/ambula/sim/rigs/cane.py").write_text(rig)
    insert_before(tmp_path / "firmware/ambula_node/nodes/__init__.py", '"walker": ', '"cane": "cane", ')
    insert_before(tmp_path / "host/ambula/placements.py", 'Placement("shank"', f"{placement.strip()}, ")

    def ambula(*arguments):
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(("host", "firmware"))}
        command = [sys.executable, "-m", "ambula", *arguments]
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    ambula("demo", "cane")
    ambula("export", "demo/cane.ambula", "--out", "tables")
    result = json.loads(ambula("analyze", "tables/cane.csv", "--json"))

    assert "Greatest load" in (tmp_path / "demo/report.html").read_text()
    assert result["placement"] == "cane"
    assert len(result["contacts"]) == pytest.approx(22, abs=3)
    assert result["details"]["peak_n"] == pytest.approx(160, rel=0.25)
