"""From a file with a measured walk to a calibration."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from ambula.analysis.gait.anthropometry import hip_height_m as hip_of
from ambula.analysis.measurements import Options
from ambula.analysis.sensors.lower_back.calibration import fit_wearer
from ambula.errors import InputError
from ambula.formats.calibration import wrap_calibration
from ambula.formats.tables.hints import TableHints
from ambula.pipeline.one_node import analyze_source
from ambula.placements import PLACEMENTS
from ambula.signals import check_heights
from ambula.sources import open_sources

_NODE = "lower-back"
_DISTANCE_RANGE_M = (2, 2000)
_LONGEST_S = 3600
# A calibration cures the other doubts, or is no worse for them.
_FATAL_DOUBTS = ("placement", "stuck_axis", "gyroscope_unit")


def calibrate_lower_back(
    path: str | os.PathLike[str],
    distance_m: float,
    height_m: float | None = None,
    hip_height_m: float | None = None,
    hints: TableHints | None = None,
) -> dict[str, Any]:
    """The document for `save_calibration`. A calibration that the recording already holds is ignored."""
    check_heights(height_m, hip_height_m)
    shortest_m, longest_m = _DISTANCE_RANGE_M
    if not shortest_m <= distance_m <= longest_m:
        raise InputError(
            f"A distance of {distance_m:g} is outside {shortest_m} to {longest_m}. Give it in metres."
        )
    sources = [
        s for s in open_sources(Path(path), hints) if "imu" in s.tracks and s.placement in (None, _NODE)
    ]
    if not sources:
        raise InputError(f"{path} holds no samples from the lower back. Choose another file.")
    source = replace(sources[0], calibration=None)
    chunks = []
    for chunk in filter(len, source.tracks["imu"].chunks()):
        if chunk.time_s[-1] > _LONGEST_S:
            raise InputError(
                f"{path} lasts more than an hour. Choose a recording of the measured walk alone."
            )
        chunks.append(chunk)
    # Kept in memory, as both the check for doubts and the fit read it.
    source.tracks = source.tracks | {"imu": replace(source.tracks["imu"], chunks=lambda: iter(chunks))}

    result = analyze_source(source, PLACEMENTS[_NODE], Options(height_m=height_m, hip_height_m=hip_height_m))
    for doubt in result.doubts:
        if doubt.code in _FATAL_DOUBTS:
            raise InputError(f"{path} cannot calibrate the lower back. {doubt.text}")
    hip_m = hip_of(Options(height_m=result.subject.height_m, hip_height_m=result.subject.hip_height_m))
    return wrap_calibration(_NODE, fit_wearer(source.tracks["imu"].read(), distance_m, hip_m).to_values())
