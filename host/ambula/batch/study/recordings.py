"""From a manifest's lines to what is analysed: a file by itself, or a left and a right foot's together."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any

from ambula.batch.study.manifest import Line
from ambula.placements import PLACEMENTS, SIDES

# A file name has room for 255 bytes, and a letter takes up to four.
_LONGEST_NAME = 56


@dataclass(frozen=True)
class Recording:
    # It names the report, and joins the tables.
    name: str
    # One, or the left and then the right foot's.
    lines: tuple[Line, ...]
    # Why a foot is analysed without its partner.
    unpaired: str | None = None

    @property
    def options(self) -> dict[str, Any]:
        """For a pair of feet, a value may be given on either line."""
        options = {name: value for line in self.lines for name, value in line.options.items()}
        return options | {"side": None} if self.lines[1:] else options


class Names:
    """Gives each recording a name of its own that any file system takes."""

    def __init__(self) -> None:
        self._taken: set[str] = set()
        self._uses: Counter[str] = Counter()

    def recording(self, lines: tuple[Line, ...], unpaired: str | None = None) -> Recording:
        labels, options = lines[0].labels, lines[0].options
        file = PurePath(lines[0].path.name.removesuffix(".gz")).stem
        parts = (labels["subject"], labels["visit"], "pair" if lines[1:] else file, options.get("task") or "")
        stem = "_".join(filter(None, (re.sub(r"\W+", "-", part).strip("-") for part in parts)))
        name = stem = stem[:_LONGEST_NAME] or "recording"
        while name.casefold() in self._taken:
            self._uses[stem.casefold()] += 1
            name = f"{stem}-{self._uses[stem.casefold()] + 1}"
        self._taken.add(name.casefold())
        return Recording(name, lines, unpaired)


def find_recordings(lines: Iterable[Line], names: Names) -> list[Recording]:
    """Left and right feet of one subject, visit, date and task are paired in the order of their lines."""
    groups: dict[object, list[Line]] = defaultdict(list)
    for line in lines:
        groups[_occasion(line) or line.number].append(line)
    return [recording for group in groups.values() for recording in _paired(group, names)]


def _occasion(line: Line) -> tuple[str | None, ...] | None:
    """The key that a left and a right foot must share, or None for a line that cannot be paired."""
    placement = PLACEMENTS.get(line.options.get("placement", "foot"))
    if line.error or line.options.get("side") not in SIDES or not (placement and placement.has_sides):
        return None
    labels = line.labels
    return labels["subject"], labels["visit"], labels["date"], placement.name, line.options.get("task")


def _paired(group: list[Line], names: Names) -> list[Recording]:
    left, right = ([line for line in group if line.options.get("side") == side] for side in SIDES)
    if not left or not right:
        return [names.recording((line,)) for line in group]
    if len(left) != len(right):
        why = f"The visit has {len(left)} left and {len(right)} right files. Give each pair its own visit."
        return [names.recording((line,), why) for line in group]
    recordings = []
    for pair in zip(left, right, strict=True):
        first, second = (line.options for line in pair)
        shared = sorted((first.keys() & second.keys()) - {"side"})
        if differing := [name for name in shared if first[name] != second[name]]:
            why = f"Lines {pair[0].number} and {pair[1].number} differ in {', '.join(differing)}."
            recordings += [names.recording((line,), why) for line in pair]
        else:
            recordings.append(names.recording(pair))
    return recordings
