"""What a column's heading says: its words, its unit, and so the quantity it holds."""

import re
from dataclasses import dataclass
from functools import lru_cache

from ambula.formats.tables.units import is_unit, size_in
from ambula.placements import TABLES

# The suffix of each three-axis quantity's unit.
VECTOR_UNITS = {"gyr": "dps", "acc": "mps2", "gravity": "mps2", "mag": "ut"}

# In order of precedence, and matched against all the words but the axis.
_QUANTITIES = (
    (None, r"\b(ang(ular)? ?acc|accuracy|bias|quat|euler|orientation)"),
    ("acc", r"\b(including|incl|with|without|no) grav|gravity free"),
    ("gravity", r"\bgrav"),
    ("acc", r"\b(lin|free|user|total)?(acc|acel|beschleunigung)|^(a|g f|gf|g force)$"),
    ("gyr", r"\b(gyr|giro|omega|drehrate|rot(ation)? ?rate|ang(ular)? ?(vel|rate|speed))|^[gw]$"),
    ("mag", r"\bmag(n|net\w*)?\b|^[mb]$"),
)
_AXES = {"x": "x", "y": "y", "z": "z", "is": "x", "ml": "y", "pa": "z"}
_GLUED = r"(?:[agwmbf]|gf|acc(?:el)?|gyro?|magn?|grav)"
_FILLERS = {"axis", "value", "values", "cell", "force", "sensor", "foot", "radar", "channel", "ch", "in"}
_SIDES = {"l": "left", "r": "right"}
_TIME = re.compile(
    r"\b(\w*time\w*|t|ts|tms|stamp|epoch?|elapsed|unix|utc|clock|ticks?|s|ms|us|sec(ond)?s?|(milli|micro|nano)s\w*"
    r"|zeit\w*|temps|tiempo|tempo|tijd)\b"
)
_COUNTER = re.compile(r"\b(\w*counter|count|packet|samples?|index|idx|frame|seq\w*|n)\b")


@dataclass(frozen=True)
class Name:
    text: str
    words: tuple[str, ...]
    unit: str | None

    @property
    def axis(self) -> str | None:
        axes = [_AXES[word] for word in self.words if word in _AXES]
        return axes[0] if len(axes) == 1 else None

    @property
    def label(self) -> str:
        """The words that the three axes of one sensor share."""
        return " ".join(word for word in self.words if word not in _AXES)

    @property
    def quantity(self) -> str | None:
        return next((quantity for quantity, pattern in _QUANTITIES if re.search(pattern, self.label)), None)

    @property
    def is_time(self) -> bool:
        return self.axis is None and bool(_TIME.search(self.label)) and not registered_column(self)

    @property
    def is_counter(self) -> bool:
        return self.axis is None and bool(_COUNTER.search(self.label))

    @property
    def time_unit_s(self) -> float | None:
        sizes = (size_in("s", unit) for unit in (self.unit, *self.words))
        return next((size for size in sizes if size), None)


def parse_name(text: str, unit: str | None = None) -> Name:
    """`unit` comes from a units row, if there is one."""
    rest = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", text[:200])
    bracket = re.search(r"[(\[{](.*)[)\]}]", rest)
    if bracket and bracket[1].lower() not in _AXES:
        unit, rest = bracket[1], rest.replace(bracket[0], " ")
    else:
        for split in re.finditer(r"(?<=\w)[_ ,/.-]+", rest):
            if is_unit(rest[split.end() :]):
                unit, rest = rest[split.end() :], rest[: split.start()]
                break
    rest = re.sub(rf"(?<![a-z])(?:({_GLUED})([xyz])|([xyz])({_GLUED}))(?![a-z])", r"\1\4 \2\3", rest.lower())
    words = (_SIDES.get(word, word) for word in re.findall(r"[^\W\d_]+|\d+", rest))
    return Name(text, tuple(word for word in words if word not in _FILLERS), unit or None)


def vector_quantity(name: Name, file_name: str) -> str | None:
    """A bare `x`, or a heading in another language, is explained by the file's name or by its unit."""
    if name.quantity or name.axis is None:
        return name.quantity
    from_file = None if name.label or len(file_name) < 3 else parse_name(file_name).quantity
    fitting = [quantity for quantity, suffix in VECTOR_UNITS.items() if size_in(suffix, name.unit)]
    return from_file if from_file in fitting or not fitting else fitting[0]


@lru_cache(maxsize=1024)
def registered_column(name: Name) -> tuple[str, str] | None:
    """The stream and column of `placements.TABLES` that the heading means, in whatever unit."""
    for stream, columns in TABLES.items():
        for column in columns if stream != "imu" else ():
            stem, _, suffix = column.rpartition("_")
            words = sorted(word for word in re.findall(r"[a-z]+|\d+", stem) if word not in _FILLERS)
            if sorted(word for word in name.words if word != suffix) == words:
                return stream, column
    return None
