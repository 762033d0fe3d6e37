"""Puts the firmware on a board, so that an interruption at any point loses nothing.

New files are first written beside the old ones, and verified. While they take their places the board has no
start file, so a mixture of two versions never runs. Repeating the command completes the work.
"""

import hashlib
import json
import secrets
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path, PurePosixPath
from typing import Any

from ambula.device.flashing.bundle import LIBRARY, START_FILES, all_modules, firmware_files
from ambula.device.flashing.precompile import mpy_path, precompiled
from ambula.device.flashing.volume import Volume
from ambula.errors import DeviceError
from ambula.link.keys import KEY_BYTES, save_key
from ambula_node.link.auth import node_id
from ambula_node.settings import PATH

SETTINGS = PATH.lstrip("/")
# Lists Ambula's files, with a short digest of each, so that a file of the user's is never overwritten.
_MANIFEST = f"{LIBRARY}/files1.txt"  # the digit is the format's version
_DIGEST_DIGITS = 16
_STAGED = ".ambula-new"
# CircuitPython would run this rather than code.py.
_SHADOWING_FILES = {"micropython": (), "circuitpython": ("code.txt",)}
_BLOCK_BYTES = 4096
# littlefs gives each folder a pair of blocks.
_FOLDER_BLOCKS = 2


@dataclass(frozen=True)
class Installation:
    node_id: str
    has_new_key: bool
    files: int
    copied_files: int
    # The user's files that were in the way, and their new names.
    backups: dict[str, str]


def install(
    volume: Volume,
    settings: dict[str, Any],
    new_key: bool = False,
    progress: Callable[[float], None] = lambda _: None,
) -> Installation:
    runtime = settings["board"]["runtime"]
    identity = node_id(volume.unique_id()).hex()
    kept_key = None if new_key else _key_on(volume)
    key = kept_key or secrets.token_bytes(KEY_BYTES)
    files = precompiled(firmware_files(settings), volume.mpy_format())
    files = files | {SETTINGS: json.dumps(settings | {"key": key.hex()}).encode()}
    wanted = {path: hashlib.sha256(content).hexdigest() for path, content in files.items()}

    old_entries = _read_manifest(volume)
    new_entries = {(path, digest[:_DIGEST_DIGITS]) for path, digest in wanted.items()}
    all_entries = old_entries | new_entries
    known = {*files, *(path for path, _ in old_entries), *_firmware_paths()}
    present = volume.digests(sorted({*known, *_SHADOWING_FILES[runtime]}))
    changed = [path for path in files if present.get(path) != wanted[path]]
    if changed and SETTINGS not in changed:
        changed.append(SETTINGS)  # a running CircuitPython node restarts when they are rewritten
    # An interrupted install may have left staged files that this one does not need.
    unfinished = {path + _STAGED for path, _ in old_entries - new_entries if path not in changed}
    for path in volume.digests(sorted(unfinished)):
        volume.remove(path)

    if not new_entries <= old_entries or changed:
        _check_room(volume, {path: files[path] for path in changed})
        _write_manifest(volume, all_entries)
    for done, path in enumerate(changed):
        _stage(volume, path, files[path])
        progress((done + 1) / len(changed))
    save_key(identity, key)

    in_the_way = [
        path for path in (*files, *_SHADOWING_FILES[runtime]) if "/" not in path and path in present
    ]
    users_files = [path for path in in_the_way if (path, present[path][:_DIGEST_DIGITS]) not in all_entries]
    backups = {path: _back_up(volume, path) for path in users_files}
    obsolete = sorted(path for path in present.keys() - files.keys() if path.startswith(f"{LIBRARY}/"))
    if changed or obsolete:
        _commit_staged(volume, changed, obsolete, START_FILES[runtime][-1])
    if all_entries != new_entries:
        _write_manifest(volume, new_entries)
    if volume.digests(changed) != {path: wanted[path] for path in changed}:
        raise DeviceError("The files on the board differ from those sent. Repeat the command.")
    return Installation(identity, kept_key is None, len(files), len(changed), backups)


def _firmware_paths() -> set[str]:
    """Every library file that this version, or mip with an earlier one, may have put on a board."""
    _comment, *earlier = Path(__file__).with_name("earlier_mip_files.txt").read_text("utf-8").splitlines()
    names = {*earlier, *all_modules(), *map(mpy_path, all_modules())}
    return {f"{LIBRARY}/{name}" for name in names}


def _key_on(volume: Volume) -> bytes | None:
    with suppress(ValueError, KeyError, TypeError):
        key = bytes.fromhex(json.loads(volume.read(SETTINGS) or b"")["key"])
        return key if len(key) == KEY_BYTES else None
    return None


def _read_manifest(volume: Volume) -> set[tuple[str, str]]:
    lines = (volume.read(_MANIFEST) or b"").decode(errors="replace").splitlines()
    entries = (line.partition(" ") for line in lines)
    return {(path, digest) for digest, _, path in entries if path and _is_safe_path(path)}


def _is_safe_path(path: str) -> bool:
    return not path.startswith("/") and not any(part in path for part in ("..", "\\", ":", "\0"))


def _write_manifest(volume: Volume, entries: set[tuple[str, str]]) -> None:
    _stage(volume, _MANIFEST, "".join(f"{digest} {path}\n" for path, digest in sorted(entries)).encode())
    volume.rename(_MANIFEST + _STAGED, _MANIFEST)


def _check_room(volume: Volume, files: dict[str, bytes]) -> None:
    folders = {folder for path in files for folder in PurePosixPath(path).parents}
    file_blocks = sum(len(content) // _BLOCK_BYTES + 1 for content in files.values())
    needed_bytes = _BLOCK_BYTES * (file_blocks + _FOLDER_BLOCKS * len(folders))
    if (free_bytes := volume.free_bytes()) < needed_bytes:
        raise DeviceError(
            f"The board has {free_bytes // 1024} kB free, and the firmware needs {needed_bytes // 1024} kB. "
            "Collect its log with `ambula log fetch`, or remove files of your own."
        )


def _stage(volume: Volume, path: str, content: bytes) -> None:
    staged = path + _STAGED
    volume.write(staged, content)
    if volume.digests([staged]).get(staged) != hashlib.sha256(content).hexdigest():
        raise DeviceError(f"{path} was damaged on its way to the board. Try another cable, and repeat.")


def _back_up(volume: Volume, path: str) -> str:
    name = next(name for name in _backup_names(PurePosixPath(path)) if not volume.digests([name]))
    volume.rename(path, name)
    return name


def _backup_names(path: PurePosixPath) -> Iterator[str]:
    yield f"{path.stem}_before_ambula{path.suffix}"
    yield from (f"{path.stem}_before_ambula_{number}{path.suffix}" for number in count(2))


def _commit_staged(volume: Volume, changed: list[str], obsolete: list[str], start_file: str) -> None:
    if start_file not in changed:
        volume.rename(start_file, start_file + _STAGED)
    elif volume.digests([start_file]):
        volume.remove(start_file)
    # Before the board can start: it would import an old .py rather than the new .mpy.
    for path in obsolete:
        volume.remove(path)
    for path in [*(path for path in changed if path != start_file), start_file]:
        volume.rename(path + _STAGED, path)
