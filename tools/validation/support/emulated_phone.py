"""Plays a signal to the phone page in Chromium, as an iPhone or an Android phone would deliver it."""

import json
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from scipy.signal import resample_poly
from scipy.spatial.transform import Rotation

from ambula.placements import ACC, GYR
from ambula.signals import Floats, Signal

if TYPE_CHECKING:
    from playwright.sync_api import Page

PLATFORMS = ("iPhone", "Android")
# The page says "Ready" just before the first, keeps what follows, and says "go" just before the second.
READY_S, LEAD_IN_S = 10.8, 13.5

# Safari polls the latest reading on a timer, and Chrome passes on each with the sensor's own stamp.
_POLL_S = 1 / 60
# All that follows is assumed. In a rough delivery, the iPhone's sensor outruns the timer, so that a reading
# is skipped every 3 s. The page is also busy every 5 s: Safari's events then queue up, and Chrome's are lost.
_SENSOR_HZ = {"iPhone": 59.99, "Android": 52.0}
_ROUGH_SENSOR_HZ = {"iPhone": 60.3, "Android": 52.0}
_BUSY_S, _BUSY_SHARE = 0.05, 1 / 300
_GYROSCOPE_LAG_S = {"iPhone": 0.0, "Android": 0.007}
_MEAN_DELAY_S = 0.002
_OVERSAMPLING = 10


def script(platform: str, **settings: object) -> str:
    """To run before the page's own. emulated_phone.js lists the settings."""
    lag_ms = 1000 * _GYROSCOPE_LAG_S[platform]
    given = json.dumps({"isIphone": platform == "iPhone", "gyroscopeLagMs": lag_ms, **settings})
    return f"const settings = {given};\n{Path(__file__).with_suffix('.js').read_text(encoding='utf-8')}"


def upright(signal: Signal) -> Signal:
    """Turned rigidly, so that its mean gravity lies along the phone's long side."""
    turn = Rotation.align_vectors([[0, 1, 0]], [signal.stack(ACC).mean(axis=0)])[0]
    values = np.hstack([turn.apply(signal.stack(names)) for names in (ACC, GYR)])
    return Signal(signal.time_s, dict(zip(ACC + GYR, values.T, strict=True)))


def events(
    signal: Signal,
    platform: str,
    lead_in_s: float = LEAD_IN_S,
    run_out_s: float = 0.0,
    is_rough: bool = False,
) -> Floats:
    """The rows for `play`. The stillness before and after the signal is made up."""
    random = np.random.default_rng(0)
    signal = _oversampled(signal)
    time_s = signal.time_s + lead_in_s
    sensor_hz = (_ROUGH_SENSOR_HZ if is_rough else _SENSOR_HZ)[platform]
    due_s = np.arange(0, time_s[-1] + run_out_s, _POLL_S if platform == "iPhone" else 1 / sensor_hz)
    busy_until_s = np.maximum.accumulate(
        due_s + _BUSY_S * (random.random(len(due_s)) < _BUSY_SHARE * is_rough)
    )
    if platform == "iPhone":
        stamps_s = np.maximum.accumulate(busy_until_s + random.exponential(_MEAN_DELAY_S, len(due_s)))
        read_s = np.floor(due_s * sensor_hz) / sensor_hz
    else:
        stamps_s = read_s = due_s[busy_until_s == due_s]

    lags_s = dict.fromkeys(ACC, 0.0) | dict.fromkeys(GYR, _GYROSCOPE_LAG_S[platform])
    values = np.column_stack(
        [np.interp(read_s + lag_s, time_s, signal.columns[name]) for name, lag_s in lags_s.items()]
    )
    for is_still, edge in (
        (read_s < time_s[0], time_s < time_s[0] + 0.5),
        (read_s > time_s[-1], time_s > time_s[-1] - 0.5),
    ):
        gravity = signal.stack(ACC)[edge].mean(axis=0)
        gravity *= 9.81 / np.linalg.norm(gravity)
        values[is_still] = np.r_[gravity, 0, 0, 0] + random.normal(0, 0.04, (is_still.sum(), 6))
    x, y, z = values[:, :3].T
    tilt_deg = np.degrees([np.arctan2(y, np.hypot(x, z)), np.arctan2(-x, z)]).T
    if platform == "iPhone":
        return np.column_stack([np.round(1000 * stamps_s), tilt_deg, values * [-1, -1, -1, 1, 1, 1]]).round(4)
    rows = np.column_stack([1000 * stamps_s, tilt_deg, values]).round(1)
    rows[:, -3:] = np.radians(rows[:, -3:]).round(6)
    return rows


def _oversampled(signal: Signal) -> Signal:
    """From time 0. Straight lines between the rows would add frequencies that the body never had."""
    time_s = signal.time_s - signal.time_s[0]
    steps_s = np.diff(time_s)
    step_s = steps_s[steps_s < 1.5 * np.median(steps_s)].mean()
    grid_s = np.arange(0, time_s[-1], step_s)
    even = [np.interp(grid_s, time_s, signal.columns[name]) for name in ACC + GYR]
    fine = resample_poly(even, _OVERSAMPLING, 1, axis=1, padtype="mean")
    return Signal(np.arange(fine.shape[1]) * step_s / _OVERSAMPLING, dict(zip(ACC + GYR, fine, strict=True)))


def play(page: "Page", rows: Floats) -> None:
    page.evaluate("json => phone.play(json)", json.dumps(rows.tolist()).replace("NaN", "null"))


def save_newest(page: "Page", folder: Path) -> Path:
    with page.expect_download() as download:
        page.locator(".save").first.click()
    path = folder / download.value.suggested_filename
    download.value.save_as(path)
    return path
