"""Writes package.json, which tells `mip` what to install. Run it after adding a firmware module."""

import json
from pathlib import Path

from ambula.device.flashing.bundle import imported_by
from ambula_node import __version__
from ambula_node.nodes import MODULES

PATH = Path(__file__).parents[1] / "package.json"
# ports/micropython/defaults.py makes its settings from these.
_BOARD_FILES = {
    "pico.json": "boards/pico/board.json",
    "pico_w.json": "boards/pico_w/board.json",
    "lower-back.json": "boards/pico_w/lower-back.json",
}


def package_text() -> str:
    starts = ["ports/micropython/main.py", *(f"nodes/{module}.py" for module in MODULES.values())]
    urls = [[f"ambula_node/{name}", f"firmware/ambula_node/{name}"] for name in imported_by(starts, set())]
    urls += [[f"ambula_node/ports/micropython/{name}", source] for name, source in _BOARD_FILES.items()]
    lines = ",\n".join(f"    {json.dumps(url)}" for url in urls)
    return f'{{\n  "version": "{__version__}",\n  "urls": [\n{lines}\n  ]\n}}\n'


if __name__ == "__main__":
    PATH.write_text(package_text(), encoding="utf-8")
