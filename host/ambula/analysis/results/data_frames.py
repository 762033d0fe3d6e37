"""A list of strides, bouts or the like as a data frame. Neither pandas nor Polars is a dependency."""

from collections.abc import Sequence
from importlib import import_module
from typing import Any, get_type_hints

import numpy as np
from numpy.typing import NDArray

from ambula.errors import InputError

_LIBRARIES = ("pandas", "polars", "numpy")
_DTYPES: dict[Any, type] = {int: np.int64, float: float, int | None: float, float | None: float, bool: bool}


def data_frame(kind: type, rows: Sequence[Any], library: str) -> Any:
    """A column for each field of the dataclass `kind`, whose type does not depend on what the rows hold."""
    if library not in _LIBRARIES:
        raise InputError(f"There is no library {library!r}. Choose one of: {', '.join(_LIBRARIES)}.")
    columns: dict[str, NDArray[Any]] = {
        name: np.array([getattr(row, name) for row in rows], _DTYPES.get(hint, object))
        for name, hint in get_type_hints(kind).items()
    }
    if library == "numpy":
        return columns
    try:
        module = import_module(library)
    except ModuleNotFoundError as error:
        cure = f"Run `pip install {library}`, or give library='numpy' for a dict of arrays."
        raise ModuleNotFoundError(f"{library} is not installed. {cure}", name=library) from error
    if library == "pandas":
        return module.DataFrame(columns)
    return module.DataFrame(
        module.Series(name, values.tolist(), module.String)
        if values.dtype == object
        else module.Series(name, values, nan_to_null=True)
        for name, values in columns.items()
    )
