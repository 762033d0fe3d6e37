"""The settings of a recording: its duration, and whether it starts, fetches or ends a log."""

from dataclasses import dataclass
from pathlib import Path

from ambula.errors import InputError
from ambula_node import wire

MAX_SECONDS = wire.MAX_DURATION_MS // 1000
USUAL_DAYS = 7

# Starting and fetching a log both sample for this long, which shows that the sensor works.
_CHECK_S = 2.0


@dataclass(frozen=True)
class Plan:
    seconds: float | None = None
    # Whether the node logs to flash when no host is there. None leaves it as it is.
    logging: bool | None = None
    # A node-specific control command, sent once the node samples.
    control: bytes | None = None
    # How long a log that starts now is to last. With 0 it keeps every sample until the space runs short.
    days: int = USUAL_DAYS
    # Whether the node's log belongs in this recording although the logging goes on.
    fetch: bool = False
    # Where data from before this recording is saved, if not beside it.
    earlier_data_folder: Path | None = None

    def __post_init__(self) -> None:
        if not 0 <= self.days <= wire.MAX_LOG_DAYS:
            raise InputError(
                f"A log cannot be planned for {self.days} days. Choose 0 to {wire.MAX_LOG_DAYS}."
            )

    @classmethod
    def log_start(cls, days: int = USUAL_DAYS) -> "Plan":
        return cls(_CHECK_S, logging=True, days=days)

    @classmethod
    def log_fetch(cls, keep_logging: bool = False) -> "Plan":
        return cls(_CHECK_S, logging=None if keep_logging else False, fetch=True)

    @property
    def takes_log(self) -> bool:
        return self.fetch or self.logging is False

    @property
    def start_flags(self) -> int:
        if self.logging:
            return wire.START_LOGGING | self.days << wire.LOG_DAYS_SHIFT
        return 0 if self.logging is None else wire.END_LOGGING


def check_seconds(seconds: float | None) -> float | None:
    if seconds is not None and not 0.1 <= seconds <= MAX_SECONDS:
        raise InputError(f"A recording cannot last {seconds:g} s. Choose 0.1 to {MAX_SECONDS:,} s.")
    return seconds
