"""`ambula calibrate`: one module here for each sensor that needs it."""

import typer

from ambula.cli.commands.calibrate.insole import insole
from ambula.cli.commands.calibrate.lower_back import lower_back
from ambula.cli.commands.calibrate.thighs import thighs

calibrate = typer.Typer(
    rich_markup_mode=None,
    no_args_is_help=True,
    help="Fit a sensor or its wearer, and save a calibration file.",
)
calibrate.command("lower-back")(lower_back)
calibrate.command()(insole)
calibrate.command()(thighs)
