"""The files behind a path (plain, gzipped, or in a folder or zip), read as blocks of whole lines."""

import codecs
import gzip
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from io import BufferedIOBase, BytesIO
from itertools import chain, islice
from pathlib import Path, PurePosixPath
from typing import TypeVar, cast

from ambula.errors import InputError
from ambula.formats.tables.table import Defects
from ambula.signals import Progress

MAX_FILE_BYTES = 16 * 10**9
MAX_LINE_BYTES = 65_536
MAX_COLUMNS = 4000
MAX_MEMBERS = 1000
# Sensor data packs about 4 to 1, and a table of zeros with a time column about 60 to 1.
MAX_PACKING_RATIO = 150
BLOCK_BYTES = 1 << 20
ZIP_SIGNATURES = (b"PK\x03\x04", b"PK\x05\x06")

_TAIL_BYTES = 4096
_SMALL_BYTES = 16 << 20
_TABLE_SUFFIXES = {".csv", ".tsv", ".txt", ".tab", ".dat", ".log", ".gz"}
_MARKED_ENCODINGS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

Entry = TypeVar("Entry")
CUT_SHORT = "Compressed data that ends early, read as far as it goes"


class LimitError(InputError):
    """Input past a stated limit. Unlike other faults, it also stops the reading of a folder or zip."""


@dataclass(frozen=True)
class Member:
    path: Path
    # Its place in the folder or zip, or just the file's name.
    name: str
    size_bytes: int
    zipped: bool = False
    # Of text that was made from the file, such as a workbook's sheet.
    content: bytes | None = None

    def blocks(self, defects: Defects, progress: Progress | None = None) -> Iterator[bytes]:
        """The text, with ASCII as single bytes and LF line ends. Only the last block may lack its LF."""
        rest = b""
        for piece in _narrowed(self.pieces(defects, progress)):
            text = rest + piece.replace(b"\0", b"")
            if b"\r" in text:
                text = text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
            self._check_lines(text)
            # Some whole lines stay behind, for a torn last line to be compared with.
            end = text.rfind(b"\n", 0, -_TAIL_BYTES) + 1 if len(text) > BLOCK_BYTES // 2 else 0
            rest = text[end:]
            if end:
                yield text[:end]
        if rest:
            yield rest

    def pieces(self, defects: Defects, progress: Progress | None = None) -> Iterator[bytes]:
        """The unpacked bytes."""
        try:
            with ExitStack() as stack:
                stored = self._open(stack)
                is_gzip = stored.read(2) == b"\x1f\x8b"
                stored.seek(0)
                file = stack.enter_context(gzip.GzipFile(fileobj=stored)) if is_gzip else stored
                total = 0
                while piece := _read_block(file, defects):
                    total += len(piece)
                    check_unpacked(self.name, total, stored.tell())
                    yield piece
                    if progress:
                        progress(min(stored.tell() / self.size_bytes, 1.0))
        except (zlib.error, gzip.BadGzipFile, zipfile.BadZipFile, NotImplementedError) as error:
            raise InputError(f"{self.name} cannot be unpacked ({error}). Copy or pack it again.") from None
        except OSError as error:
            raise InputError(f"{self.name} cannot be read: {error.strerror}. Check the file.") from None

    def _open(self, stack: ExitStack) -> BufferedIOBase:
        if self.content is not None:
            return BytesIO(self.content)
        if self.zipped:
            archive = stack.enter_context(zipfile.ZipFile(self.path))
            return cast(BufferedIOBase, stack.enter_context(archive.open(self.name)))
        return stack.enter_context(self.path.open("rb"))

    def _check_lines(self, text: bytes) -> None:
        start = 0
        while len(text) - start > MAX_LINE_BYTES:
            start = text.rfind(b"\n", start, start + MAX_LINE_BYTES + 1) + 1
            if not start:
                raise LimitError(
                    f"{self.name} has a line longer than the limit of {MAX_LINE_BYTES:,} bytes. "
                    "Save it as CSV text with one sample on each line."
                )


@contextmanager
def library_errors(cause: str, cure: str) -> Iterator[None]:
    """For libraries that meet damaged input with any exception, or with a panic in Rust, which is none."""
    try:
        yield
    except InputError:
        raise
    except BaseException as error:
        if isinstance(error, Exception) or type(error).__name__ == "PanicException":
            raise InputError(f"{cause} ({str(error)[:100]}). {cure}.") from None
        raise


def find_members(path: Path) -> list[Member]:
    if path.is_dir():
        files = _limited(path, chain(path.glob("*"), path.glob("*/*")))
        named = {file.relative_to(path).as_posix(): file for file in files if file.is_file()}
        members = [
            Member(file, name, file.stat().st_size) for name, file in named.items() if _may_be_table(name)
        ]
    elif signature(path).startswith(ZIP_SIGNATURES):
        members = _zip_members(path)
    else:
        members = [Member(path, path.name, path.stat().st_size)]
    for member in members:
        check_unpacked(member.name, member.size_bytes, member.size_bytes)
    return sorted(members, key=lambda member: member.name)


def signature(path: Path) -> bytes:
    """The first bytes, by which a format is known."""
    if not path.is_file():
        raise InputError(f"{path} is not a regular file. Save the data to a file first.")
    try:
        with path.open("rb") as file:
            return file.read(32)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the file.") from None


def zip_entries(path: Path) -> list[zipfile.ZipInfo]:
    try:
        with zipfile.ZipFile(path) as archive:
            entries = _limited(path, iter(archive.infolist()))
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        raise InputError(f"{path} is a damaged or incomplete zip. Copy it again.") from None
    if any(entry.flag_bits & 1 for entry in entries):
        raise InputError(f"{path} is locked with a password. Unzip it and give the folder.")
    return entries


def _zip_members(path: Path) -> list[Member]:
    entries = [entry for entry in zip_entries(path) if _may_be_table(entry.filename)]
    check_unpacked(path.name, sum(entry.file_size for entry in entries), path.stat().st_size)
    return [Member(path, entry.filename, entry.file_size, zipped=True) for entry in entries]


def _limited(path: Path, entries: Iterator[Entry]) -> list[Entry]:
    found = list(islice(entries, MAX_MEMBERS + 1))
    if len(found) > MAX_MEMBERS:
        raise LimitError(f"{path} holds more than the limit of {MAX_MEMBERS} files. Give one recording's.")
    return found


def _may_be_table(name: str) -> bool:
    path = PurePosixPath(name)
    hidden = any(part.startswith((".", "__MACOSX")) for part in path.parts)
    return path.suffix.lower() in _TABLE_SUFFIXES and not hidden


def check_width(name: str, columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise LimitError(
            f"{name} has {columns:,} columns, and the limit is {MAX_COLUMNS:,}. "
            "Keep only the sensor's columns, with one sample on each row."
        )


def check_unpacked(name: str, unpacked_bytes: int, stored_bytes: int) -> None:
    if unpacked_bytes > MAX_FILE_BYTES:
        raise LimitError(
            f"{name} is larger than the limit of {MAX_FILE_BYTES // 10**9} GB of text. "
            "Split it into shorter files."
        )
    if unpacked_bytes > max(_SMALL_BYTES, MAX_PACKING_RATIO * stored_bytes):
        raise LimitError(
            f"{name} unzips to more than the limit of {MAX_PACKING_RATIO} times its size, which sensor "
            "data does not. If you trust it, unzip it yourself."
        )


def _read_block(file: BufferedIOBase, defects: Defects) -> bytes:
    parts, wanted = [], BLOCK_BYTES
    try:
        # Unlike `read`, this keeps what came before the end of a cut-off gzip file.
        while wanted and (part := file.read1(wanted)):
            parts.append(part)
            wanted -= len(part)
    except EOFError:
        defects[CUT_SHORT] = 1
    return b"".join(parts)


def _narrowed(pieces: Iterator[bytes]) -> Iterator[bytes]:
    """UTF-16 and UTF-32 become UTF-8. Other encodings agree on digits, so they pass as they are."""
    first = next(pieces, b"")
    if not first.strip(b"\0"):
        return iter(())
    pieces = chain([first.removeprefix(codecs.BOM_UTF8)], pieces)
    encoding = next((name for mark, name in _MARKED_ENCODINGS if first.startswith(mark)), None)
    even, odd = first[0:400:2].count(0), first[1:400:2].count(0)
    if encoding is None and abs(even - odd) > len(first[:400]) / 4:
        encoding = "utf-16-be" if even > odd else "utf-16-le"
    if encoding is None:
        return pieces
    return (text.encode() for text in codecs.iterdecode(pieces, encoding, errors="replace"))
