"""S11 from the Touchstone files that network analysers save: versions 1 and 2, with any number of ports."""

import codecs
import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ambula.errors import InputError
from ambula.signals import Floats, Signal, Source, Track

MAX_FILE_BYTES = 50_000_000

_UNITS_HZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}
_PARAMETERS = ("s", "y", "z", "h", "g")
_FORMS = ("db", "ma", "ri")
_SAVE_AGAIN = "Save it again as a Touchstone file of S parameters."
# An instrument's reply to a remote query begins with the count of its bytes, as in #48037.
_BLOCK_HEADER = re.compile(r"#\d+\s*$")
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?|[+-]?(nan|inf(inity)?)")
_SMALLEST_MAGNITUDE = 1e-10


@dataclass
class _Content:
    ports: int
    # Touchstone's defaults, for what the option line leaves out.
    unit_hz: float = 1e9
    parameter: str = "s"
    form: str = "ma"
    has_options: bool = False
    is_triangular: bool = False
    # Each line of data, with its number.
    lines: list[tuple[int, list[float]]] = field(default_factory=list)


def open_touchstone(path: Path) -> Source:
    """One `sweep` track, at time 0 and in rising frequency."""
    suffix = re.fullmatch(r"\.s(\d{1,3})p", path.suffix.lower())
    content = _parse(_text(path), path.name, int(suffix[1]) if suffix else 1)
    if content.parameter != "s":
        raise InputError(f"{path.name} holds {content.parameter.upper()} parameters. {_SAVE_AGAIN}")
    warnings = [] if content.has_options else [f"{path.name} has no option line, so GHz and MA were assumed."]
    if content.ports > 1:
        warnings.append(f"{path.name} has {content.ports} ports. Only S11 was read.")

    frequency, first, second = _first_parameter(content, path.name, warnings).T
    with np.errstate(over="ignore"):
        frequency_hz = frequency * content.unit_hz
        magnitude = np.hypot(first, second) if content.form == "ri" else np.abs(first)
    s11_db = first if content.form == "db" else 20 * np.log10(np.maximum(magnitude, _SMALLEST_MAGNITUDE))
    is_usable = np.isfinite(s11_db) & (frequency_hz >= 0) & (frequency_hz < 1e15)
    if not is_usable.any():
        raise InputError(f"{path.name} holds no measured point. {_SAVE_AGAIN}")
    if not is_usable.all():
        warnings.append(f"Points left out for having no value: {np.sum(~is_usable):,} in {path.name}.")
    rising_hz, rows = np.unique(frequency_hz[is_usable], return_index=True)
    if repeats := int(is_usable.sum()) - len(rows):
        warnings.append(f"Points left out for repeating a frequency: {repeats:,} in {path.name}.")

    signal = Signal(np.zeros(len(rows)), {"frequency_hz": rising_hz, "s11_db": s11_db[is_usable][rows]})
    return Source({"sweep": Track.of("sweep", signal)}, warnings=warnings)


def _text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"{path.name} is over the limit of {MAX_FILE_BYTES // 10**6} MB. Save fewer points.")
    is_wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    # Only comments can be other than ASCII, so the code page does not matter.
    return data.decode("utf-16" if is_wide else "utf-8-sig", errors="replace").lower().replace("−", "-")


def _parse(text: str, name: str, ports: int) -> _Content:
    content = _Content(ports)
    # Version 2 has numbers under other keywords too.
    is_data = True
    for number, whole in enumerate(re.split(r"\r\n?|\n", text), 1):
        line = whole.partition("!")[0].strip().strip("\0\x1a")
        if not line or line in ("begin", "end") or _BLOCK_HEADER.match(line):
            continue
        if line.startswith("#"):
            _read_options(content, line[1:].split(), name)
        elif line.startswith("["):
            keyword, _, value = line[1:].partition("]")
            _read_keyword(content, keyword, value.strip(), name)
            is_data = keyword == "network data"
        elif is_data:
            content.lines.append((number, _numbers(line, f"Line {number} of {name}")))
    return content


def _numbers(line: str, place: str) -> list[float]:
    # Some software follows the computer's decimal comma, and some puts commas between the numbers.
    words = (line.replace(",", " ") if "." in line else line).replace(";", " ").split()
    for word in words:
        if len(word) > 64 or not _NUMBER.fullmatch(word):
            raise InputError(f"{place} has {word[:30]!r} where a number belongs. {_SAVE_AGAIN}")
    return [float(word.replace(",", ".")) for word in words]


def _read_options(content: _Content, words: list[str], name: str) -> None:
    """Only the first option line counts."""
    if content.has_options:
        return
    content.has_options = True
    for word in words:
        if word in _UNITS_HZ:
            content.unit_hz = _UNITS_HZ[word]
        elif word in _PARAMETERS:
            content.parameter = word
        elif word in _FORMS:
            content.form = word
        elif not re.fullmatch(r"r?[\d.,e+-]*", word):
            raise InputError(f"The option line of {name} has an unknown {word[:30]!r}. {_SAVE_AGAIN}")


def _read_keyword(content: _Content, keyword: str, value: str, name: str) -> None:
    if keyword == "number of ports":
        if not re.fullmatch(r"[1-9][0-9]{0,2}", value):
            raise InputError(f"{name} gives {value[:30]!r} as its number of ports. {_SAVE_AGAIN}")
        content.ports = int(value)
    elif keyword == "matrix format":
        content.is_triangular = value != "full"


def _first_parameter(content: _Content, name: str, warnings: list[str]) -> Floats:
    """The frequency and S11's two numbers, a row for each point. A point may run over several lines."""
    ports = content.ports
    width = 1 + (ports * (ports + 1) if content.is_triangular else 2 * ports**2)
    rows: list[list[float]] = []
    point: list[float] = []
    for place, (number, values) in enumerate(content.lines, 1):
        # A two-port's noise data follows its S parameters, and starts again at a low frequency.
        if ports == 2 and rows and not point and len(values) == 5 and values[0] <= rows[-1][0]:
            break
        point += values
        is_short = len(point) < width and ports == 1 and place < len(content.lines)
        if len(point) > width or is_short or width < 3:
            raise InputError(
                f"Line {number} of {name} does not fit a {ports}-port file, which has {width} numbers "
                "for each frequency. Check the line, and the number of ports in the file's extension."
            )
        if len(point) == width:
            rows.append(point[:3])
            point = []
    if point:
        warnings.append(f"{name} ends in the middle of a point, which was left out.")
    return np.array(rows, dtype=float).reshape(-1, 3)
