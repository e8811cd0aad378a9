"""Joins the results of consecutive parts of a batch while later parts are still being solved.

Each part is copied while it is in the cache, and its memory then serves the next. Joining them all
at the end would leave every core but one idle, for a third as long as thrust itself takes.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jetopt_core import TextColumn, VectorColumn
from jetopt_plugins.dispatch.result import ListColumn, Result, ResultColumn


def joined(results: Iterable[Result], parts: int) -> Result:
    columns: dict[str, Any] = {}
    for result in results:
        columns = columns or {name: _growing(cells, parts) for name, cells in result.items()}
        for name, column in columns.items():
            column.extend(result[name])
    return {name: column.finished() for name, column in columns.items()}


def _growing(first: ResultColumn, parts: int) -> Any:
    if isinstance(first, ListColumn):
        return _Lists(first, parts)
    if isinstance(first, VectorColumn):
        return _Vectors(first, parts)
    return _Texts(first, parts) if isinstance(first, TextColumn) else _Array(first, parts)


class _Array:
    def __init__(self, first: NDArray[Any], parts: int) -> None:
        # Spare room costs nothing until it is written to.
        self.cells = np.empty((len(first) * parts * 5 // 4, *first.shape[1:]), first.dtype)
        self.length = 0

    def extend(self, more: NDArray[Any]) -> None:
        stop = self.length + len(more)
        dtype = np.promote_types(self.cells.dtype, more.dtype)
        if stop > len(self.cells) or dtype != self.cells.dtype:
            known = self.finished()
            self.cells = np.empty((2 * stop, *more.shape[1:]), dtype)
            self.cells[: self.length] = known
        self.cells[self.length : stop] = more
        self.length = stop

    def finished(self) -> NDArray[Any]:
        return self.cells[: self.length]


class _Vectors:
    def __init__(self, first: VectorColumn, parts: int) -> None:
        self.rows = _Array(first.rows, parts)

    def extend(self, more: VectorColumn) -> None:
        self.rows.extend(more.rows)

    def finished(self) -> VectorColumn:
        return VectorColumn(self.rows.finished())


class _Texts:
    def __init__(self, first: TextColumn, parts: int) -> None:
        self.codes = _Array(first.codes, parts)
        self.known: dict[str, int] = {}

    def extend(self, more: TextColumn) -> None:
        recoding = [self.known.setdefault(name, len(self.known)) for name in more.names]
        unchanged = recoding == list(range(len(recoding)))
        self.codes.extend(more.codes if unchanged else np.array(recoding)[more.codes])

    def finished(self) -> TextColumn:
        return TextColumn(self.codes.finished(), tuple(self.known))


class _Lists:
    def __init__(self, first: ListColumn, parts: int) -> None:
        self.items = _growing(first.items, parts)
        self.offsets = _Array(first.offsets, parts)
        self.offsets.extend(first.offsets[:1])

    def extend(self, more: ListColumn) -> None:
        self.items.extend(more.items)
        self.offsets.extend(more.offsets[1:] + self.offsets.finished()[-1])

    def finished(self) -> ListColumn:
        return ListColumn(self.items.finished(), self.offsets.finished())
