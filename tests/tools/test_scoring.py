import subprocess
import sys

import pytest

from tools.bench.measuring import measure
from tools.validation import lower_back
from tools.validation.support.scoring import EventScore, match


def test_the_nearest_pair_is_matched_first_and_only_once():
    assert match([1.0, 1.2, 5.0], [1.15, 1.4, 5.3], 0.25) == [(1, 0)]
    assert match([], [1.0], 0.25) == []


def test_scores_are_pooled_over_trials():
    score = EventScore(0.25)
    score.add([1.0, 2.0, 3.0], [1.1, 2.0])
    score.add([1.0], [0.8, 5.0, 6.0])
    assert (score.f1, score.recall, score.timing_ms) == pytest.approx((6 / 9, 3 / 5, 100))


def test_absent_recordings_are_skipped_aloud(tmp_path, capsys):
    lower_back.run(tmp_path)
    assert capsys.readouterr().out.count("Skipped") == len(lower_back.SETS)


def test_a_process_is_measured_and_its_failure_raised():
    assert measure(sys.executable, "-Sc", "print(6 * 7)").output == "42\n"
    with pytest.raises(subprocess.CalledProcessError):
        measure(sys.executable, "-Sc", "raise SystemExit(3)")
