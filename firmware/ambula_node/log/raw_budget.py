"""Shares a log's space evenly over the days planned. Step records come first, and samples get the rest.

It is a token bucket: credit comes at the rate that fills the flash on the last day, and all that is written
is charged to it. So it needs neither the date nor a memory of earlier runs.
"""

from ambula_node.compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.log.store import LogStore
    from ambula_node.log.writer import LogWriter

_WALK_BYTES = const(8000)
# Left on the last day: the file system's reserve, the overdraft, and a day's steps in case it is late.
_SPARE_BYTES = const(98304)
# A fall cannot wait for credit.
_OVERDRAFT_BYTES = const(32768)
_MINUTE_MS = const(60000)
_MINUTES_PER_DAY = const(1440)


class RawBudget:
    def __init__(self, log: "LogStore", writer: "LogWriter") -> None:
        self._log, self._writer = log, writer
        # Each run may begin with a walk, unless the node restarts too often for that.
        self._credit_bytes = _WALK_BYTES if log.restarts <= 2 * log.days else 0
        self._charged_bytes = log.stored_bytes
        # Spaces the walks, or the night's credit would all be spent on the morning's first.
        self._until_walk_bytes = 0
        self._waited_ms = 0

    def refill(self, elapsed_ms: int) -> None:
        self._waited_ms += elapsed_ms
        if self._waited_ms < _MINUTE_MS:
            return
        self._waited_ms -= _MINUTE_MS
        log = self._log
        daily_bytes = max(self._writer.free_bytes + log.stored_bytes - _SPARE_BYTES, 0) // log.days
        added_bytes = daily_bytes // _MINUTES_PER_DAY
        self._credit_bytes = min(self._balance_bytes() + added_bytes, daily_bytes)
        self._charged_bytes = log.stored_bytes
        self._until_walk_bytes = max(self._until_walk_bytes - added_bytes, 0)

    def claim_walk(self) -> bool:
        if self._until_walk_bytes or not self._has_more_than(0):
            return False
        self._until_walk_bytes = _WALK_BYTES
        return True

    def allows_fall(self) -> bool:
        return self._has_more_than(-_OVERDRAFT_BYTES)

    def _has_more_than(self, least_bytes: int) -> bool:
        return self._balance_bytes() > least_bytes and self._writer.free_bytes - _SPARE_BYTES > least_bytes

    def _balance_bytes(self) -> int:
        written_bytes = self._log.stored_bytes - self._charged_bytes
        # A segment does not quite fill its last sector.
        return self._credit_bytes - written_bytes - (written_bytes >> 5)
