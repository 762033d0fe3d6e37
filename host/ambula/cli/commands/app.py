"""`ambula app`."""

from pathlib import Path
from typing import Annotated

import typer

from ambula.cli import options
from ambula.cli.terminal import say


def app(
    data: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Where everything is kept. Default: Ambula, in your home folder."),
    ] = None,
    simulate: Annotated[
        bool,
        typer.Option("--simulate", help="Use simulated nodes, and by default the folder Ambula-simulated."),
    ] = False,
    no_browser: options.NoBrowser = False,
) -> None:
    """Run a whole visit in the browser."""
    import sys

    from ambula.app.clinic import Clinic
    from ambula.app.data_folder import DataFolder
    from ambula.app.nodes import Nodes
    from ambula.app.pages import site
    from ambula.cli.live import open_without_waiting
    from ambula.live.loopback_server import LoopbackServer

    folder = DataFolder(data or Path.home() / ("Ambula-simulated" if simulate else "Ambula"))
    nodes = Nodes()
    if simulate:
        from ambula.app.simulated_nodes import SimulatedNodes

        nodes = SimulatedNodes()
    with Clinic(folder, nodes) as clinic, LoopbackServer(site(clinic)) as server:
        say(f"Ambula is at {server.url}")
        say(f"Its data is in {folder.path}")
        say("Keep this window open while you work. Ctrl-C ends the app.")
        sys.stdout.flush()
        if not no_browser:
            open_without_waiting(server.ticket_url())
        _wait_for_the_end()
        if clinic.running:
            say("Collecting the last samples.")


def _wait_for_the_end() -> None:
    """Returns on Ctrl-C, a closed terminal or a shutdown, so that a recording can finish cleanly."""
    import signal
    import time

    received: list[int] = []
    numbers = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]
    previous = {
        number: signal.signal(number, lambda number, _: received.append(number)) for number in numbers
    }
    while not received:
        time.sleep(0.1)
    for number, handler in previous.items():
        signal.signal(number, handler)
