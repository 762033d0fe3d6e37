"""Splits straight from the paper's lines, with no circuit or firmware in between."""

import numpy as np

TIME_S = np.arange(0, 12, 0.02)


def walking_deg(peak_deg=35, step_s=0.6, standing_s=0.0, time_s=TIME_S):
    steps = (time_s[-1] - 2 * standing_s) // step_s
    return peak_deg * np.sin(np.pi * np.clip((time_s - standing_s) / step_s, 0, steps))


def splits_hz(angle_deg, scale=1.0, noise_hz=30e3):
    size = np.abs(angle_deg)
    upper = np.minimum(np.where(angle_deg < 0, 7.1944 - 0.0758 * size, 7.586 - 0.0786 * size), 6.5)
    lower = np.where(angle_deg < 0, 6.3406 - 0.222 * size, 5.9172 - 0.2231 * size)
    values = 1e6 * scale * np.array([upper, np.where(lower > 0.5, lower, np.nan)])
    return values + np.random.default_rng(0).normal(0, noise_hz, values.shape)


def write_table(path, values_hz, time_s=TIME_S):
    rows = (f"{t:.3f},{upper:.9g},{lower:.9g}" for t, upper, lower in zip(time_s, *values_hz, strict=True))
    path.write_text("time_s,upper_split_hz,lower_split_hz\n" + "\n".join(rows).replace("nan", "") + "\n")
    return path
