"""The one place that chooses between a kernel and its twin in viper/."""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, TypeVar

    Kernel = TypeVar("Kernel", bound=Callable[..., Any])


def twinned(module: str) -> "Callable[[Kernel], Kernel]":
    """Replaces a function with its namesake in that module of viper/, where the runtime can compile it."""
    twins = None
    if sys.implementation.name == "micropython":
        try:
            twins = __import__("ambula_node.viper." + module, None, None, ("*",))
        # In turn: it was left off the board, this build has no viper, or its viper cannot branch far enough.
        except (ImportError, SyntaxError, NotImplementedError):
            pass
    return lambda plain: getattr(twins, plain.__name__) if twins else plain
