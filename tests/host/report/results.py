"""Results built by hand, so that the report's tests depend on no analysis."""

from dataclasses import replace
from datetime import datetime
from itertools import accumulate

import numpy as np

from ambula.analysis.measurements import TUG_PHASES, FootEvent, Measurements, Options, Phase, Stride, Tug
from ambula.analysis.report_sections import Measure, Panel, Plan, Plot, Section, Span, Spectrogram, Table
from ambula.analysis.results.result import build_result
from ambula.report.trend.visits import in_order
from ambula.signals import Source, Subject


def walked(speed_mps=0.85, placement="lower-back", *, steps=20, task=None, source=None, **found):
    contacts = [FootEvent(2 + 0.6 * step, ("left", "right")[step % 2]) for step in range(steps)]
    strides = [
        Stride(first.time_s, last.time_s, first.side, speed_mps and 1.2 * speed_mps, speed_mps)
        for first, last in zip(contacts, contacts[2:], strict=False)
    ]
    measurements = Measurements(4 + 0.6 * steps, contacts, strides=strides, **found)
    return build_result(placement, source or Source({}), Options(task, 1.68), measurements)


def person(code="P017", started_at=None, notes=None, **facts):
    return Source({}, subject=Subject(code, notes=notes), started_at=started_at, **facts)


def tug(total_s, start_s=1.0):
    edges_s = list(accumulate(np.array([0.12, 0.24, 0.15, 0.23, 0.11, 0.15]) * total_s, initial=start_s))
    phases = list(map(Phase, TUG_PHASES, edges_s, edges_s[1:]))
    return Tug(
        start_s, edges_s[-1], total_s, phases, 0.91, 0.88, 0.8, 0.03, 0.0, True, "moderate", total_s >= 12, 1
    )


def every_kind_of_figure(label="Left"):
    time_s = np.arange(0, 12, 0.01)
    wave = np.sin(5 * time_s)
    velocity = np.linspace(-2, 3, 200)
    power_db = -60 * np.abs(velocity[:, None] - 2 * wave) + np.random.default_rng(0).normal(0, 3, (200, 1200))
    marks = {f"{label} contact": [1.0, 3.0, 5.0], "Right contact": [2.0, 4.0]}
    spans = [Span(f"{label} swing", 1, 2), Span("Turn", 6, 8)]
    panels = [
        Panel(f"{label} load (N)", {label: (time_s, wave), "Right": (time_s, -wave)}, marks, spans),
        Panel("Velocity (m/s)", spans=spans, background=Spectrogram(time_s, velocity, power_db)),
    ]
    around = np.linspace(0, 2 * np.pi, 50)
    sole = np.column_stack([4 * np.cos(around), 13 * np.sin(around)])
    spots = np.array([[0, -9, 410], [-1.5, 5, 220], [1.5, 5, 300], [0, 10, 90]], float)
    plan = Plan("Loaded foot", "cm", {label: sole[:12] / 2}, [sole], spots, "Peak force (N)")
    return Section(
        "Under the foot",
        "Forces are relative.",
        [Measure("Stance", 62.4, "%", 0, "Of the stride"), Measure("Double support", None, "%")],
        [
            Table(
                "Phases", ["Phase", label, "Right"], [["Stance", 0.712, None], ["Swing", 0.43, float("nan")]]
            )
        ],
        [Plot("Load", panels), plan],
    )


def history(*results):
    """As visits a month apart."""
    return in_order(
        [
            (f"visit-{month}.ambula", replace(result, started_at=datetime(2026, month, 4, 10)))
            for month, result in enumerate(results, 1)
        ]
    )
