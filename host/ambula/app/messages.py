"""Rewords errors and advice for the app: commands and flags become the names of its pages and fields."""

import logging
import re
from dataclasses import replace

from ambula.analysis.results.result import Result
from ambula.errors import DeviceError, InputError

# The labels of the fields in which the user says what a table does not.
HINT_LABELS = {
    "rate_hz": "Sample rate",
    "acc_unit": "Unit of acceleration",
    "gyr_unit": "Unit of rotation",
    "time_unit": "Unit of time",
    "columns": "Columns",
    "date_order": "Order of dates",
    "sensor": "Sensor’s name",
    "trial": "Trial or sheet",
}

_FLAG_LABELS = {
    **{name.removesuffix("_hz").replace("_", "-"): label for name, label in HINT_LABELS.items()},
    "placement": "Worn at",
    "height": "Height",
    "hip-height": "Hip height",
}
_PHRASES = {
    r"([Rr])un `ambula doctor`": lambda found: f"{'S' if found[1] == 'R' else 's'}ee the Sensors page",
    r"`ambula log fetch`": lambda _: "“Fetch the log”, on the wearer’s page,",
    r"by itself, as (.+) or with no subject": lambda found: f"from the page of {found[1]}",
    r" (under|with) a new file name": lambda _: "",
    r"([Rr])un `ambula calibrate lower-back`": lambda found: (
        f"{'U' if found[1] == 'R' else 'u'}se “Calibrate”"
    ),
    r"`ambula scan`": lambda _: "the Sensors page",
    r" and use --port": lambda _: "",
    r"use --port": lambda _: "use a USB cable",
    rf"--({'|'.join(_FLAG_LABELS)})\b": lambda found: f"“{_FLAG_LABELS[found[1]]}”",
    r",([,.])": lambda found: found[1],
}


def in_app_words(text: str) -> str:
    """Names the page or the field where a message names a command or a flag that the app has too."""
    for pattern, replacement in _PHRASES.items():
        text = re.sub(pattern, replacement, text)
    return text


def with_app_words(result: Result) -> Result:
    return replace(
        result,
        warnings=list(map(in_app_words, result.warnings)),
        doubts=[replace(doubt, text=in_app_words(doubt.text)) for doubt in result.doubts],
        nodes=list(map(with_app_words, result.nodes)),
    )


def explain(error: Exception) -> str:
    if isinstance(error, InputError | DeviceError):
        return in_app_words(str(error))
    if isinstance(error, OSError):
        return f"Cannot use {error.filename or 'the disk'}: {error.strerror or error}."
    logging.getLogger("ambula").error("Ambula failed.", exc_info=error)
    return f"Ambula failed with {error!r}. Please report this, with the details from its terminal window."
