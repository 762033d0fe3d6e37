"""`const`, which the boards' compilers fold away and CPython lacks."""

TYPE_CHECKING = False
if TYPE_CHECKING:

    def const(value: int) -> int: ...
else:
    try:
        from micropython import const
    except ImportError:
        const = int
