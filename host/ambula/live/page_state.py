"""The live page's state, as JSON. A figure that is out of date is left out, and not merely greyed."""

import asyncio
import math
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from dataclasses import asdict
from typing import Any

from ambula.formats.frames import Status
from ambula.link.status import State
from ambula.live.guide import Guide
from ambula.live.monitor import TICK_S, Monitor, NodeMonitor, background_task
from ambula.placements import worn_name
from ambula.report.interpretation.card import Tone
from ambula.report.interpretation.clinical_tests import task_name
from ambula.report.text import UNKNOWN, duration, minutes_and_seconds, number

_WEAK_RESENT_SHARE = 0.05


@asynccontextmanager
async def publishing(
    monitor: Monitor, guide: Guide | None, show: Callable[[dict[str, Any]], None]
) -> AsyncIterator[None]:
    """Calls `show` with each new state. Each is a new object, so another thread may read it."""

    async def publish() -> None:
        while True:
            show(page_state(monitor, guide))
            await asyncio.sleep(TICK_S)

    try:
        async with background_task(publish()):
            yield
    finally:
        show(page_state(monitor, guide, has_ended=True))


def page_state(monitor: Monitor, guide: Guide | None, *, has_ended: bool = False) -> dict[str, Any]:
    writer, now_s = monitor.recorder.writer, monitor.now_s()
    is_ending = has_ended or monitor.recorder.is_stopping
    ends_at_s = guide.ends_at_s if guide else None
    subject = writer.about["subject"]
    facts = {"Person": subject["code"], "File": writer.path.name, "Notes": subject["notes"]}
    return {
        "now_s": now_s,
        "has_ended": has_ended,
        "title": task_name(guide.task) if guide else "Live recording",
        "simulated": writer.about["simulated"],
        "facts": [[label, value] for label, value in facts.items() if value],
        "prompt": asdict(guide.prompt) if guide and (guide.prompt.is_final or not is_ending) else None,
        "clock": ""
        if is_ending or ends_at_s is None
        else minutes_and_seconds(max(math.ceil(ends_at_s - now_s), 0)),
        "nodes": [_node(node, now_s, has_ended) for node in monitor.nodes],
    }


def _node(node: NodeMonitor, now_s: float, has_ended: bool) -> dict[str, Any]:
    status, result = node.status, node.result
    facts = status.description.facts if status.description else {}
    is_current = node.is_current(now_s) and not has_ended
    link, tone = ("Ended", "plain") if has_ended else _link(node, is_current)
    main = status.description.streams[0] if status.description else None
    return {
        "title": worn_name(facts.get("node", "node"), facts.get("side")).capitalize(),
        "name": status.name,
        "is_current": is_current,
        "tone": tone,
        "link": link,
        "speed": number(result.speed_mps if is_current else None),
        "cadence": number(result.cadence_spm if is_current else None, 0),
        "steps": number(node.steps if is_current else None),
        "battery": _battery(status.health) if status.health and is_current else UNKNOWN,
        "recorded": duration(status.samples[main.name] / (main.rate_hz or 1) if main else 0),
        "resent": f"{100 * node.resent_share:.0f} %" if is_current else UNKNOWN,
        "lost": number(status.lost_samples[main.name] if main else 0),
        "drops": number(status.reconnections),
        "problems": [*status.faults[-3:], *filter(None, [result.problem])],
        "plots": result.plots,
    }


def _battery(health: Status) -> str:
    return f"{health.battery_v:.2f} V" if health.battery_v else "Not measured"


def _link(node: NodeMonitor, is_current: bool) -> tuple[str, Tone]:
    if is_current:
        return ("Weak link", "caution") if node.resent_share > _WEAK_RESENT_SHARE else ("Good link", "good")
    if node.status.state == State.RECONNECTING:
        return "Link down, reconnecting", "concern"
    if node.status.state == State.COLLECTING:
        return f"Saving its earlier data first: {node.status.collected_bytes // 1024} kB", "caution"
    if node.status.state == State.RECORDING:
        return "Waiting for samples", "caution"
    return node.status.state.capitalize(), "plain"
