"""Real ulab must ask for the same frequencies and give the same splits as numpy, allocating nothing."""

import json
from functools import reduce
from pathlib import Path

import numpy as np
import pytest

from ambula.analysis.sensors.thighs.wearer import Wearer
from ambula.signals import Signal
from ambula.sim.chips.resonators import Coils
from ambula.sim.micropython.ulab import ulab_module
from ambula_node.wire import MISSING
from tests.runtimes import run_unix, run_wasm
from tools.validation.support.thighs_bench import Bench
from tools.validation.thighs import angle_errors_deg, load_captures, rms

SCRIPT = (Path(__file__).parent / "replay.py").read_text()
# Builds differ in scipy, the complex type and what the FFT returns. The lean form has none of those.
FORMS = {"full": None, "lean": sorted(vars(ulab_module().numpy))}


def on_both(coils, time_s, angle_deg, names):
    """What real ulab did, once it is known to be what numpy did."""
    bench = Bench(coils, time_s, angle_deg)
    readings, sent = [], bytearray()
    adc, transfer = bench.hardware.adc(26), bench.rig.synthesiser.transfer
    read_u16 = adc.read_u16
    adc.read_u16 = lambda: readings.append(read_u16()) or readings[-1]
    bench.hardware.adc = lambda pin: adc
    bench.rig.synthesiser.transfer = lambda data, bus: sent.extend(data) or transfer(data, bus)
    bench.start()
    tracked = bench.run(time_s[-1] - 0.01)

    plan = {
        "settings": bench.settings,
        "readings": readings,
        "points": tracked.points.tolist(),
        "names": names,
    }
    done = json.loads(run_wasm(SCRIPT, {"plan.json": json.dumps(plan).encode(), **bench.board.flash.files}))
    assert done["checksum"] == reduce(lambda total, byte: (total * 31 + byte) & 0xFFFFFF, sent, 0)
    splits_hz = np.where(np.equal(done["rows"], MISSING), np.nan, 1000.0 * np.array(done["rows"]))
    np.testing.assert_array_equal(splits_hz, tracked.splits.stack(tracked.splits.columns))
    return Signal(tracked.splits.time_s, dict(zip(tracked.splits.columns, splits_hz.T, strict=True))), done


@pytest.mark.parametrize("form", FORMS)
def test_merging_parting_and_a_fresh_sweep(form):
    time_s = np.arange(0, 1.2, 0.01)
    # Close legs hide the top dip at first, so the upper pair is found only by a later sweep.
    splits, done = on_both(
        Coils(gap_m=0.06), time_s, 45 * np.sin(6 * np.maximum(time_s - 0.1, 0)), FORMS[form]
    )
    assert np.isnan(splits.columns["upper_split_hz"][0])
    assert np.isfinite(splits.columns["upper_split_hz"][-20:]).all()
    assert 0 < done["sweep_bytes"] < 16_000


@pytest.mark.parametrize("form", FORMS)
def test_real_motion_within_a_degree(data, form):
    (capture,) = load_captures(data / "kinematics", "*2014025_C4_04")
    splits, _ = on_both(Coils(), capture.time_s, capture.angle_deg, FORMS[form])
    assert rms([angle_errors_deg(splits, capture.time_s, capture.angle_deg, Wearer())]) < 1


def test_the_baseline_survives_real_micropythons_files():
    printed = run_unix("""
from array import array
from ambula_node.log.flash_files import FlashFiles
from ambula_node.s11.baseline import load_baseline, store_baseline
files = FlashFiles("data")
for first in (7, -100):
    store_baseline(files, array("h", range(first, first + 263)))
print(list(load_baseline(files)), files.names())
""")
    assert printed.strip() == f"{list(range(-100, 163))} ['baseline']"


def test_a_build_without_ulab_says_what_to_install():
    printed = run_unix("""
import gc, sys
gc.threshold(2048)  # as main.py does
class Nothing:
    aes = None
sys.modules["machine"] = sys.modules["cryptolib"] = Nothing
from ambula_node.nodes.thighs import build
from ambula_node.ports.micropython.hardware import Hardware
try:
    build(Hardware({}), {})
except OSError as error:
    print(error)
""")
    assert "needs ulab" in printed
    assert "micropython-builder" in printed
