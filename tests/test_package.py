"""What an installation gets, and whether the manual's links lead anywhere."""

import re
import tarfile
import zipfile
from pathlib import Path

from hatchling.builders.sdist import SdistBuilder
from hatchling.builders.wheel import WheelBuilder

ROOT = Path(__file__).parents[1]
INSTALLED_AS = {"host/ambula": "ambula", "firmware/ambula_node": "ambula_node", "boards": "ambula/_boards"}
PAGES = [ROOT / "README.md", *(ROOT / "docs").rglob("*.md"), *(ROOT / "boards").rglob("*.md")]


def build(builder, project, folder):
    return next(builder(str(project)).build(directory=str(folder), versions=["standard"]))


def test_a_wheel_built_from_the_sdist_holds_every_file_of_the_product_and_no_other(tmp_path):
    with tarfile.open(build(SdistBuilder, ROOT, tmp_path)) as sdist:
        assert not [name for name in sdist.getnames() if re.search(r"/(\.venv|\.peers|node_modules)/", name)]
        sdist.extractall(tmp_path / "sdist", filter="data")
    with zipfile.ZipFile(build(WheelBuilder, next((tmp_path / "sdist").iterdir()), tmp_path)) as wheel:
        held = {name for name in wheel.namelist() if ".dist-info/" not in name}
    assert held == {
        f"{target}/{path.relative_to(ROOT / source).as_posix()}"
        for source, target in INSTALLED_AS.items()
        for path in (ROOT / source).rglob("*")
        if path.is_file() and "__pycache__" not in path.parts and not path.name.startswith(".")
    }


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), flags=re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_and_anchor_in_the_manual_exists():
    broken, linked = [], set()
    for page in PAGES:
        for link in re.findall(r'(?:\]\(|src=")(?!https?:)([^)"]+)', prose(page)):
            path, _, anchor = link.partition("#")
            target = (page.parent / path).resolve() if path else page
            linked.add(target)
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.relative_to(ROOT)}: {link}")
    assert broken == []
    assert [page for page in PAGES[1:] if page.resolve() not in linked] == []
