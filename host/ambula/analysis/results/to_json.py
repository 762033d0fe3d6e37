"""Results as JSON holds them: lists, dicts, rounded numbers and null."""

import json
import math
from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from datetime import datetime
from functools import cache
from typing import Any

import numpy as np

_DECIMALS = 4
_ITEMS_AT_ONCE = 1000
_UNCHANGED = frozenset({str, int, bool, type(None)})


def to_json(value: Any) -> Any:
    # A week has millions of values, so the commonest kinds come first.
    kind: type = type(value)
    if kind is float:
        return round(value, _DECIMALS) if math.isfinite(value) else None
    if kind in _UNCHANGED:
        return value
    if isinstance(value, dict):
        return {key: to_json(item) for key, item in value.items()}
    if names := _public_names(kind):
        return {name: to_json(getattr(value, name)) for name in names}
    if isinstance(value, list | tuple):
        return [to_json(item) for item in value]
    if isinstance(value, np.generic | np.ndarray):
        return to_json(value.tolist())
    return value.isoformat(timespec="seconds") if isinstance(value, datetime) else value


def to_json_in_place(value: Any) -> Any:
    """As `to_json`, but a long list in these dicts has its items replaced, so that it is not held twice."""
    if isinstance(value, dict):
        return {key: to_json_in_place(item) for key, item in value.items()}
    if not isinstance(value, list) or len(value) <= _ITEMS_AT_ONCE:
        return to_json(value)
    for index, item in enumerate(value):
        value[index] = to_json(item)
    return value


def public_fields(value: Any) -> dict[str, Any]:
    kind: type = type(value)
    return {name: getattr(value, name) for name in _public_names(kind)}


@cache
def _public_names(kind: type) -> list[str]:
    return [each.name for each in fields(kind) if not each.name.startswith("_")] if is_dataclass(kind) else []


def json_pieces(value: Any) -> Iterator[str]:
    """The text of `json.dumps(to_json(value))`, without ever holding a week of steps a second time."""
    if is_dataclass(value):
        value = public_fields(value)
    if isinstance(value, dict) and value:
        for index, (key, item) in enumerate(value.items()):
            yield f"{', ' if index else '{'}{json.dumps(key)}: "
            yield from json_pieces(item)
        yield "}"
    elif isinstance(value, list) and len(value) > _ITEMS_AT_ONCE:
        for first in range(0, len(value), _ITEMS_AT_ONCE):
            yield (", " if first else "[") + json.dumps(to_json(value[first : first + _ITEMS_AT_ONCE]))[1:-1]
        yield "]"
    elif isinstance(value, list) and value:
        for index, item in enumerate(value):
            yield ", " if index else "["
            yield from json_pieces(item)
        yield "]"
    else:
        yield json.dumps(to_json(value))
