"""The columns about an event as a whole: its number, its weights and its unit."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from jetopt.readers.columns import spellings
from jetopt.readers.columns.schema import Schema
from jetopt.readers.flat_events import FlatEvents, Lists, unit_weights, weights_from
from jetopt.readers.tables.rows import BadColumns, ColumnValues, Rows
from jetopt_core.arrays import Indices


@dataclass(frozen=True)
class EventColumns:
    number: str | None
    run: str | None  # Read only where it is needed to group rows into events.
    weights: list[str]
    unit: str | None
    by_event: bool  # Whether a row of the file is an event, and not a particle.

    @classmethod
    def of(cls, schema: Schema, collection: str, by_event: bool) -> "EventColumns":
        layout = schema.layout
        depth = None if layout.header_in_list else 0
        number = schema.about_event(spellings.EVENT_NUMBER, depth, collection)
        run = None
        if number and not by_event:
            run = schema.about_event(spellings.RUN_NUMBER, 0, collection)
        weight = schema.about_event(spellings.WEIGHT, depth)
        more = schema.about_event(
            f"{spellings.MORE_WEIGHTS} {layout.weights}", None if by_event else 0
        )
        unit = layout.unit_column and schema.about_event(layout.unit_column)
        return cls(number, run, list(filter(None, (weight, more))), unit, by_event)

    @property
    def columns(self) -> list[str]:
        return list(filter(None, (self.number, self.unit, *self.weights)))

    def events_of(self, rows: Rows, particles: Lists) -> FlatEvents:
        """`rows` has a row for each event."""
        if self.unit is not None and (in_mev := rows.columns[self.unit].values == 0).any():
            scale = np.repeat(np.where(in_mev, 1000.0, 1.0), np.diff(particles.offsets))
            *momenta, index = particles.columns
            particles = Lists(particles.offsets, [*(one / scale for one in momenta), index])
        count = len(particles.offsets) - 1
        return FlatEvents(
            particles, self._numbers(rows, count), self._weights(rows, count), rows.first
        )

    def _numbers(self, rows: Rows, count: int) -> Indices:
        numbers = rows.first + np.arange(count)
        if self.number is not None:
            owners, values = _leading(rows.columns[self.number])
            if self.by_event and values.dtype.kind == "f":  # A null event has no number.
                owners = owners[~np.isnan(values)]
                values = values[~np.isnan(values)]
            if values.dtype.kind not in "iu" and (values.dtype.kind != "f" or (values % 1).any()):
                raise BadColumns(f"the event numbers in {self.number} are not whole numbers")
            numbers[owners] = values
        return numbers

    def _weights(self, rows: Rows, count: int) -> Lists:
        if not self.weights:
            return unit_weights(count)
        take = _every if self.by_event else _leading
        owners, values = zip(*(take(rows.columns[name]) for name in self.weights), strict=True)
        if any(one.dtype.kind not in "fiu" for one in values):
            raise BadColumns(f"the weights in {', '.join(self.weights)} are not numbers")
        return weights_from(count, np.concatenate(owners), np.concatenate(values, dtype=np.float64))


def _every(column: ColumnValues) -> tuple[Any, Any]:
    """The event that each value belongs to, and the values."""
    if column.offsets is None:
        return np.arange(len(column.values)), column.values
    counts = np.diff(column.offsets)
    return np.repeat(np.arange(len(counts)), counts), column.values


def _leading(column: ColumnValues) -> tuple[Any, Any]:
    """Like `_every`, for only the first value of each event that has one."""
    if column.offsets is None:
        return _every(column)
    owners = np.flatnonzero(np.diff(column.offsets))
    return owners, column.values[column.offsets[owners]]
