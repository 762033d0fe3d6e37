import json

from tests.runtimes import HERE, run_unix

LOGGED_AFTER_THE_CUT = 9999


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
