"""A result at a glance, for a Python prompt and a notebook. It shows attributes under their own names."""

from collections.abc import Iterator
from html import escape
from typing import TYPE_CHECKING, Any

from ambula.analysis.results.to_json import public_fields
from ambula.placements import worn_name
from ambula.words import count

if TYPE_CHECKING:
    from ambula.analysis.results.result import Result

_MOST_REMARKS = 10


def one_line(result: "Result", other_warnings: list[str]) -> str:
    summary = result.summary
    error = "" if summary.speed_error_mps is None else f" +/- {summary.speed_error_mps:.2f}"
    facts = [
        count(summary.steps, "step"),
        "no speed" if summary.speed_mps is None else f"{summary.speed_mps:.2f}{error} m/s",
        result.tug and f"TUG {result.tug.total_s:.1f} s",
        result.falls and count(len(result.falls), "possible fall"),
        result.doubts and f"doubts: {' '.join(dict.fromkeys(doubt.code for doubt in result.doubts))}",
        other_warnings and count(len(other_warnings), "warning"),
    ]
    return f"<Result of {_title(result)}: {', '.join(str(fact) for fact in facts if fact)}>"


def html(result: "Result", other_warnings: list[str], tables: tuple[str, ...]) -> str:
    """Unstyled, so that it follows the notebook's theme."""
    doubts = [f"<b>Doubt:</b> {escape(doubt.text)}" for doubt in result.doubts]
    warnings = [escape(warning) for warning in other_warnings[:_MOST_REMARKS]]
    if more := len(other_warnings) - len(warnings):
        warnings.append(f"{more:,} more are in <code>warnings</code>.")
    rows = "".join(
        f'<tr><td style="text-align: left"><code>{name}</code></td><td>{escape(value)}</td></tr>'
        for name, value in _figures(result)
    )
    lengths = ", ".join(f"{name} ({size:,})" for name in tables if (size := len(getattr(result, name))))
    return (
        f"<div><p><b>Result of {escape(_title(result))}</b></p>{_list(doubts)}<table>{rows}</table>"
        f"{_list(warnings)}<p><code>to_frame(name)</code> gives {lengths or 'only empty tables'}, and "
        "<code>ambula.plot(result)</code> the plots.</p></div>"
    )


def _title(result: "Result") -> str:
    sensors = " + ".join(worn_name(node.placement, node.side) for node in result.nodes or [result])
    return f"{'simulated ' * result.simulated}{sensors}, {result.duration_s:,.1f} s"


def _figures(result: "Result") -> Iterator[tuple[str, str]]:
    for part in ("summary", "tug", "walk_test"):
        fields: dict[str, Any] = public_fields(found) if (found := getattr(result, part)) else {}
        for name, value in fields.items():
            if isinstance(value, float):
                yield f"{part}.{name}", f"{value:z,.2f}"
            elif value is not None and not isinstance(value, list):
                yield f"{part}.{name}", str(value)


def _list(items: list[str]) -> str:
    return f"<ul>{''.join(f'<li>{item}</li>' for item in items)}</ul>" if items else ""
