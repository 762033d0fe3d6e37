"""`ambula calibrate`: one module here for each sensor that needs it, with a `register(group)`."""

import pkgutil
from importlib import import_module

import typer


def register(app: typer.Typer) -> None:
    group = typer.Typer(rich_markup_mode=None, no_args_is_help=True)
    for module in pkgutil.iter_modules(__path__):
        import_module(f"{__name__}.{module.name}").register(group)
    app.add_typer(group, name="calibrate", help="Fit a sensor or its wearer, and save a calibration file.")
