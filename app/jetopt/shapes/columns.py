"""From chosen observables to result columns, with each event's status and reason."""

from collections.abc import Callable, Sequence

import numpy as np

from jetopt.shapes.batch import ShapeBatch
from jetopt.shapes.observables import Observable
from jetopt_core import Events, TextColumn
from jetopt_core.arrays import Mask
from jetopt_plugins.dispatch.result import (
    APPROXIMATE,
    EMPTY,
    INVALID,
    OPTIMAL,
    STATUSES,
    Result,
    reasons_column,
    spread,
)


def shape_columns(events: Events, chosen: Sequence[Observable]) -> Result:
    """Each event's observables, NaN where there are none, with `status` and `reason`."""
    batch = ShapeBatch(events)
    columns = {observable.name: observable.measure(batch) for observable in chosen}
    notes: dict[str, Mask] = {
        observable.undefined.why: np.isnan(columns[observable.name])
        for observable in chosen
        if observable.undefined
    }
    status = np.full(len(batch.events), OPTIMAL)
    for problem, unproven in batch.unproven.items():
        status[unproven] = APPROXIMATE
        notes[f"a shape rests on a {problem} search that ended without a proof"] = unproven

    usable = batch.screening.usable
    reasons = dict(batch.screening.invalid)
    for note, applies in notes.items():
        for index in np.flatnonzero(usable)[applies].tolist():
            reasons[index] = _both(reasons.get(index, ""), note)
    if len(batch.events) < len(events):
        columns = {name: spread(cells, usable) for name, cells in columns.items()}
        measured = status
        status = np.full(len(events), EMPTY)
        status[usable] = measured
        status[list(batch.screening.invalid)] = INVALID
    return {
        **columns,
        "status": TextColumn(status, STATUSES),
        "reason": reasons_column(reasons, len(events)),
    }


def beside_result(result: Result, shapes: Result) -> Result:
    """Append the shapes' columns to a problem's result, and merge `status` and `reason`.

    An unproven shape makes the event approximate, and a shape's reason is added to the problem's.
    """
    status = result["status"].codes
    unproven = (status == OPTIMAL) & (shapes["status"].codes == APPROXIMATE)
    return {
        **result,
        **shapes,
        "status": TextColumn(np.where(unproven, APPROXIMATE, status), STATUSES),
        "reason": combined(result["reason"], shapes["reason"], _both),
    }


def combined(
    first: TextColumn, second: TextColumn, combine: Callable[[str, str], str]
) -> TextColumn:
    """Combine two text columns into one, event by event."""
    names = tuple(combine(one, other) for one in first.names for other in second.names)
    return TextColumn(first.codes * len(second.names) + second.codes, names)


def _both(first: str, second: str) -> str:
    return "; ".join(dict.fromkeys(filter(None, (first, second))))
