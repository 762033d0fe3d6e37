"""`ambula phone`."""

from pathlib import Path
from typing import Annotated

import typer

from ambula.cli.terminal import say


def phone(
    out: Annotated[Path, typer.Option("--out", metavar="DIR", help="The folder to write the page to.")],
    force: Annotated[bool, typer.Option("--force", help="Replace files of the same names.")] = False,
) -> None:
    """Write the web page that records a node from a phone."""
    from ambula.link.keys import key_path
    from ambula.phone import write_page

    write_page(out, force=force)
    say(f"Wrote {out / 'index.html'}. Put the folder on any HTTPS host, and open it in Chrome on Android.")
    say(
        f"It holds no keys. Give the phone each node's file from {key_path('').parent}, but never publish it."
    )


def register(app: typer.Typer) -> None:
    app.command()(phone)
