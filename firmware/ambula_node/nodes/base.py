"""What the main loop needs of a node. Each module in nodes/ makes one in `build(hardware, settings)`."""

from ambula_node.wire import MIN_PAYLOAD_BYTES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.interfaces import Json
    from ambula_node.log.excerpts import ExcerptsOf
    from ambula_node.sampling.stream import Stream


class Node:
    streams: "tuple[Stream, ...]" = ()
    # A link with smaller packets is too slow for the streams, and is refused.
    min_payload_bytes = MIN_PAYLOAD_BYTES
    # Whether sampling can tolerate the stalls of writing to flash.
    can_log = False
    bus_errors = 0
    # Whether the chips sleep, as nothing moves and no samples are wanted.
    is_resting = False

    def describe(self) -> "Json":
        """What the host should know beyond the streams: chips, settings."""
        return {}

    def start(self) -> None:
        raise NotImplementedError

    def poll(self) -> int:
        """Move samples to the streams, allocating nothing. Returns the milliseconds until the next call."""
        raise NotImplementedError

    def stop(self) -> None:
        raise NotImplementedError

    def keep_excerpts(self, excerpts_of: "ExcerptsOf | None") -> None:
        """The raw streams are now muted. `excerpts_of` picks the stretches that are logged even so."""

    def control(self, request: bytes) -> bool:
        """Carry out a request of this node's own, or return False."""
        return False
