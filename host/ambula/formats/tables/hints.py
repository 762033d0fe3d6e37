"""What the user says about a table when the file itself does not."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class TableHints:
    """Each field is a flag of `ambula analyze`; docs/reference/files.md describes them."""

    rate_hz: float | None = None
    # A unit such as "g", or counts to the unit, such as "16384/g".
    acc_unit: str | None = None
    gyr_unit: str | None = None
    time_unit: str | None = None
    # A name for each column in order ("time_ms,acc_x,..."), or for some ("acc_x=Channel 1,...").
    columns: str | None = None
    # "dmy" or "mdy", for dates such as 01/02/2024.
    date_order: str | None = None
    # Which one to read, where a file holds several.
    sensor: str | None = None
    trial: str | None = None
