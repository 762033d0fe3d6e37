"""Ambula measures how people walk.

The public API is the names in `__all__`: see docs/reference/python-api.md.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ambula.errors import DeviceError, InputError
from ambula_node import __version__

if TYPE_CHECKING:
    from ambula.analysis.results.result import Result
    from ambula.formats.tables.hints import TableHints
    from ambula.pipeline import analyze
    from ambula.report.plots import plot
    from ambula.report.recording import write_report
    from ambula.sources import read
    from ambula.streaming import connect

__all__ = [
    "DeviceError",
    "InputError",
    "Result",
    "TableHints",
    "__version__",
    "analyze",
    "connect",
    "plot",
    "read",
    "write_report",
]

# Loaded on first use, so that the command line starts without numpy.
_LAZY = {
    "Result": "ambula.analysis.results.result",
    "TableHints": "ambula.formats.tables.hints",
    "analyze": "ambula.pipeline",
    "connect": "ambula.streaming",
    "plot": "ambula.report.plots",
    "read": "ambula.sources",
    "write_report": "ambula.report.recording",
}


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module 'ambula' has no attribute {name!r}")
    return getattr(import_module(_LAZY[name]), name)


def __dir__() -> list[str]:
    """For completion in a notebook."""
    return sorted({*globals(), *__all__})
