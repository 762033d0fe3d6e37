"""Axivity AX3 and AX6 .cwa files, by Open Movement's description of their 512-byte sectors."""

import re
from collections.abc import Iterator
from typing import Any
from urllib.parse import unquote_plus

import numpy as np
from numpy.typing import NDArray

from ambula.formats.tables.dates import midnight_s
from ambula.formats.tables.parse.files import Member
from ambula.formats.tables.parse.loggers.blocks import DAMAGED, Blocks, logger_table, signed
from ambula.formats.tables.table import Defects, Metadata, Table
from ambula.signals import Floats, Progress

SIGNATURE = b"MD\xfc"
SECTOR = np.dtype(
    [
        ("tag", "S2"),
        ("length", "<u2"),
        # With the top bit set, the rest is the stamp's fraction of a second.
        ("fraction", "<u2"),
        ("session", "<u4"),
        ("sequence", "<u4"),
        ("stamp", "<u4"),
        # Three bits for the accelerometer's scale, three for the gyroscope's, and ten of light.
        ("scales", "<u2"),
        ("temperature", "<u2"),
        ("events", "u1"),
        ("battery", "u1"),
        ("rate_code", "u1"),
        # The count of axes, and in the low half how they are packed.
        ("layout", "u1"),
        ("stamped_sample", "<i2"),
        ("count", "<u2"),
        ("samples", "u1", 480),
        ("checksum", "<u2"),
    ]
)

_HEADER_BYTES = 1024
_PACKED = 0x30
# For each layout, the samples in a full sector. The gyroscope comes first, and a magnetometer last.
_CAPACITY = {_PACKED: 120, 0x32: 80, 0x62: 40, 0x92: 26}
# Fewer at once stay in the processor's cache.
_SECTORS_AT_ONCE = 512


def parse_axivity(member: Member) -> Table:
    annotation = next(member.pieces(Defects()), b"")[64:512].decode("latin-1")
    position = re.search(r"(?:^|&)_p=([\w+%]*)", annotation, re.ASCII)
    metadata = Metadata(location=unquote_plus(position[1]) if position else "")
    return logger_table(member.name, lambda defects, progress: _decode(member, defects, progress), metadata)


def _decode(member: Member, defects: Defects, progress: Progress | None) -> Iterator[Blocks]:
    form = None
    for sectors in _sectors(member, defects, progress):
        words = sectors.view("<u2").reshape(len(sectors), -1)
        is_sound = (sectors["tag"] == b"AX") & (words.sum(axis=1, dtype=np.uint16) == 0)
        is_sound &= np.isin(sectors["layout"], list(_CAPACITY)) & (sectors["rate_code"] != 0)
        if form is None and is_sound.any():
            form = sectors[is_sound][["layout", "rate_code"]][0].item()
        if form:
            layout, rate_code = form
            rate_hz = 3200 / 2 ** (15 - (rate_code & 0x0F))
            starts_s = _starts_s(sectors, rate_hz)
            is_sound &= (sectors["layout"] == layout) & (sectors["rate_code"] == rate_code)
            is_sound &= np.isfinite(starts_s) & (sectors["count"] <= _CAPACITY[layout])
        # Flash that was never written is no loss.
        defects[DAMAGED] += int((words[~is_sound] != 0xFFFF).any(axis=1).sum())
        if (kept := is_sound & (sectors["count"] > 0)).any():
            counts = sectors["count"][kept].astype(np.intp)
            yield Blocks(starts_s[kept], counts, rate_hz, _values(sectors[kept], layout))


def _sectors(member: Member, defects: Defects, progress: Progress | None) -> Iterator[NDArray[Any]]:
    rest, skipped = b"", _HEADER_BYTES
    for piece in member.pieces(defects, progress):
        data, skipped = rest + piece[skipped:], 0
        sectors = np.frombuffer(data, SECTOR, len(data) // SECTOR.itemsize)
        rest = data[sectors.nbytes :]
        for first in range(0, len(sectors), _SECTORS_AT_ONCE):
            yield sectors[first : first + _SECTORS_AT_ONCE]
    defects[DAMAGED] += bool(rest)


def _starts_s(sectors: NDArray[Any], rate_hz: float) -> Floats:
    stamp = sectors["stamp"].astype(np.int64)
    day_s = midnight_s(2000 + (stamp >> 26), (stamp >> 22) & 15, (stamp >> 17) & 31)
    whole_s = day_s + ((stamp >> 12) & 31) * 3600 + ((stamp >> 6) & 63) * 60 + (stamp & 63)
    fraction_s = np.where(sectors["fraction"] & 0x8000, (sectors["fraction"] & 0x7FFF) / 0x8000, 0)
    # For readers that know no fraction, the logger has moved the index back to the whole second.
    stamped_sample = sectors["stamped_sample"] + np.floor(fraction_s * int(rate_hz))
    starts_s: Floats = whole_s + fraction_s - stamped_sample / rate_hz
    return starts_s


def _values(sectors: NDArray[Any], layout: int) -> Floats:
    capacity, axes = _CAPACITY[layout], layout >> 4
    samples = np.ascontiguousarray(sectors["samples"])
    scales = sectors["scales"].astype(np.int64)[:, None]
    if layout == _PACKED:
        # Three values of ten bits, and an exponent of two.
        words = samples.view("<u4")
        values = np.stack([signed(words >> shift, 10) << (words >> 30) for shift in (0, 10, 20)]) / 256
    else:
        counts = samples.view("<i2")[:, : capacity * axes].reshape(-1, capacity, axes).transpose(2, 0, 1)
        values = (counts[3:6] if axes > 3 else counts) / 2.0 ** (8 + (scales >> 13))
        if axes > 3:
            gyr_code = (scales >> 10) & 7
            range_dps = np.where(gyr_code, 8000 / 2.0**gyr_code, 2000)
            values = np.concatenate([values, counts[:3] * (range_dps / 0x8000)])
    is_filled = (np.arange(capacity) < sectors["count"][:, None]).ravel()
    rows: Floats = values.reshape(len(values), -1)
    return rows if is_filled.all() else rows[:, is_filled]
