import re
import subprocess

import pytest

from ambula import signals
from ambula.link.keys import save_key
from ambula.phone import FOLDER, page_files
from ambula.phone.publishing import page_address


def test_it_writes_a_small_page_with_no_keys_and_no_other_address(cli, tmp_path):
    key = bytes(range(16))
    save_key("1225efff", key)
    assert cli("phone", "--out", tmp_path / "site").status == 0
    text = "".join(path.read_text(encoding="utf-8") for path in (tmp_path / "site").rglob("*.*"))
    assert "default-src 'none'" in text
    assert key.hex() not in text
    assert set(re.findall(r"https?://[\w.]+", text)) == {"http://www.w3.org"}  # the icon's namespace
    assert len(text) < 100_000


def test_it_replaces_a_changed_file_only_with_force(cli, tmp_path):
    (tmp_path / "index.html").write_text("mine")
    refused = cli("phone", "--out", tmp_path)
    assert (refused.status, "--force" in refused.err) == (2, True)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
    assert cli("phone", "--out", tmp_path / "index.html").status == 2

    assert cli("phone", "--out", tmp_path, "--force").status == 0
    assert cli("phone", "--out", tmp_path).status == 0
    assert len(list(tmp_path.rglob("*.*"))) == len(page_files())


def test_it_publishes_in_one_step_but_not_over_another_site(cli, tmp_path, monkeypatch):
    def git(*arguments):
        command = ["git", "-c", "user.name=A", "-c", "user.email=a@example.org", *arguments]
        return subprocess.run(command, check=True, capture_output=True, text=True).stdout.split()

    monkeypatch.chdir(tmp_path)
    git("init", "--bare", "empty")
    assert [cli("phone", "--publish", "empty").status for _ in range(2)] == [0, 0]
    assert git("-C", "empty", "rev-list", "--count", "gh-pages") == ["1"]
    published = git("-C", "empty", "ls-tree", "-r", "--name-only", "gh-pages")
    assert set(published) == {".nojekyll", *(path.relative_to(FOLDER).as_posix() for path in page_files())}

    (tmp_path / "index.html").write_text("mine")
    git("init")
    git("add", "index.html")
    git("commit", "--message", "Mine")
    git("init", "--bare", "used")
    git("push", "used", "HEAD:refs/heads/gh-pages")
    assert "another site" in cli("phone", "--publish", "used").err
    assert cli("phone", "--publish", "used", "--force").status == 0
    assert git("-C", "used", "show", "gh-pages~:index.html") == ["mine"]
    assert "not published" in cli("phone", "--publish", tmp_path / "absent").err
    assert cli("phone").status == 2


@pytest.mark.parametrize(
    ("repository", "address"),
    [
        ("https://github.com/Clinic/walk", "https://clinic.github.io/walk/"),
        ("git@github.com:clinic/clinic.github.io.git", "https://clinic.github.io/"),
        ("https://example.org/clinic/walk.git", None),
    ],
)
def test_the_published_address(repository, address):
    assert page_address(repository) == address


@pytest.mark.parametrize("name", ["HEIGHT_RANGE_M", "AGE_RANGE_YEARS", "COURSE_RANGE_M"])
def test_the_page_takes_the_values_that_the_host_takes(name):
    assert f"{name} = {list(getattr(signals, name))};" in (FOLDER / "ui/form.js").read_text()
