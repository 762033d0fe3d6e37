"""Replaces a plain Python kernel with its "twin" in viper/, which MicroPython compiles to machine code.

To add or change a twin:
- Give it seeded and extreme inputs in tools/m0/scripts/kernels.py, so that the tests compare the two.
- `ptr16` loads are unsigned, as are `ptr32` loads on 64 bits. Extend the sign by hand.
- Repeat constants with `const`, as imported ones are objects. Viper checks no bounds.
"""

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
