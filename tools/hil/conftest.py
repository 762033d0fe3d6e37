from pathlib import Path

import pytest


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("hardware in the loop")
    group.addoption(
        "--port", help="a Pico board flashed as lower-back; default: MicroPython on this computer"
    )
    group.addoption("--walk", type=Path, help="a table or recording of an IMU; default: a synthetic walk")
