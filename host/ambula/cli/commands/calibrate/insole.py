"""`ambula calibrate insole`."""

from collections.abc import Callable
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ambula.cli import options
from ambula.cli.terminal import say
from ambula.errors import InputError
from ambula.placements import check_side

if TYPE_CHECKING:
    from ambula.analysis.sensors.insole.calibration import Calibration

_DEFAULT_LOADS_KG = [5.0, 15.0, 30.0]
_LIGHTEST_KG, _HEAVIEST_KG = 1, 100
# The narrowest range begins at about 14 kg, and its step can only be measured there.
_DEEP_ZOOM_KG = 20
_MIN_LOAD_RATIO = 1.25


def insole(
    out: Annotated[Path, typer.Option(metavar="FILE", help="The calibration. One file holds both feet.")],
    name: options.Device = None,
    port: options.Port = None,
    loads_kg: Annotated[
        list[float] | None,
        typer.Option("--load", metavar="KG", help="A load to apply; repeat it. Default: 5, 15 and 30."),
    ] = None,
    simulated_side: Annotated[
        str | None,
        typer.Option("--simulate", metavar="SIDE", help="Try it on the simulated left or right insole."),
    ] = None,
    force: Annotated[
        bool, typer.Option("--force", help="Replace this foot's calibration in the file.")
    ] = False,
) -> None:
    """Measure each cell's curve with a bathroom scale.

    It also removes the jumps between the settings of gain and offset.
    """
    from ambula.formats.calibration import save_calibration, wrap_calibration

    if sum(given is not None for given in (name, port, simulated_side)) > 1:
        raise InputError("One insole is calibrated at a time. Give only one of NAME, --port and --simulate.")
    if simulated_side is not None:
        check_side("insole", simulated_side)
    loads_kg = _check_loads(loads_kg or _DEFAULT_LOADS_KG)
    feet = _feet_in(out)

    def refuse_to_replace(side: str) -> None:
        if side in feet and not force:
            raise InputError(f"{out} already has a {side} insole. Choose another name, or give --force.")

    side, calibration = _calibrate(name, port, simulated_side, loads_kg, refuse_to_replace)
    save_calibration(out, wrap_calibration("insole", feet | {side: calibration.to_values()}))
    say(f"Saved the {side} insole in {out}. Give --calibration {out} to record, analyze or export.")


def _check_loads(loads_kg: list[float]) -> list[float]:
    loads_kg = sorted(loads_kg)
    if not all(_LIGHTEST_KG <= load_kg <= _HEAVIEST_KG for load_kg in loads_kg):
        raise InputError(f"A cell is calibrated with {_LIGHTEST_KG} to {_HEAVIEST_KG} kg. Give --load in kg.")
    if any(heavier < _MIN_LOAD_RATIO * lighter for lighter, heavier in pairwise(loads_kg)):
        raise InputError("Two loads are too close to tell apart. Make each a quarter more than the last.")
    if len(loads_kg) < 2 or loads_kg[-1] < _DEEP_ZOOM_KG:
        raise InputError(f"A curve needs two loads, one of {_DEEP_ZOOM_KG} kg or more. Add a --load.")
    return loads_kg


def _feet_in(path: Path) -> dict[str, Any]:
    """What the file holds already. Any other kind of file is refused, and so never overwritten."""
    from ambula.formats.calibration import calibration_values, load_calibration

    if not path.parent.is_dir():
        raise InputError(f"The folder {path.parent} does not exist. Make it, or choose another.")
    if not path.exists():
        return {}
    try:
        return calibration_values(load_calibration(path), "insole", str(path))
    except InputError:
        raise InputError(f"{path} exists, and is not an insole's calibration. Choose another name.") from None


async def person_at_keyboard(instruction: str, _cell: int | None, _load_n: float) -> None:
    import asyncio
    import threading
    from concurrent.futures import Future

    answered: Future[None] = Future()

    def ask() -> None:
        try:
            input(f"{instruction} Press Enter when ready. ")
            answered.set_result(None)
        except EOFError:
            answered.set_exception(
                InputError("Calibrating needs someone at the keyboard. Run it in a terminal.")
            )

    # Not the loop's own executor, which would keep Ctrl-C waiting for an answer.
    answered.set_running_or_notify_cancel()
    threading.Thread(target=ask, daemon=True).start()
    await asyncio.wrap_future(answered)


def _calibrate(
    name: str | None,
    port: str | None,
    simulated_side: str | None,
    loads_kg: list[float],
    check: Callable[[str], None],
) -> "tuple[str, Calibration]":
    import asyncio
    from tempfile import TemporaryDirectory

    from ambula.device.insole_calibration import calibrate_with
    from ambula.formats.recording.writer import RecordingWriter
    from ambula.link.plan import Plan
    from ambula.link.recorder import Recorder
    from ambula.link.transport.discovery import find_transports
    from ambula_node.nodes.insole import COMPARE_LEVELS

    plan = Plan(control=COMPARE_LEVELS, earlier_data_folder=Path())

    async def on_hardware() -> "tuple[str, Calibration]":
        transports = await find_transports([name] if name else [], [port] if port else [])
        return await calibrate_with(Recorder(transports, writer, plan), person_at_keyboard, loads_kg, check)

    async def in_simulation(side: str) -> "tuple[str, Calibration]":
        from ambula.sim.insole_hand import hand_on_insole

        async with hand_on_insole(side, writer, plan) as (recorder, hand):

            async def press(instruction: str, cell: int | None, load_n: float) -> None:
                say(instruction)
                await asyncio.sleep(hand.press(cell, load_n))

            return await calibrate_with(recorder, press, loads_kg, check)

    with TemporaryDirectory() as folder, RecordingWriter(Path(folder, "loads.ambula")) as writer:
        if simulated_side is None:
            return asyncio.run(on_hardware())
        from ambula.sim.virtual_time import run_in_virtual_time

        return run_in_virtual_time(in_simulation(simulated_side))
