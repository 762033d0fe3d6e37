"""The folder that `export` writes for several nodes, read back as those nodes on their one clock."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from ambula.formats.tables.hints import TableHints
from ambula.formats.tables.reader import read_with_origin
from ambula.placements import NODES, PLACEMENTS, SIDES
from ambula.signals import Progress, Signal, Source, Track

_NODE_FOLDER = re.compile(rf"(?P<node>{'|'.join(NODES)})(-(?P<side>{'|'.join(SIDES)}))?(-\d+)?")


def read_nodes(folder: Path, hints: TableHints, progress: Progress | None) -> list[Source]:
    """Empty unless every subfolder is named after a node, and holds that node's table."""
    named = {path: _NODE_FOLDER.fullmatch(path.name) for path in sorted(folder.glob("[!.]*/"))}
    nodes = {path: name for path, name in named.items() if name and _holds_table(path, name["node"])}
    if not nodes or len(nodes) < len(named) or any(_holds_table(folder, node) for node in NODES):
        return []
    read = [(*read_with_origin(path, hints, progress), name) for path, name in nodes.items()]
    first_s = min(origin_s for _, origin_s, _ in read)
    return [
        replace(
            source,
            tracks={stream: _later(track, origin_s - first_s) for stream, track in source.tracks.items()},
            placement=name["node"],
            side=name["side"],
        )
        for source, origin_s, name in read
    ]


def _holds_table(folder: Path, node: str) -> bool:
    return any((folder / f"{stream}.csv").is_file() for stream in PLACEMENTS[node].tables)


def _later(track: Track, delay_s: float) -> Track:
    def chunks() -> Iterator[Signal]:
        for chunk in track.chunks():
            yield Signal(chunk.time_s + delay_s, chunk.columns)

    return replace(track, chunks=chunks)
