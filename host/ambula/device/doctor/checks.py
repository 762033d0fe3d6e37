"""Judges what a node sent during a probe. Every failure says what to do."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Any

import numpy as np

from ambula import __version__
from ambula.boards import OLDEST_RUNTIMES
from ambula.device.doctor.probe import Probe
from ambula.formats.blocks import block_counts
from ambula.formats.frames import Description, Status, StreamLayout
from ambula.link.protocol.connection import Handshake
from ambula.placements import ACC
from ambula.words import count
from ambula_node import wire
from ambula_node.ports import circuitpython

# An IMU's own oscillator is good to a few percent.
_RATE_TOLERANCE = 0.05
_GRAVITY_RANGE_MPS2 = (8.3, 11.8)
# A lithium cell is nearly empty here.
_LOW_BATTERY_V = 3.5
# Room to gather a block of the log, and to write it.
_LOW_HEAP_KB = 5
_MIN_MTU_BYTES = 50
_ATT_HEADER_BYTES = 3
_CHIP_FACTS = ("imu", "adc", "synthesiser", "detector")


class Verdict(StrEnum):
    OK = "ok"
    NOTE = "note"
    FAIL = "FAIL"


@dataclass(frozen=True)
class Check:
    name: str
    verdict: Verdict
    text: str
    # The values behind the text, for the app.
    facts: Mapping[str, Any] = field(default_factory=dict, compare=False)


def check_key(handshake: Handshake) -> Check:
    facts = {"id": handshake.node_id, "is_logging": handshake.is_logging}
    if handshake.has_key:
        return Check("key", Verdict.OK, f"node {handshake.node_id} accepts this computer's key", facts)
    text = "None, so anyone in range can read the node. `ambula flash` gives one."
    return Check("key", Verdict.NOTE, text, facts)


def check_probe(probe: Probe, over_bluetooth: bool) -> Iterator[Check]:
    status = probe.status
    if status.description:
        facts = {key: status.description.facts.get(key) for key in ("node", "side")}
        yield replace(_check_runtime(status.description), facts=facts)
    faults = [_check_fault(fault) for fault in status.faults]
    yield from faults
    if status.description:
        yield _check_ulab(status.description)
        if not faults:
            yield _check_chips(probe, status.description)
        if probe.blocks:
            yield _check_rate(probe, status.description.streams[0])
        yield _check_mtu(probe.longest_packet_bytes, over_bluetooth)
    elif not faults and not probe.keeps_log:
        yield Check("chips", Verdict.FAIL, "The node sent nothing. Restart it, or run `ambula flash` again.")
    if status.health:
        yield replace(_check_battery(status.health), facts={"battery_v": status.health.battery_v})
        yield _check_memory(status.health, status.description)
    if probe.keeps_log:
        yield Check("log", Verdict.NOTE, "Left as it is. `ambula log fetch` collects it.")


def _check_fault(fault: str) -> Check:
    subjects = {"ulab": "ulab", "MTU": "MTU", "MemoryError": "memory", "its flash": "log"}
    subject = next((subject for word, subject in subjects.items() if word in fault), "chips")
    # The firmware's own messages name their remedy, but Python's errors do not.
    if re.match(r"\w+Error: ", fault):
        fault += ". Restart the node, or run `ambula flash` again."
    return Check(subject, Verdict.FAIL, fault)


def _check_runtime(description: Description) -> Check:
    facts = description.facts
    text = f"{facts['node']} firmware {facts['firmware']} on {facts['board']}, {facts['runtime']}"
    name, _, release = facts["runtime"].partition(" ")
    version = tuple(map(int, re.findall(r"\d+", release)))
    if version and version < (oldest := OLDEST_RUNTIMES.get(name, ())):
        remedy = f"Install {name} {'.'.join(map(str, oldest))} or later."
        return Check("runtime", Verdict.FAIL, f"{text}. {remedy}")
    if facts["firmware"] != __version__:
        return Check("runtime", Verdict.NOTE, f"{text}. `ambula flash` installs {__version__}.")
    return Check("runtime", Verdict.OK, text)


def _check_ulab(description: Description) -> Check:
    # A node that needs ulab and lacks it reports a fault instead of a description.
    return Check("ulab", Verdict.OK, "present" if description.facts.get("ulab") else "absent, and not needed")


def _check_chips(probe: Probe, description: Description) -> Check:
    names = ", ".join(str(description.facts[key]) for key in _CHIP_FACTS if key in description.facts)
    if not probe.blocks and probe.keeps_log:
        return Check("chips", Verdict.NOTE, f"{names} found. The log keeps its samples from being checked.")
    fault = _sensor_fault(probe, description.streams[0])
    return Check("chips", Verdict.FAIL, fault) if fault else Check("chips", Verdict.OK, names or "working")


def _sensor_fault(probe: Probe, layout: StreamLayout) -> str | None:
    health = probe.status.health
    if not probe.blocks:
        return "The sensor gives no samples. Check its power and wires."
    # A logging node's count may cover days, and says nothing of the present.
    if health and health.bus_errors and not probe.keeps_log:
        return f"The sensor failed to answer {count(health.bus_errors, 'time')}. Check and shorten its wires."
    columns = layout.in_units(block_counts(probe.blocks, layout.width))
    if not columns.keys() >= set(ACC):
        return None
    if frozen := [name for name, values in columns.items() if np.ptp(values) == 0 and len(values) > 1]:
        return f"{', '.join(frozen)} never changed, not even by noise. Replace the IMU."
    gravity_mps2 = float(np.median(np.linalg.norm([columns[name] for name in ACC], axis=0)))
    if not _GRAVITY_RANGE_MPS2[0] <= gravity_mps2 <= _GRAVITY_RANGE_MPS2[1]:
        return f"Gravity reads {gravity_mps2:.1f} m/s². Repeat with the node at rest, or replace the IMU."
    return None


def _check_rate(probe: Probe, layout: StreamLayout) -> Check:
    if lost := probe.status.lost_samples[layout.name] * (not probe.keeps_log):
        remedy = "Bring the node nearer, or use --port. If that does not help, check the sensor's wires."
        return Check("sample rate", Verdict.FAIL, f"It lost {count(lost, 'sample')}. {remedy}")
    first, last = probe.blocks[0], probe.blocks[-1]
    span_s = last.node_s - first.node_s
    if span_s <= 0 or not layout.rate_hz:
        return Check("sample rate", Verdict.NOTE, "Too few samples came to measure it.")
    rate_hz = ((last.counter - first.counter) & wire.COUNTER_MASK) / span_s
    text = f"{rate_hz:.1f} Hz by the board's clock, for a nominal {layout.rate_hz:g}"
    if abs(rate_hz / layout.rate_hz - 1) > _RATE_TOLERANCE:
        return Check(
            "sample rate", Verdict.FAIL, f"{text}. Check the sensor's supply and clock, or replace it."
        )
    return Check("sample rate", Verdict.OK, text)


def _check_mtu(packet_bytes: int, over_bluetooth: bool) -> Check:
    """The description is longer than any packet, so the longest packet shows the link's limit."""
    if not over_bluetooth:
        return Check("MTU", Verdict.OK, f"USB, in packets of {packet_bytes} bytes")
    mtu = packet_bytes + _ATT_HEADER_BYTES
    if mtu < _MIN_MTU_BYTES:
        remedy = "Update the Bluetooth driver, or use an adapter for Bluetooth 4.2 or later."
        return Check("MTU", Verdict.NOTE, f"{mtu}: enough for this node, but logs will be slow. {remedy}")
    return Check("MTU", Verdict.OK, str(mtu))


def _check_battery(health: Status) -> Check:
    if health.battery_v is None:
        remedy = "Wire a divider to an ADC pin, and flash with --battery-pin."
        return Check("battery", Verdict.NOTE, f"This board cannot measure it. {remedy}")
    if health.battery_v < _LOW_BATTERY_V:
        return Check("battery", Verdict.FAIL, f"{health.battery_v:.2f} V. Charge or replace it.")
    return Check("battery", Verdict.OK, f"{health.battery_v:.2f} V")


def _check_memory(health: Status, description: Description | None) -> Check:
    facts = description.facts if description else {}
    # On CircuitPython, what boot.py loads is freed before the firmware starts, so it cannot be the cause.
    is_circuitpython = facts.get("runtime", "").startswith("circuitpython")
    remedy = "Press reset." if is_circuitpython else "Remove what boot.py loads, and restart the node."
    text = f"{health.free_heap_kb} kB free"
    if not health.free_heap_kb:
        return Check("memory", Verdict.NOTE, "The node does not report it.")
    if health.free_heap_kb < _LOW_HEAP_KB:
        return Check("memory", Verdict.FAIL, f"Only {health.free_heap_kb} kB are free. {remedy}")
    outbox_kb = facts.get("outbox_kb")
    if not outbox_kb or (is_circuitpython and outbox_kb >= circuitpython.LEAST_OUTBOX_BYTES // 1024):
        return Check("memory", Verdict.OK, text)
    text += f", with the outbox cut to {outbox_kb} kB, so dropouts lose samples sooner."
    return Check("memory", Verdict.NOTE, text if is_circuitpython else f"{text} {remedy}")
