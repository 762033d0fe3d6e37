import re

from ambula import signals
from ambula.link.keys import save_key
from ambula.phone import FOLDER, page_files


def test_it_writes_a_small_page_with_no_keys_and_no_other_address(cli, tmp_path):
    key = bytes(range(16))
    save_key("1225efff", key)
    assert cli("phone", "--out", tmp_path / "site").status == 0
    text = "".join(path.read_text(encoding="utf-8") for path in (tmp_path / "site").iterdir())
    assert "default-src 'none'" in text
    assert key.hex() not in text
    assert set(re.findall(r"https?://[\w.]+", text)) == {"http://www.w3.org"}  # the icon's namespace
    assert len(text) < 64_000


def test_it_replaces_a_changed_file_only_with_force(cli, tmp_path):
    (tmp_path / "index.html").write_text("mine")
    refused = cli("phone", "--out", tmp_path)
    assert (refused.status, "--force" in refused.err) == (2, True)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
    assert cli("phone", "--out", tmp_path / "index.html").status == 2

    assert cli("phone", "--out", tmp_path, "--force").status == 0
    assert cli("phone", "--out", tmp_path).status == 0
    assert len(list(tmp_path.iterdir())) == len(page_files())


def test_the_page_takes_the_heights_that_the_host_takes():
    assert f"HEIGHT_RANGE_M = {list(signals.HEIGHT_RANGE_M)};" in (FOLDER / "form.js").read_text()
