"""GENEActiv .bin files: a header of `key:value` lines, then pages of 300 samples in hexadecimal."""

import re
from collections.abc import Iterator

import numpy as np

from ambula.errors import InputError
from ambula.formats.tables.dates import find_zone, to_seconds
from ambula.formats.tables.parse.files import Member
from ambula.formats.tables.parse.loggers.blocks import DAMAGED, Blocks, logger_table, signed
from ambula.formats.tables.parse.tokens import to_number
from ambula.formats.tables.table import Defects, Metadata, Table
from ambula.signals import Floats, Progress

SIGNATURE = b"Device Identity"

_PAGE_START = b"Recorded Data"
_PAGE = re.compile(rb"Page Time:(.*)\n(?:.*\n){1,5}?Measurement Frequency:.*\n([0-9A-Fa-f]*)[\s\0]*")
_PAGE_SAMPLES = 300
# Twelve bits for each axis, and twelve for light and the button.
_SAMPLE_DIGITS = 12
_LONGEST_PAGE_BYTES = 8192


def parse_geneactiv(member: Member) -> Table:
    header = next(member.blocks(Defects()), b"").partition(_PAGE_START)[0].decode(errors="replace")
    facts = {key: value.strip() for key, _, value in (line.partition(":") for line in header.split("\n"))}

    def number(key: str, *, is_positive: bool) -> float:
        value = to_number(facts.get(key, "").removesuffix("Hz"))
        if value is None or not (0 if is_positive else -1e9) < value < 1e9:
            raise InputError(f"{member.name} is damaged: its header has no {key}. Download it again.")
        return value

    rate_hz = number("Measurement Frequency", is_positive=True)
    gains = np.array([[number(f"{axis} gain", is_positive=True)] for axis in "xyz"])
    offsets = np.array([[number(f"{axis} offset", is_positive=False)] for axis in "xyz"])

    def decode(defects: Defects, progress: Progress | None) -> Iterator[Blocks]:
        for pages in _pages(member, defects, progress):
            starts_s = to_seconds([stamp for stamp, _ in pages], "ymd")
            is_dated = starts_s > 0
            defects[DAMAGED] += int((~is_dated).sum())
            digits = [page for (_, page), is_kept in zip(pages, is_dated, strict=True) if is_kept]
            counts = np.array([len(page) // _SAMPLE_DIGITS for page in digits], np.intp)
            yield Blocks(starts_s[is_dated], counts, rate_hz, (100 * _counts(digits) - offsets) / gains)

    metadata = Metadata(location=facts.get("Device Location Code", ""))
    return logger_table(member.name, decode, metadata, find_zone(facts.get("Time Zone", "")))


def _pages(member: Member, defects: Defects, progress: Progress | None) -> Iterator[list[tuple[str, bytes]]]:
    """The stamp and the digits of each sound page. Only the last may be short."""
    rest = None
    for piece in member.pieces(defects, progress):
        *texts, last = ((rest or b"") + piece).split(_PAGE_START)
        yield _sound(texts if rest is not None else texts[1:], defects, is_last=False)
        rest = last[:_LONGEST_PAGE_BYTES] if texts or rest is not None else None
    yield _sound([] if rest is None else [rest], defects, is_last=True)


def _sound(texts: list[bytes], defects: Defects, *, is_last: bool) -> list[tuple[str, bytes]]:
    pages = []
    for text in texts:
        match = _PAGE.search(text)
        samples = len(match[2]) // _SAMPLE_DIGITS if match else 0
        # Other text after the digits is damage, or the remains of a page that lost its first line.
        is_clean = match and match.end() == len(text)
        if match and (samples == _PAGE_SAMPLES or (is_last and is_clean and 0 < samples < _PAGE_SAMPLES)):
            pages.append((match[1].decode(errors="replace").strip(), match[2][: samples * _SAMPLE_DIGITS]))
        defects[DAMAGED] += not (is_clean and samples == _PAGE_SAMPLES)
    return pages


def _counts(digits: list[bytes]) -> Floats:
    data = np.frombuffer(bytes.fromhex(b"".join(digits).decode()), np.uint8).reshape(-1, 6).T.astype(np.int32)
    packed = np.stack([data[0] << 4 | data[1] >> 4, data[1] << 8 | data[2], data[3] << 4 | data[4] >> 4])
    return signed(packed, 12).astype(float)
