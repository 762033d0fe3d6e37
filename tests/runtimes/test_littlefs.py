import json
from pathlib import PurePosixPath

from ambula.device.flashing.bundle import firmware_files
from ambula.device.flashing.precompile import precompiled
from ambula.device.flashing.settings import choose_settings
from ambula.sim.flash import PICO_W_FREE_BYTES
from tests.runtimes import HERE, RP2040_MPY, run_unix

LOGGED_AFTER_THE_CUT = 9999
FILL_A_PICO_W = """
import vfs
class Flash:
    data = memoryview(bytearray(212 * 4096))
    def readblocks(self, block, buffer, offset):
        buffer[:] = self.data[block * 4096 + offset :][: len(buffer)]
    def writeblocks(self, block, buffer, offset):
        self.data[block * 4096 + offset :][: len(buffer)] = buffer
    def ioctl(self, request, _):
        return {4: 212, 5: 4096}.get(request, 0)
vfs.VfsLfs2.mkfs(Flash(), progsize=256)
files = vfs.VfsLfs2(Flash(), progsize=256)
for folder in FOLDERS:
    files.mkdir(folder)
for path, size in SIZES.items():
    with files.open(path, "wb") as file:
        file.write(bytes(size))
print(files.statvfs("/")[3] * 4096)
"""


def cut_power_everywhere(meddle=""):
    script = (HERE / "scripts/cut_power.py").read_text()
    output = run_unix(script, {"meddle.py": meddle.encode()}, heap_bytes=4 << 20)
    return [json.loads(line) for line in output.splitlines()]


def lost_blocks(cut):
    """Of those that were written before the cut, and had not reached the host."""
    return set(range(cut["on_host"], cut["logged"])) - set(cut["found"])


def test_a_power_cut_in_any_write_or_erase_costs_at_most_the_block_being_written():
    cuts = cut_power_everywhere()

    assert len(cuts) > 400
    assert {cut["logged"] for cut in cuts} == set(range(26))
    assert cuts[-1]["on_host"] == 25
    for cut in cuts:
        assert not lost_blocks(cut)
        assert cut["found"] == sorted(set(cut["found"]))
        assert cut["found"][-1] == LOGGED_AFTER_THE_CUT
        assert cut["still_armed"] or not cut["armed"]


def test_the_check_catches_a_log_that_is_rewritten_in_place():
    meddle = """
def append(self, name, data):
    self._create()
    old = self.read(name, 0, 99999) if name in self.names() else b""
    open(self._path + "/" + name, "wb").close()
    with open(self._path + "/" + name, "wb") as file:
        file.write(old + data)
FlashFiles.append = append
RUNS = (3,)
"""
    assert any(map(lost_blocks, cut_power_everywhere(meddle)))


def test_the_firmware_leaves_the_log_as_much_flash_as_the_simulator_has():
    files = precompiled(firmware_files(choose_settings("lower-back", "pico_w")), RP2040_MPY)
    sizes = {path: len(content) for path, content in files.items()} | {"settings": 400, "manifest": 3000}
    folders = sorted({str(folder) for path in sizes for folder in PurePosixPath(path).parents[:-1]})
    script = f"SIZES, FOLDERS = {sizes}, {[*folders, 'ambula_data']}\n{FILL_A_PICO_W}"

    assert int(run_unix(script, heap_bytes=2 << 20)) >= PICO_W_FREE_BYTES
