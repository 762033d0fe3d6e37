"""The names that MicroPython's compiler knows without an import. For type checking only."""

from collections.abc import Callable
from typing import Any, TypeVar

_Function = TypeVar("_Function", bound=Callable[..., Any])

class micropython:
    @staticmethod
    def viper(function: _Function, /) -> _Function: ...

class ptr8:
    def __getitem__(self, index: int, /) -> int: ...
    def __setitem__(self, index: int, value: int, /) -> None: ...

class ptr16(ptr8): ...
class ptr32(ptr8): ...
