from contextlib import ExitStack
from types import SimpleNamespace

import numpy as np
import pytest

from ambula.device.flashing.settings import choose_settings
from ambula.formats.recording.reader import open_recording
from ambula_node.dsp.steps import SWING_SCALE_MPS2
from tools.hil.expectation import RATE_HZ, expected_steps, recorded_walk, synthetic_walk, to_counts
from tools.hil.replay import play

SECONDS_ON_A_BOARD, SECONDS_ON_THIS_COMPUTER = 40, 4
# The FIFO holds 420 ms, and is emptied every 119 ms.
LONGEST_STEP_MS = 100
# Room to gather a block of the log, and to write it.
MIN_FREE_HEAP_KB = 5
MAX_HEAP_LOSS_KB = 3


@pytest.fixture(scope="module")
def played(request, tmp_path_factory):
    port, table = request.config.getoption("--port", None), request.config.getoption("--walk", None)
    seconds = SECONDS_ON_A_BOARD if port else SECONDS_ON_THIS_COMPUTER
    rows = recorded_walk(table, seconds) if table else synthetic_walk(seconds)
    folder = tmp_path_factory.mktemp("rig")
    with ExitStack() as stack:
        if not port:
            from tests.runtimes.board import UnixBoard

            board = stack.enter_context(UnixBoard(folder).holding(choose_settings("lower-back", "pico")))
        statuses = play(port or board.port, rows, folder / "played.ambula", in_real_time=bool(port))
    node = open_recording(folder / "played.ambula").nodes[0]
    imu = node.source.tracks["imu"].read()
    # The player starts over at the end of the rows.
    sent = np.resize(rows, (len(imu), 6))
    return SimpleNamespace(on_a_board=bool(port), rows=rows, sent=sent, imu=imu, node=node, statuses=statuses)


def test_frames_arrive_bit_for_bit(played):
    assert [stream.lost_samples for stream in played.node.streams] == [0, 0]
    assert len(played.imu) >= len(played.rows) * (0.98 if played.on_a_board else 0.5)
    assert np.array_equal(to_counts(played.imu), played.sent)


def test_steps_are_those_that_the_computer_finds(played):
    contact_rows, swings = zip(*expected_steps(played.sent), strict=True)
    steps = played.node.source.tracks["steps"].read()

    assert np.rint(steps.columns["step_swing_mps2"] / np.divide(*SWING_SCALE_MPS2)).tolist() == list(swings)
    if played.on_a_board:
        assert np.diff(steps.time_s) == pytest.approx(np.diff(contact_rows) / RATE_HZ, abs=0.03)


def test_the_loop_keeps_ahead_of_the_fifo(played):
    # The first two statuses cover the time that the chip takes to start.
    longest_ms = max(status.longest_step_ms for status in played.statuses[2:] or played.statuses)
    print(f"Longest step of the loop: {longest_ms} ms")

    if played.on_a_board:
        assert longest_ms <= LONGEST_STEP_MS
    else:
        # A busy computer may be slow, so here only the measuring is tested: starting the IMU sleeps 50 ms.
        assert longest_ms >= 50


def test_the_heap_has_room_and_stays_level(played):
    free_kb = [status.free_heap_kb for status in played.statuses]
    print(f"Free heap: {free_kb} kB")

    assert min(free_kb) >= MIN_FREE_HEAP_KB
    assert free_kb[0] - free_kb[-1] <= MAX_HEAP_LOSS_KB
    if played.on_a_board:
        assert "outbox_kb" not in played.node.source.description
