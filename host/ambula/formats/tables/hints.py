"""What the user says about a table when the file itself does not."""

from dataclasses import dataclass


@dataclass(frozen=True)
class TableHints:
    rate_hz: float | None = None
