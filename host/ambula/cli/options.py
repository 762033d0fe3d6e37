"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

from ambula.placements import PLACEMENTS

_PORT_HELP = "A node on USB, such as /dev/ttyACM0 or COM3."

Out = Annotated[Path, typer.Option("--out", metavar="FILE", help="The .ambula recording to write.")]
Force = Annotated[bool, typer.Option("--force", help="Replace the recording if it exists.")]
ForceOutput = Annotated[
    bool, typer.Option("--force", help="Let an output replace a file that Ambula did not write.")
]
Placement = Annotated[
    str | None,
    typer.Option("--placement", metavar="P", help=f"Where the sensor was: {', '.join(PLACEMENTS)}."),
]
Sensor = Annotated[
    str | None,
    typer.Option(
        "--sensor",
        metavar="imu|met",
        help="The foot node's sensor: an IMU, or molecular-electronic (MET) motion sensors.",
    ),
]
SubjectCode = Annotated[
    str | None, typer.Option("--subject", metavar="CODE", help="The person's code. Avoid real names.")
]
Height = Annotated[float | None, typer.Option("--height", metavar="M", help="Body height in metres.")]
HipHeight = Annotated[float | None, typer.Option("--hip-height", metavar="M", help="Hip height in metres.")]
Age = Annotated[float | None, typer.Option("--age", metavar="YEARS", help="For published values by age.")]
Sex = Annotated[
    str | None, typer.Option("--sex", metavar="female|male|other", help="For published values by sex.")
]
WalkingAid = Annotated[
    str | None, typer.Option("--walking-aid", metavar="TEXT", help="Such as cane, rollator or none.")
]
Course = Annotated[
    float | None,
    typer.Option("--course", metavar="M", help="Metres between the turns of a two- or six-minute walk."),
]
TableSide = Annotated[
    str | None, typer.Option("--side", metavar="left|right", help="The leg that a table's sensor was on.")
]
Notes = Annotated[str | None, typer.Option("--notes", metavar="TEXT", help="Kept with the recording.")]
Calibration = Annotated[
    Path | None, typer.Option("--calibration", metavar="FILE", help="From `ambula calibrate`.")
]
Calibrations = Annotated[
    list[Path] | None,
    typer.Option("--calibration", metavar="FILE", help="From `ambula calibrate`; kept with the recording."),
]
Device = Annotated[
    str | None,
    typer.Argument(metavar="[NAME]", help="A node, as `ambula scan` lists it. Default: the one in range."),
]
Port = Annotated[str | None, typer.Option("--port", metavar="PORT", help=_PORT_HELP)]
Devices = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="[NAME]...", help="Nodes, as `ambula scan` lists them. Default: the one in range."
    ),
]
Ports = Annotated[list[str] | None, typer.Option("--port", metavar="PORT", help=_PORT_HELP)]
Live = Annotated[bool, typer.Option("--live", help="Watch the recording on a page in the browser.")]
NoBrowser = Annotated[bool, typer.Option("--no-browser", help="Say where each page is, but open none.")]
Speed = Annotated[float, typer.Option("--speed", metavar="M/S", help="The synthetic person's speed.")]
