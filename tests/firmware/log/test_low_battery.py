from types import SimpleNamespace

import pytest

from ambula_node.log.low_battery import LowBatteryDetector


def verdicts(*readings_mv):
    """At power-on, and then every 10 s."""
    battery = LowBatteryDetector(SimpleNamespace(battery_mv=iter(readings_mv).__next__))
    found = [battery.is_flat]
    for _ in readings_mv[1:]:
        battery.watch(9999)
        battery.watch(1)
        found.append(battery.is_flat)
    return "".join("F" if is_flat else "-" for is_flat in found)


@pytest.mark.parametrize(
    ("readings_mv", "expected"),
    [
        ((3700, 3399, 3399, 3399), "---F"),
        ((3700, 3300, 3300, 3400, 3300), "-----"),
        ((3390, 3550, 3599, 3600, 3450), "FFF--"),
        ((0, 0, 0, 40, 40, 40), "------"),
    ],
    ids=["runs down", "dips", "starts flat and is charged", "cannot be measured, or is absent"],
)
def test_a_cell_is_flat_from_a_lasting_low_voltage_until_it_is_charged(readings_mv, expected):
    assert verdicts(*readings_mv) == expected
