"""Results as JSON holds them: lists, dicts, rounded numbers and null."""

import json
import math
from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from datetime import datetime
from typing import Any

import numpy as np

_DECIMALS = 4
_ITEMS_AT_ONCE = 1000


def to_json(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, float):
        return round(value, _DECIMALS) if math.isfinite(value) else None
    if isinstance(value, list | tuple):
        return [to_json(item) for item in value]
    if isinstance(value, dict):
        return {key: to_json(item) for key, item in value.items()}
    if is_dataclass(value):
        return to_json(public_fields(value))
    return value.isoformat(timespec="seconds") if isinstance(value, datetime) else value


def public_fields(value: Any) -> dict[str, Any]:
    return {each.name: getattr(value, each.name) for each in fields(value) if not each.name.startswith("_")}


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
