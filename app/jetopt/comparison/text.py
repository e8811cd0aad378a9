"""A comparison, or its dry run, as a table or as JSON."""

import json
import math
from collections.abc import Mapping, Sequence
from typing import Any

from jetopt.comparison.experiment import Comparison, Record
from jetopt.terminal import printable

FORMAT = {"format": "jetopt-comparison", "version": 1}
UNITS_OF_TIME = (("s", 1.0), ("ms", 1e-3), ("µs", 1e-6))
LEGEND = """\
solved:    the share of events whose answer is the optimum
by chance: the same for the best of as many random samples
success:   the share of single samples that are optimal, before any polishing
ratio:     their mean value, where random samples give 0 and the optimum gives 1
TTS:       time to solution: device (or CPU) time for a 99% chance of an optimal sample"""


def table(records: Sequence[Record]) -> str:
    rows = [
        {
            "setup": each["name"],
            "runs on": each["kind"],
            "N": _number(each["particles"], ".1f").removesuffix(".0"),
            "events": f"{each['events']:,}"
            + f" ({each['failed']:,} failed)" * bool(each["failed"]),
            "solved": _with_error(each, "solved_share"),
            "by chance": _number(each["random_solved_share"], ".3f"),
            "success": _with_error(each, "sample_success"),
            "ratio": _with_error(each, "effective_ratio"),
            "TTS": _duration(each["time_to_solution"]),
            "device time": _duration(each["device_time"]),
            "wall time": _duration(each["wall_time"]),
            "tasks": f"{each['tasks']:,}",
            "shots": f"{each['shots']:,}",
        }
        for each in records
    ]
    return f"{_aligned(rows)}\n\n{LEGEND}"


def dry_run_records(comparison: Comparison) -> list[Record]:
    return [
        {
            **setup.identity(),
            "paid": setup.backend.paid,
            "events": comparison.usable,
            "tasks_at_most": cost.tasks,
            "shots_at_most": cost.shots,
            "max_tasks": setup.backend.settings.common.max_tasks,
            "refusal": setup.budget_shortfall(cost),
        }
        for setup, cost in comparison.costs.items()
    ]


def dry_run_table(records: Sequence[Record]) -> str:
    rows = [
        {
            "setup": each["name"],
            "device": f"{each['device']} ({each['kind']}, {'paid' if each['paid'] else 'free'})",
            "events": f"{each['events']:,}",
            "most tasks": f"{each['tasks_at_most']:,}",
            "most shots": f"{each['shots_at_most']:,}",
            "budget": each["refusal"]
            or ("-" if each["max_tasks"] is None else f"max_tasks={each['max_tasks']}"),
        }
        for each in records
    ]
    return f"{_aligned(rows)}\n\ndry run: nothing was solved, submitted or written"


def as_json(records: Sequence[Record], attributes: Mapping[str, Any]) -> str:
    """JSON has neither NaN nor infinity, so both become null."""
    text = json.dumps({**FORMAT, "results": records, **attributes}, default=repr)
    return json.dumps(json.loads(text, parse_constant=lambda _: None), indent=2)


def _aligned(rows: Sequence[Mapping[str, str]]) -> str:
    lines = [list(rows[0]), *([printable(cell) for cell in row.values()] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)


def _number(value: float, style: str) -> str:
    return "-" if math.isnan(value) else format(value, style)


def _with_error(record: Record, name: str) -> str:
    value = record[name]
    error = record[f"{name}_error"]
    style = ".1e" if 0 < value < 0.001 else ".3f"
    return _number(value, style) + (f" ± {error:{style}}" if error > 0 else "")


def _duration(seconds: float) -> str:
    if not math.isfinite(seconds):
        return "-" if math.isnan(seconds) else "never"
    unit, size = next((pair for pair in UNITS_OF_TIME if seconds >= pair[1]), UNITS_OF_TIME[-1])
    count = seconds / size
    return f"{count:,.0f} {unit}" if count >= 100 else f"{count:.3g} {unit}"
