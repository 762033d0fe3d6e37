"""Units as people spell them, and their size in the units of Ambula's own columns."""

import math
import re
import unicodedata
from functools import lru_cache

from ambula.errors import InputError

GRAVITY_MPS2 = 9.80665
RADIAN_DEG = 180 / math.pi


def _sizes(spellings: dict[str, float]) -> dict[str, float]:
    return {spelling: size for group, size in spellings.items() for spelling in group.split()}


# For each suffix of a column name, the other units of that quantity, spelled as `_plain` leaves them.
_SIZES = {
    "s": _sizes(
        {
            "s": 1,
            "ms millis": 1e-3,
            "us micros": 1e-6,
            "ns nanos": 1e-9,
            "min minutes": 60,
            "h hours": 3600,
            "days": 86400,
        }
    ),
    "mps2": _sizes(
        {
            "mps2 ms2 mss mpss": 1,
            "g gs gn": GRAVITY_MPS2,
            "mg millig": GRAVITY_MPS2 / 1000,
            "cms2": 0.01,
            "mms2": 0.001,
            "fts2": 0.3048,
        }
    ),
    "dps": _sizes(
        {"dps degs degs1 ds degps": 1, "rads rads1 radps": RADIAN_DEG, "mdps mdegs": 1e-3, "rpm": 6}
    ),
    "ut": _sizes(
        {"ut microtesla": 1, "nt": 1e-3, "mt": 1e3, "t tesla": 1e6, "g ga gauss": 100, "mg mgauss": 0.1}
    ),
    "radps2": _sizes({"radps2 rads2 radss": 1, "dps2 degs2 degss degps2": 1 / RADIAN_DEG}),
    "n": _sizes({"n newton newtons": 1, "kn": 1e3, "mn": 1e-3, "kg kgf": GRAVITY_MPS2, "lb lbf": 4.4482216}),
    "hz": _sizes({"hz": 1, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}),
    "v": _sizes({"v volt volts": 1, "mv": 1e-3, "uv": 1e-6}),
    "db": _sizes({"db": 1}),
}
_SHORTER = (
    (r"μ", "u"),
    (r"[°˚]|degrees?|\bo(?=/)", "deg"),
    (r"radians?", "rad"),
    (r"met(er|re)s?", "m"),
    (r"sec(ond)?s?", "s"),
    (r"per|[\W_]", ""),
)


@lru_cache(maxsize=1024)
def _plain(unit: str) -> str:
    unit = unicodedata.normalize("NFKC", unit).lower()
    for pattern, short in _SHORTER:
        unit = re.sub(pattern, short, unit)
    return unit


def is_unit(text: str) -> bool:
    plain = _plain(text)
    return any(plain in sizes for sizes in _SIZES.values())


def size_in(suffix: str, unit: str | None) -> float | None:
    """What one `unit` is in the unit that `suffix` stands for. None when it is not such a unit."""
    return _SIZES.get(suffix, {suffix: 1.0}).get(_plain(unit)) if unit else None


def size_from_flag(suffix: str, text: str | None, flag: str, examples: str) -> float | None:
    """As `size_in`, and also for counts to the unit: `16384/g`."""
    if text is None:
        return None
    counted = re.fullmatch(r"\s*(\d{1,12}(?:\.\d{1,12})?)\s*/(.+)", text)
    counts, unit = (float(counted[1]), counted[2]) if counted else (1.0, text)
    size = size_in(suffix, unit)
    if size is None or counts == 0:
        raise InputError(f"{flag} does not know {text!r}. Give a unit such as {examples}.")
    return size / counts
