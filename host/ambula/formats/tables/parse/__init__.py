"""Stage 1: from a file of any format to tables. A format is known by its content wherever it can be."""

from dataclasses import replace
from pathlib import Path, PurePosixPath

from ambula.errors import InputError
from ambula.formats.tables.headings import parse_heading
from ambula.formats.tables.hints import TableHints
from ambula.formats.tables.parse import files
from ambula.formats.tables.parse.frames import parse_frame, parse_parquet
from ambula.formats.tables.parse.loggers import actigraph, axivity, geneactiv
from ambula.formats.tables.parse.sidecars import with_sidecars
from ambula.formats.tables.parse.text import parse_text
from ambula.formats.tables.table import Defects, Remarks, Table

__all__ = ["parse_frame", "parse_path"]

MAX_TABLES = 50

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_EXPORT = "Export the raw samples as CSV."
# By signature or by suffix: what the file is, and what to do.
_NOT_READ: dict[tuple[bytes | str, ...], tuple[str, str]] = {
    (b"MATLAB 7.3",): ("a MATLAB 7.3 file", "Save it again with the option -v7."),
    (b"\x89HDF",): ("an HDF5 file, as APDM's Opal and others write", _EXPORT),
    (".agd",): ("an ActiGraph file of counts for each epoch", "Give the .gt3x file with the raw samples."),
    (b"SQLite format",): ("an SQLite database", _EXPORT),
    (".datx", ".pal", ".pml"): ("an activPAL file", _EXPORT),
    (".omx",): ("an Open Movement OMX file", _EXPORT),
    (".mtb", ".mvn", ".mvnx"): ("an Xsens recording", _EXPORT),
    (".edf", ".bdf"): ("a European Data Format file", _EXPORT),
    (".fit",): ("a Garmin FIT file", _EXPORT),
    (".c3d",): ("a C3D motion capture file", _EXPORT),
    (b"XDF:",): ("a Lab Streaming Layer XDF file", _EXPORT),
    (b"ARROW1", b"\x93NUMPY", ".npz", ".pkl", ".pickle"): (
        "a Feather, NumPy or pickle file",
        "Load it in Python and pass the columns to ambula.analyze, or save it as CSV or Parquet.",
    ),
    (".json", ".jsonl", ".xml"): ("JSON or XML", _EXPORT),
    (b"%PDF",): ("a PDF document", _EXPORT),
    (b"7z\xbc\xaf", b"Rar!", b"\xfd7zXZ", b"BZh", b"\x28\xb5\x2f\xfd"): (
        "an archive other than zip or gzip",
        "Unpack it first.",
    ),
}


def parse_path(path: Path, hints: TableHints, remarks: Remarks) -> list[Table]:
    start = b"" if path.is_dir() else files.signature(path)
    try:
        return _parse(path, start, hints, remarks)
    except InputError:
        # Only now, as a table may have been saved under any name.
        _refuse_known(path, start)
        raise


def _parse(path: Path, start: bytes, hints: TableHints, remarks: Remarks) -> list[Table]:
    if start.startswith(b"PAR1"):
        return parse_parquet(path, hints)
    if start.startswith(b"MATLAB"):
        # SciPy takes longer to import than most files take to read.
        from ambula.formats.tables.parse.matlab import parse_matlab

        return parse_matlab(path, hints)
    entries = files.zip_entries(path) if start.startswith(files.ZIP_SIGNATURES) else []
    names = {entry.filename for entry in entries}
    if "info.txt" in names and names & {"log.bin", "activity.bin"}:
        return [actigraph.parse_actigraph(path, entries)]
    if start.startswith(_OLD_EXCEL) or names & {"[Content_Types].xml", "content.xml"}:
        return _parse_workbook(path, hints, remarks)
    members = files.find_members(path)
    if len(members) > MAX_TABLES:
        raise files.LimitError(
            f"{path} holds {len(members)} tables, and a folder or zip is read as one recording of at most "
            f"{MAX_TABLES}. Give the files themselves, as in FOLDER/*.csv."
        )
    return _parse_members(members, hints, remarks)


def _parse_workbook(path: Path, hints: TableHints, remarks: Remarks) -> list[Table]:
    """Sheets named after a quantity belong together, like a folder's files. Any other is a trial."""
    from ambula.formats.tables.parse.workbook import sheet_members

    sheets = sheet_members(path)
    trials = {member.name: "" if parse_heading(name).quantity else name for name, member in sheets.items()}
    return [
        replace(table, metadata=replace(table.metadata, trial=trials[table.name]))
        for table in _parse_members(list(sheets.values()), hints, remarks)
    ]


def _parse_members(members: list[files.Member], hints: TableHints, remarks: Remarks) -> list[Table]:
    tables = []
    for member in members:
        try:
            tables.append(_parse_member(member, hints))
        except InputError as error:
            if len(members) == 1 or isinstance(error, files.LimitError):
                raise
            # Notes and metadata lie beside the data; only a sensor's file is missed.
            if parse_heading(PurePosixPath(member.name).name).quantity in ("acc", "gyr"):
                remarks.warnings.append(str(error))
    return with_sidecars(tables, members)


def _parse_member(member: files.Member, hints: TableHints) -> Table:
    start = next(member.pieces(Defects()), b"")
    # A .cwa whose header is damaged is known by its first sector of samples.
    if start.startswith(axivity.SIGNATURE) or start[1024:].startswith(b"AX\xfc\x01"):
        return axivity.parse_axivity(member)
    if start.startswith(geneactiv.SIGNATURE):
        return geneactiv.parse_geneactiv(member)
    return parse_text(member, hints)


def _refuse_known(path: Path, start: bytes) -> None:
    for marks, (kind, cure) in _NOT_READ.items():
        if any(
            start.startswith(mark) if isinstance(mark, bytes) else path.suffix.lower() == mark
            for mark in marks
        ):
            raise InputError(f"{path.name} is {kind}, which Ambula does not read. {cure}") from None
