"""`ambula phone`."""

from pathlib import Path
from typing import Annotated

import typer

from ambula.cli.terminal import say
from ambula.errors import InputError


def phone(
    out: Annotated[
        Path | None, typer.Option("--out", metavar="DIR", help="The folder to write the page to.")
    ] = None,
    publish: Annotated[
        str | None,
        typer.Option("--publish", metavar="URL", help="A GitHub repository, whose Pages will serve it."),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace files of the same names.")] = False,
) -> None:
    """Write or publish the page that records with a phone."""
    from ambula.phone import write_page
    from ambula.phone.publishing import BRANCH, page_address, publish_page

    if out is None and not publish:
        raise InputError("Give --publish with a GitHub repository's address, or --out with a folder.")
    if out is not None:
        write_page(out, force=force)
        say(f"Wrote {out / 'index.html'}. Put the folder on any HTTPS host, and open it on the phone.")
    if publish:
        publish_page(publish, force=force)
        say(f"The page is on the branch {BRANCH}.")
        if address := page_address(publish):
            say(f"In a few minutes, open {address} on the phone.")
            say("If it is not there, choose that branch under the repository's Settings, Pages.")
    say("It holds no keys. `ambula app` shows each node's key as a QR code for the phone.")
