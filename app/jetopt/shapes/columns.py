"""From chosen observables to result columns, with each event's status and reason."""

from collections.abc import Sequence

import numpy as np

from jetopt.shapes.batch import ShapeBatch
from jetopt.shapes.observables import Observable, Undefined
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

    usable, reasons = batch.screening.usable, dict(batch.screening.invalid)
    for note, applies in notes.items():
        for index in np.flatnonzero(usable)[applies].tolist():
            reasons[index] = f"{reasons[index]}; {note}" if index in reasons else note
    if len(batch.events) < len(events):
        columns = {name: spread(cells, usable) for name, cells in columns.items()}
        measured, status = status, np.full(len(events), EMPTY)
        status[usable] = measured
        status[list(batch.screening.invalid)] = INVALID
    return {
        **columns,
        "status": TextColumn(status, STATUSES),
        "reason": reasons_column(reasons, len(events)),
    }


def beside_result(result: Result, shapes: Result) -> Result:
    """A problem's result, with the shapes' columns after it and their doubts in its own.

    An unproven shape makes the event approximate, and a shape's reason fills in an empty one.
    """
    status = result["status"].codes
    unproven = (status == OPTIMAL) & (shapes["status"].codes == APPROXIMATE)
    return {
        **result,
        **shapes,
        "status": TextColumn(np.where(unproven, APPROXIMATE, status), STATUSES),
        "reason": first_given(result["reason"], shapes["reason"]),
    }


def first_given(first: TextColumn, second: TextColumn) -> TextColumn:
    """For each event the first column's text, or where that is empty the second's."""
    is_empty = np.array([not text for text in first.names])[first.codes]
    codes = np.where(is_empty, len(first.names) + second.codes, first.codes)
    return TextColumn(codes, (*first.names, *second.names))


def ways_to_be_undefined(chosen: Sequence[Observable]) -> list[Undefined]:
    return list(dict.fromkeys(filter(None, (observable.undefined for observable in chosen))))
