"""The page that records with a phone: plain ES modules that any HTTPS host can serve, with no build step.

`node/` records a node over Web Bluetooth, `motion/` records the phone's own sensors, and `ui/` is the screen.
"""

from pathlib import Path

from ambula.errors import InputError

FOLDER = Path(__file__).parent
_SUFFIXES = (".html", ".css", ".js", ".svg")


def page_files() -> list[Path]:
    return sorted(path for path in FOLDER.rglob("*") if path.suffix in _SUFFIXES)


def write_page(out: Path, *, force: bool = False) -> None:
    """Writes nothing if that would change a file, unless `force` is set. Other files are left alone."""
    if out.exists() and not out.is_dir():
        raise InputError(f"{out} is a file. Name a folder for the page.")
    contents = {out / path.relative_to(FOLDER): path.read_bytes() for path in page_files()}
    for target, content in contents.items():
        if not force and target.exists() and target.read_bytes() != content:
            raise InputError(
                f"{target} already exists. Choose another folder, or give --force to replace it."
            )
    for target, content in contents.items():
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_bytes(content)
