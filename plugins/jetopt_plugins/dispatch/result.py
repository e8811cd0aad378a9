"""A solved batch, in columns."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from jetopt_core import TextColumn, VectorColumn
from jetopt_core.arrays import Indices, Mask, offsets_from
from jetopt_core.solution import SolverColumn

STATUSES = ("optimal", "approximate", "empty", "invalid", "failed")
OPTIMAL, APPROXIMATE, EMPTY, INVALID, FAILED = range(len(STATUSES))


@dataclass(frozen=True, eq=False)
class ListColumn:
    """A list for each event."""

    items: SolverColumn
    offsets: Indices

    def __len__(self) -> int:
        return len(self.offsets) - 1


ResultColumn: TypeAlias = SolverColumn | ListColumn

Result: TypeAlias = dict[str, Any]
"""Columns by name. Always: `value` (events,), `axis` (VectorColumn), `jets` and `labels`
(ListColumn), `status` and `reason` (TextColumn). Then the backend's own."""


def spread(column: ResultColumn, present: Mask) -> ResultColumn:
    """Make room for absent events, which get NaN, zero, no text or an empty list."""
    if isinstance(column, ListColumn):
        counts = np.zeros(len(present), np.int64)
        counts[present] = np.diff(column.offsets)
        return ListColumn(column.items, offsets_from(counts))
    if isinstance(column, TextColumn):
        codes = np.full(len(present), len(column.names))
        codes[present] = column.codes
        return TextColumn(codes, (*column.names, ""))
    if isinstance(column, VectorColumn):
        return VectorColumn(_with_blanks(column.rows, present))
    return _with_blanks(column, present)


def _with_blanks(column: NDArray[Any], present: Mask) -> NDArray[Any]:
    blank = {"f": np.nan, "U": ""}.get(column.dtype.kind, 0)
    cells = np.full((len(present), *column.shape[1:]), blank, column.dtype)
    cells[present] = column
    return cells


def reasons_column(reasons: Mapping[int, str], events: int) -> TextColumn:
    codes = np.zeros(events, np.int64)
    if not reasons:
        return TextColumn(codes, ("",))
    texts = TextColumn.of(["", *reasons.values()])
    codes[list(reasons)] = texts.codes[1:]
    return TextColumn(codes, texts.names)
