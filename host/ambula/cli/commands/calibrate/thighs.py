"""`ambula calibrate thighs`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ambula.cli.outputs import check_output
from ambula.cli.terminal import say
from ambula.errors import InputError
from ambula.placements import SIDES

if TYPE_CHECKING:
    from ambula.analysis.sensors.thighs.splits import Splits


def thighs(
    walk: Annotated[
        Path, typer.Argument(metavar="WALK", help="A recording or table: stand, walk straight, stand.")
    ],
    distance_m: Annotated[float, typer.Option("--distance", metavar="M", help="How far, in metres.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The calibration to write.")],
    standing: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Standing, feet side by side, if the walk has none.")
    ] = None,
    first_step: Annotated[
        str | None, typer.Option(metavar="left|right", help="The leg that set off, so that steps get sides.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the calibration if it exists.")] = False,
) -> None:
    """Fit a wearer, from standing and a walk of known length."""
    from ambula.analysis.sensors.thighs.calibration import fit_wearer
    from ambula.formats.calibration import save_calibration, wrap_calibration

    if not 1 <= distance_m <= 1000:
        raise InputError(f"A distance of {distance_m:g} is outside 1 to 1000. Give it in metres.")
    if first_step not in (None, *SIDES):
        raise InputError(f"--first-step does not know {first_step!r}. Choose left or right.")
    check_output(out, [walk, standing or walk], force=force)
    walked = _splits_in(walk)
    wearer = fit_wearer(_splits_in(standing) if standing else walked, walked, distance_m, first_step)
    out.parent.mkdir(parents=True, exist_ok=True)
    save_calibration(out, wrap_calibration("thighs", wearer.to_values()))
    say(f"The upper split is {wearer.upper_scale:.0%} of the usual, and the lower {wearer.lower_scale:.0%}.")
    say(f"Saved {out}. Give it to `ambula record` or `ambula analyze` as --calibration.")


def _splits_in(path: Path) -> "Splits":
    from ambula.analysis.sensors.thighs.splits import doubt_splits, read_splits
    from ambula.sources import open_sources

    for source in open_sources(path):
        if "thighs" in source.tracks:
            signal = source.tracks["thighs"].read()
            splits, warnings = read_splits(signal)
            warnings += [doubt.text for doubt in doubt_splits(splits, len(signal))]
            for warning in source.warnings + warnings:
                say(f"{path}: {warning}", sys.stderr)
            return splits
    raise InputError(f"{path} holds no splits from the thigh node. Choose another file.")
