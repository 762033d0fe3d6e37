"""Calibration files: versioned JSON around values that only the node's own analysis understands."""

import json
from pathlib import Path
from typing import Any

from ambula.errors import InputError

FORMAT = "ambula-calibration"
VERSION = 1
MAX_FILE_BYTES = 1_000_000


def wrap_calibration(node: str, values: dict[str, Any]) -> dict[str, Any]:
    return {"format": FORMAT, "version": VERSION, "node": node, "values": values}


def calibration_values(document: Any, node: str | None, origin: str) -> dict[str, Any]:
    """The values in a calibration document, once it is known to suit `node`."""
    is_ours = isinstance(document, dict) and document.get("format") == FORMAT
    if (
        not is_ours
        or not isinstance(document.get("version"), int)
        or not isinstance(document.get("node"), str)
    ):
        raise InputError(f"{origin} is not a calibration. Make one with `ambula calibrate`.")
    if document.get("version") != VERSION:
        raise InputError(f"{origin} has calibration version {document.get('version')}. Upgrade Ambula.")
    if node is not None and document.get("node") != node:
        raise InputError(f"{origin} calibrates {document.get('node')}, not {node}. Choose another file.")
    values = document.get("values")
    if not isinstance(values, dict):
        raise InputError(f"{origin} holds no calibration values. Calibrate again.")
    return values


def load_calibration(path: Path) -> dict[str, Any]:
    try:
        if path.stat().st_size > MAX_FILE_BYTES:
            raise InputError(f"{path} is too large for a calibration. Make one with `ambula calibrate`.")
        document: dict[str, Any] = json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
    except json.JSONDecodeError as error:
        raise InputError(f"{path} is damaged at line {error.lineno}. Calibrate again.") from error
    except UnicodeDecodeError as error:
        raise InputError(f"{path} is not a calibration. Make one with `ambula calibrate`.") from error
    calibration_values(document, None, str(path))
    return document


def save_calibration(path: Path, document: dict[str, Any]) -> None:
    path.write_text(json.dumps(document, indent=2) + "\n", encoding="utf-8")
