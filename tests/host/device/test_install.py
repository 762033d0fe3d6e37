import json
import re
import subprocess
from contextlib import suppress
from itertools import count

import pytest

from ambula.boards import board_names, load_board, nodes_on
from ambula.device.flashing.bundle import FIRMWARE, LIBRARY, all_modules, firmware_files
from ambula.device.flashing.drive import Drive
from ambula.device.flashing.install import install
from ambula.device.flashing.minify import minified
from ambula.device.flashing.precompile import precompiled
from ambula.device.flashing.settings import check_board, choose_settings
from ambula.errors import DeviceError, InputError
from ambula.link.keys import load_key
from ambula.placements import PLACEMENTS
from ambula_node.link.auth import node_id
from tests.released import COMMIT, FILES, released

UID = "0123456789ABCDEF"
NODE_ID = node_id(bytes.fromhex(UID)).hex()
BOOT_OUT = f"""Adafruit CircuitPython 10.0.3 on 2025-10-17; Seeed XIAO nRF52840 Sense with nRF52840\r
Board ID:Seeed_XIAO_nRF52840_Sense\r
UID:{UID}\r
"""
USERS_FILES = {
    "notes.txt": b"mine",
    "lib/ambula_node/my_driver.py": b"mine too",
    "ambula_data/000000.log1": b"a day of walking",
    "ambula_data/logging1-3": b"",
}
RP2040_MPY = 6 | 3 << 8 | 4 << 10
XIAO = ("--board", "xiao_sense", "--drive")


def put(root, files):
    for path, content in files.items():
        (root / path).parent.mkdir(parents=True, exist_ok=True)
        (root / path).write_bytes(content)
    return root


def contents(root):
    return {
        path.relative_to(root).as_posix(): path.read_bytes() for path in root.rglob("*") if path.is_file()
    }


def settings_on(root):
    return json.loads((root / "ambula.json").read_text())


@pytest.fixture
def drive(tmp_path):
    return put(tmp_path / "CIRCUITPY", USERS_FILES | {"boot_out.txt": BOOT_OUT.encode()})


def test_flashing_keeps_the_users_files_and_tells_of_those_in_the_way(cli, drive):
    put(drive, {"code.py": b"blink()", "code.txt": b"hello()", "code_before_ambula.py": b"older()"})
    outcome = cli("flash", "lower-back", *XIAO, drive, "--broadcast", "--height", 1.62)

    assert outcome.status == 0
    assert "Your code.py is kept on the board as code_before_ambula_2.py" in outcome.out
    kept = {"code_before_ambula.py": b"older()", "code_before_ambula_2.py": b"blink()"}
    kept["code_before_ambula.txt"] = b"hello()"
    settings = settings_on(drive)
    assert contents(drive).items() >= (USERS_FILES | kept | firmware_files(settings)).items()
    assert (settings["broadcast"], settings["height_m"]) == (True, 1.62)
    assert load_key(NODE_ID).hex() == settings["key"]
    assert settings["key"] not in outcome.out + outcome.err


def test_the_key_stays_and_reaches_a_second_computer_unless_a_new_one_is_asked_for(cli, drive, monkeypatch):
    cli("flash", "lower-back", *XIAO, drive)
    key = load_key(NODE_ID)
    monkeypatch.setenv("AMBULA_HOME", str(drive.parent / "second-computer"))

    assert "0 of" in cli("flash", "lower-back", *XIAO, drive).out
    assert load_key(NODE_ID) == key
    cli("flash", "lower-back", *XIAO, drive, "--new-key")
    assert key.hex() != load_key(NODE_ID).hex() == settings_on(drive)["key"]
    assert not list(drive.glob("*before*"))


def test_files_of_another_node_or_version_go_but_edited_settings_are_kept(cli, drive):
    cli("flash", "lower-back", *XIAO, drive)
    manifest = drive / LIBRARY / "files1.txt"
    put(drive, {f"{LIBRARY}/old/gone.py": b"x", "../outside.txt": b"not on the drive"})
    manifest.write_text(
        manifest.read_text() + f"00 {LIBRARY}/old/gone.py\n00 {LIBRARY}/../../../outside.txt\n"
    )
    edited = json.dumps(settings_on(drive) | {"wiring": "my own"}).encode()
    put(drive, {"ambula.json": edited})
    cli("flash", "foot", "--side", "left", *XIAO, drive)

    ours = {*firmware_files(settings_on(drive)), "ambula.json", f"{LIBRARY}/files1.txt"}
    assert contents(drive).keys() - ours == {*USERS_FILES, "boot_out.txt", "ambula_before_ambula.json"}
    assert (drive / "ambula_before_ambula.json").read_bytes() == edited
    assert not (drive / LIBRARY / "old").exists()
    assert (drive.parent / "outside.txt").exists()


class MemoryVolume(Drive):
    """Unplugged after so many changes, in the middle of a write."""

    def __init__(self, files, changes_left=-1, mpy=None):
        self.files, self.changes_left = files, changes_left
        self.mpy_format = lambda: mpy

    def unique_id(self):
        return bytes.fromhex(UID)

    def free_bytes(self):
        return 1 << 20

    def read(self, path):
        return self.files.get(path)

    def write(self, path, content):
        self.files[path] = content[: len(content) // 2]
        self._count()
        self.files[path] = content

    def rename(self, old, new):
        self._count()
        self.files[new] = self.files.pop(old)

    def remove(self, path):
        self._count()
        del self.files[path]

    def _count(self):
        self.changes_left -= 1
        if self.changes_left == -1:
            raise KeyboardInterrupt


@pytest.mark.parametrize("is_first_flash", [True, False])
def test_an_interruption_anywhere_loses_nothing_and_never_leaves_a_mixture_to_run(
    monkeypatch, is_first_flash
):
    old = {"main.py": b"start", f"{LIBRARY}/a.py": b"a1", f"{LIBRARY}/b.py": b"b1", f"{LIBRARY}/c.py": b"c1"}
    new = {"main.py": b"start", f"{LIBRARY}/a.py": b"a2", f"{LIBRARY}/b.py": b"b2", f"{LIBRARY}/d.py": b"d2"}
    settings = choose_settings("lower-back", "pico")
    before = USERS_FILES | {"main.py": b"blink()"}
    if not is_first_flash:
        monkeypatch.setattr("ambula.device.flashing.install.firmware_files", lambda _: old)
        install(MemoryVolume(before), settings)
    monkeypatch.setattr("ambula.device.flashing.install.firmware_files", lambda _: new)

    for changes in count():
        files = dict(before)
        with suppress(KeyboardInterrupt):
            install(MemoryVolume(files, changes), settings)
            break
        if files.get("main.py") == b"start":
            assert files.items() >= old.items() or files.items() >= new.items()
        install(MemoryVolume(files), settings)
        assert files.items() >= (USERS_FILES | new | {"main_before_ambula.py": b"blink()"}).items()
        assert len(files) == len(USERS_FILES) + len(new) + 3
        assert is_first_flash or files["ambula.json"] == before["ambula.json"]
        assert json.loads(files["ambula.json"])["key"] == load_key(NODE_ID).hex()
    assert changes > 10


@pytest.mark.parametrize(
    ("mpy", "as_source"),
    [
        (RP2040_MPY, "main"),
        (RP2040_MPY - (1 << 8), "main|viper/[^_]"),
        (RP2040_MPY + 1, "."),
        (6 | 3 << 8, "."),
    ],
    ids=["the same format", "older machine code", "a newer format", "no machine code"],
)
def test_a_board_gets_source_wherever_it_could_not_load_the_compiled_module(mpy, as_source):
    sources = firmware_files(choose_settings("lower-back", "pico_w"))
    expected = {path if re.search(as_source, path) else path[:-2] + "mpy" for path in sources}
    assert precompiled(sources, mpy).keys() == expected


def test_flashing_clears_a_released_install_by_mip_and_keeps_its_log_baseline_and_key():
    package = subprocess.run(["git", "show", f"{COMMIT}:package.json"], capture_output=True, cwd=FILES)
    if package.returncode:
        pytest.skip("this checkout has no history")
    kept = contents(FILES / "node") | {"ambula_data/baseline1": b"sweep"}
    key = json.loads(kept["ambula.json"])["key"]
    files = kept | {f"lib/{path}": b"old" for path, _ in json.loads(package.stdout)["urls"]}
    install(MemoryVolume(files, mpy=RP2040_MPY), choose_settings("lower-back", "pico_w"))

    assert b"old" not in files.values()
    assert all(files[path] == kept[path] for path in kept if path.startswith("ambula_data/"))
    assert json.loads(files["ambula.json"])["key"] == key


@pytest.mark.parametrize(("board", "mpy"), [("pico_w", RP2040_MPY), ("xiao_sense", None)])
def test_flashing_clears_what_the_released_version_flashed(board, mpy):
    settings, old, fresh = choose_settings("lower-back", board), {}, {}
    released("device.install").install(MemoryVolume(old), settings)
    # The released package is loaded under another name.
    files = {
        path.replace("old_ambula", "ambula"): content.replace(b"old_ambula", b"ambula")
        for path, content in old.items()
    }
    assert f"{LIBRARY}/station.py" in files

    for each in (files, fresh):
        install(MemoryVolume(each, mpy=mpy), settings)
    assert {path for path in files if "/" in path} == {path for path in fresh if "/" in path}


def test_old_source_never_shadows_a_compiled_module_on_a_board_that_can_start(monkeypatch):
    sources = {"main.py": b"start", f"{LIBRARY}/a.py": b"a = 1", f"{LIBRARY}/b.py": b"b = 1"}
    monkeypatch.setattr("ambula.device.flashing.install.firmware_files", lambda _: sources)
    settings, before = choose_settings("lower-back", "pico"), {}
    install(MemoryVolume(before), settings)
    for changes in range(16):
        files = dict(before)
        with suppress(KeyboardInterrupt):
            install(MemoryVolume(files, changes, RP2040_MPY), settings)
        kinds = {path.rpartition(".")[2] for path in files if "/" in path}
        assert "main.py" not in files or not kinds >= {"py", "mpy"}
        install(MemoryVolume(files, mpy=RP2040_MPY), settings)
        assert sorted(path[len(LIBRARY) :] for path in files if "/" in path) == [
            "/a.mpy",
            "/b.mpy",
            "/files1.txt",
        ]


def test_a_damaged_copy_or_a_full_board_is_refused_before_anything_is_replaced():
    settings, files = choose_settings("lower-back", "pico"), {"main.py": b"blink()"}
    volume = MemoryVolume(files)
    volume.write = lambda path, content: files.update({path: content.replace(b"import", b"imporT")})
    with pytest.raises(DeviceError, match="damaged on its way"):
        install(volume, settings)
    volume.free_bytes = lambda: 24576
    with pytest.raises(DeviceError, match=r"24 kB free.*log fetch"):
        install(volume, settings)
    assert files["main.py"] == b"blink()"


def test_each_node_gets_only_its_own_files_and_no_module_is_forgotten():
    bundles = {
        (node, board, sensor): firmware_files(
            choose_settings(node, board, side="left" if PLACEMENTS[node].has_sides else None, sensor=sensor)
            | {"broadcast": board == "xiao_sense"}
        )
        for board in set(board_names()) - {"feather_sense", "pico2_w"}
        for node in nodes_on(load_board(board))
        for sensor in ([None, "met"] if (node, board) == ("foot", "pico_w") else [None])
        if board != "pico" or node == "lower-back"
    }
    sources = {module: (FIRMWARE / module).read_bytes() for module in all_modules()}
    flashed = {content for files in bundles.values() for content in files.values()}
    forgotten = [name for name, source in sources.items() if not {source, minified(source)} & flashed]

    assert forgotten == ["ports/micropython/defaults.py"]
    for word in ("circuitpython", "lsm6ds3", "ads131m04", "ble.py", "ulab"):
        assert not any(word in path for path in bundles["lower-back", "pico", None])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("lower-back --board uno", "There is no board"),
        ("walker --board xiao_sense", "does not run on xiao_sense"),
        ("foot --board pico", "needs a side"),
        ("lower-back --board pico --side left", "no left or right"),
        ("lower-back --board pico --sensor met", "Only the foot node"),
        ("lower-back --board pico --broadcast", "with Bluetooth"),
        ("lower-back --board pico_w --height 1.7", "Add --broadcast"),
        ("lower-back --board pico_w --broadcast --height 170", "in metres"),
        ("lower-back --board pico --battery-pin 26", "measures its own supply"),
        ("thighs --board pico_w --battery-pin 26", "27, 28"),
        ("lower-back --board pico_w --battery-pin 26 --battery-divider 0.5", "two equal resistors"),
        ("lower-back --board pico_w --battery-divider 2", "Add --battery-pin"),
        ("lower-back --board pico_w --drive {drive}", "Use --port"),
        ("lower-back --board pico_w --port {drive}/none", "Cannot open"),
        ("lower-back --board xiao_sense --port {drive}/none", "Use --drive"),
        ("lower-back --board xiao_sense --drive {drive}/lib", "not a CIRCUITPY drive"),
        ("lower-back --board feather_sense --drive {drive}", "Check --board"),
    ],
)
def test_mistakes_are_explained_and_change_nothing(cli, drive, monkeypatch, arguments, message):
    monkeypatch.setattr("ambula.device.flashing.repl.board_ports", list)
    monkeypatch.setattr("ambula.device.flashing.drive._MOUNTS", ())
    before = contents(drive)
    outcome = cli("flash", *(word.format(drive=drive) for word in arguments.split()))

    assert outcome.status == 2
    assert message in outcome.err
    assert contents(drive) == before


@pytest.mark.parametrize(
    ("version", "machine", "message"),
    [
        ((1, 19, 1), "Raspberry Pi Pico W with RP2040", "Install 1.23"),
        ((1, 26, 0), "Raspberry Pi Pico with RP2040", "Use --board pico,"),
        ((1, 26, 0), "Raspberry Pi Pico 2 W with RP2350", "Use --board pico2_w,"),
        ((1, 26, 0), "Raspberry Pi Pico 2 W with RP2350-RISCV", "Use --board pico2_w,"),
        ((1, 26, 0), "Raspberry Pi Pico2 with RP2350", "has an RP2040"),
    ],
)
def test_the_wrong_micropython_is_refused(version, machine, message):
    volume = MemoryVolume({})
    volume.describe = lambda: (version, machine)
    with pytest.raises((DeviceError, InputError), match=message):
        check_board(volume, load_board("pico_w"))
