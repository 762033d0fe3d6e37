"""`ambula flash`."""

from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ambula.boards import board_names
from ambula.cli import options
from ambula.cli.terminal import progress_bar, say
from ambula.errors import InputError
from ambula.placements import NODES

if TYPE_CHECKING:
    from ambula.device.flashing.volume import Volume


def flash(
    node: Annotated[str, typer.Argument(metavar="NODE", help=f"One of {', '.join(NODES)}.")],
    board: Annotated[
        str, typer.Option("--board", metavar="BOARD", help=f"One of {', '.join(board_names())}.")
    ],
    port: Annotated[
        str | None, typer.Option("--port", metavar="PORT", help="A Pico's port. Default: the one on USB.")
    ] = None,
    drive: Annotated[
        Path | None, typer.Option(metavar="PATH", help="A CIRCUITPY drive. Default: the one mounted.")
    ] = None,
    side: Annotated[str | None, typer.Option(metavar="left|right", help="For an insole or a foot.")] = None,
    sensor: options.Sensor = None,
    broadcast: Annotated[
        bool, typer.Option("--broadcast", help="Offer speed and cadence to any phone app, without the key.")
    ] = False,
    height_m: Annotated[
        float | None, typer.Option("--height", metavar="M", help="The wearer's, for the broadcast speed.")
    ] = None,
    battery_pin: Annotated[
        int | None,
        typer.Option(metavar="GP", help="On a Pico with a radio: the ADC pin of a battery divider."),
    ] = None,
    battery_divider: Annotated[
        float | None, typer.Option(metavar="RATIO", help="Battery voltage over pin voltage. Default: 2.")
    ] = None,
    new_key: Annotated[
        bool, typer.Option("--new-key", help="Replace the key, locking out its copies.")
    ] = False,
) -> None:
    """Put a node's firmware on a board.

    Your files, its log and its calibration are kept.
    """
    import asyncio

    from ambula.device.doctor.examination import await_start
    from ambula.device.flashing.install import install
    from ambula.device.flashing.repl import only_board_port
    from ambula.device.flashing.settings import check_board, check_ulab, choose_settings
    from ambula.link.keys import key_path

    settings = choose_settings(
        node,
        board,
        side=side,
        sensor=sensor,
        broadcast=broadcast,
        height_m=height_m,
        battery_pin=battery_pin,
        battery_divider=battery_divider,
    )
    runtime = settings["board"]["runtime"]
    if runtime == "micropython" and not drive:
        port = port or only_board_port()
    with _open_volume(runtime, port, drive) as volume, progress_bar("Copying") as progress:
        warning = check_board(volume, settings["board"])
        check_ulab(volume, node)
        done = install(volume, settings, new_key, progress)

    if warning:
        say(warning)
    for old, new in done.backups.items():
        say(f"Your {old} is kept on the board as {new}.")
    say(f"Node {done.node_id}: {done.copied_files} of {done.files} files copied and verified.")
    say(f"Its {'new ' * done.has_new_key}key is in {key_path(done.node_id)}. Keep that file private.")
    if port:
        asyncio.run(await_start(port))
        say(f"It runs {node}, and answers.")
    else:
        say(f"Eject the drive, and press the board's reset button. It then runs {node}.")
    say("Next: ambula doctor")


def _open_volume(runtime: str, port: str | None, drive: Path | None) -> AbstractContextManager["Volume"]:
    from ambula.device.flashing.drive import Drive, only_drive
    from ambula.device.flashing.repl import open_repl

    if runtime == "circuitpython":
        if port:
            raise InputError("This board is flashed through its drive. Use --drive, not --port.")
        return nullcontext(Drive(drive or only_drive()))
    if drive or not port:
        raise InputError("This board is flashed through its serial port. Use --port, not --drive.")
    return open_repl(port)
