"""The flags that say what a table does not, shared by the commands that read one."""

from typing import Annotated

import typer

Rate = Annotated[
    float | None, typer.Option(metavar="HZ", help="Sample rate of a table without a time column.")
]
AccUnit = Annotated[
    str | None, typer.Option(metavar="UNIT", help="g, m/s2, mg, or raw counts as in 16384/g.")
]
GyrUnit = Annotated[
    str | None, typer.Option(metavar="UNIT", help="deg/s, rad/s, or raw counts as in 16.4/dps.")
]
TimeUnit = Annotated[str | None, typer.Option(metavar="UNIT", help="s, ms, us, ns, or ticks as in 32768/s.")]
Columns = Annotated[
    str | None,
    typer.Option(
        metavar="NAMES",
        help="The table's columns in order (time_ms,-,acc_x,acc_y,acc_z), or by heading (acc_x=Ch1,...).",
    ),
]
DateOrder = Annotated[
    str | None, typer.Option(metavar="dmy|mdy", help="How to read a date such as 01/02/2024.")
]
