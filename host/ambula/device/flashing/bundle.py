"""The firmware files that one node needs on one board. Any others would take flash from the log."""

import ast
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import ambula_node
from ambula.device.flashing.minify import minified
from ambula_node.nodes import MODULES

FIRMWARE = Path(ambula_node.__file__).parent
LIBRARY = "lib/ambula_node"
# What each runtime runs at power-on, from the top of its file system.
START_FILES = {"micropython": ("main.py",), "circuitpython": ("boot.py", "safemode.py", "code.py")}

# On littlefs a folder takes 8 kB, and `statvfs` counts it twice, which the log would lose. So the modules of
# these packages go in the top folder, and each package becomes a file that points MicroPython there.
_FLAT_PACKAGES = ("control", "link", "log", "sampling")
_FLAT_PACKAGE_SOURCE = f'__path__ = "/{LIBRARY}"\n'.encode()

_IMU_DRIVERS = {"mpu9250": "drivers/mpu9250.py", "lsm6ds3": "drivers/lsm6ds3.py"}


def firmware_files(settings: dict[str, Any]) -> dict[str, bytes]:
    """The files' contents by their paths on the board, found by following the imports."""
    runtime = settings["board"]["runtime"]
    starts = [f"ports/{runtime}/{name}" for name in START_FILES[runtime]]
    modules = imported_by([*starts, f"nodes/{MODULES[settings['node']]}.py"], _never_loaded(settings))
    files = {}
    for module in modules:
        source = (FIRMWARE / module).read_bytes()
        package, _, name = module.partition("/")
        if module in starts:
            files[Path(module).name] = source
        elif runtime == "circuitpython":
            files[f"{LIBRARY}/{module}"] = minified(source)
        elif package not in _FLAT_PACKAGES:
            files[f"{LIBRARY}/{module}"] = source
        elif name == "__init__.py":
            files[f"{LIBRARY}/{package}.py"] = _FLAT_PACKAGE_SOURCE
        else:
            files[f"{LIBRARY}/{name}"] = source
    return files


def all_modules() -> list[str]:
    return sorted(path.relative_to(FIRMWARE).as_posix() for path in FIRMWARE.rglob("*.py"))


def imported_by(modules: list[str], left_out: set[str]) -> list[str]:
    """These modules, and all that they can import. Each is named by its path within the firmware."""
    existing = set(all_modules()) - left_out
    found: set[str] = set()
    waiting = list(modules)
    while waiting:
        module = waiting.pop()
        if module not in found:
            found.add(module)
            packages = [(parent / "__init__.py").as_posix() for parent in Path(module).parents]
            waiting += existing.intersection([*packages, *_imports_of(module), _viper_version_of(module)])
    return sorted(found)


def _viper_version_of(module: str) -> str:
    """A kernel's viper version is imported by name at run time, so no import statement shows it."""
    return module.replace("dsp/", "viper/").replace("drivers/", "viper/")


@cache
def _imports_of(module: str) -> list[str]:
    return list(_imports(ast.parse((FIRMWARE / module).read_bytes())))


def _never_loaded(settings: dict[str, Any]) -> set[str]:
    """Modules that are imported only under other settings."""
    modules = {"ports/micropython/defaults.py"}
    modules |= {driver for imu, driver in _IMU_DRIVERS.items() if imu != settings["wiring"].get("imu")}
    if settings["node"] == "foot":
        modules.add("nodes/imu.py" if settings.get("sensor") == "met" else "nodes/met.py")
    if not settings.get("broadcast"):
        modules.add("control/broadcast.py")
    if settings["board"]["runtime"] == "micropython":
        modules.add("dsp/steps_ulab.py")
    else:
        modules |= {module for module in all_modules() if module.startswith("viper/")}
    if not settings["board"]["bluetooth"]:
        modules |= {"ports/micropython/bluetooth_loop.py", "link/services.py"}
    return modules


def _imports(node: ast.AST) -> Iterator[str]:
    """Every file that an import could mean, leaving out those that only the type checker reads."""
    if isinstance(node, ast.Import | ast.ImportFrom):
        names = [alias.name for alias in node.names]
        if isinstance(node, ast.ImportFrom):
            names = [str(node.module), *(f"{node.module}.{name}" for name in names)]
        for package, *parts in (name.split(".") for name in names):
            if package == ambula_node.__name__:
                yield "/".join(parts) + ".py"
                yield "/".join([*parts, "__init__.py"])
    elif isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
        for child in node.orelse:
            yield from _imports(child)
    else:
        for each in ast.iter_child_nodes(node):
            yield from _imports(each)
