"""`ambula calibrate lower-back`."""

from pathlib import Path
from typing import Annotated

import typer

from ambula.cli.flag_groups import with_table_flags
from ambula.cli.options import Height, HipHeight
from ambula.cli.outputs import check_output
from ambula.cli.terminal import say
from ambula.formats.tables.hints import TableHints


@with_table_flags
def lower_back(
    walk: Annotated[
        Path, typer.Argument(metavar="WALK", help="A recording or table of the measured walk, and no other.")
    ],
    distance_m: Annotated[
        float, typer.Option("--distance", metavar="M", help="How far in all, in metres. 20 or more is best.")
    ],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The calibration to write.")],
    height_m: Height = None,
    hip_height_m: HipHeight = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the calibration if it exists.")] = False,
    *,
    hints: TableHints,
) -> None:
    """Fit a person, from a walk of known length."""
    from ambula.formats.calibration import save_calibration
    from ambula.pipeline.calibrate import calibrate_lower_back

    check_output(out, [walk], force=force)
    document = calibrate_lower_back(walk, distance_m, height_m, hip_height_m, hints)
    out.parent.mkdir(parents=True, exist_ok=True)
    save_calibration(out, document)
    say(f"This person's strides are {document['values']['model_gain']:.0%} of what the model expects.")
    say(f"Saved {out}. Give it to `ambula record` or `ambula analyze` as --calibration.")
