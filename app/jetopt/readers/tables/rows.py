"""Rows of a table as its reader gives them, and their conversion to particles."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from jetopt.coordinates import four_momenta
from jetopt.readers.columns.schema import Collection
from jetopt.readers.columns.unnamed import PLACEHOLDERS
from jetopt.readers.flat_events import Lists, particles_from, runs
from jetopt.readers.selection import chosen
from jetopt.readers.statuses import is_final
from jetopt_core import JetoptError
from jetopt_core.arrays import Floats, Indices, Mask, offsets_from


@dataclass(frozen=True, eq=False)
class ColumnValues:
    """One column of some rows."""

    values: Any  # Flat numbers, with NaN for a missing one.
    offsets: Indices | None = None  # If each row holds a list. They start at 0.
    missing: Mask | None = None  # Nulls. A particle is absent if all its coordinates are null.
    padded: bool = False  # Whether the lists are filled up to one length.

    def __len__(self) -> int:
        return len(self.values) if self.offsets is None else len(self.offsets) - 1

    def has_lists_of(self, other: "ColumnValues") -> bool:
        """Whether the two have the same number of values in every row."""
        if self.offsets is None or other.offsets is None:
            return self.offsets is other.offsets and len(self) == len(other)
        return self.offsets is other.offsets or np.array_equal(self.offsets, other.offsets)


@dataclass(frozen=True, eq=False)
class Rows:
    first: int
    columns: Mapping[str, ColumnValues]
    progress: float

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))


Sampler = Callable[[Sequence[str]], list[ColumnValues]]
"""Gives the first rows of some columns."""


def sample_if_readable(sample: Sampler, columns: Sequence[str]) -> list[ColumnValues] | None:
    """The first rows, or None. These columns may not be needed, so a fault in them is no error."""
    try:
        return sample(columns)
    except (JetoptError, MemoryError):
        raise
    except Exception:
        return None


class BadColumns(Exception):
    """The columns do not have the shape or the values that particles need."""


class TooManyParticles(Exception):
    """The next event has more particles than the limit."""


def padded_lists(table: Any) -> ColumnValues:
    """Lists from a rectangular array that has a row for each event."""
    return ColumnValues(table.reshape(-1), np.arange(len(table) + 1) * table.shape[1], padded=True)


def end_to_end(pieces: Sequence[Rows]) -> Rows:
    """Join consecutive rows."""
    if len(pieces) == 1:
        return pieces[0]

    def joined(parts: list[ColumnValues]) -> ColumnValues:
        counts = [np.diff(part.offsets) for part in parts if part.offsets is not None]
        offsets = offsets_from(np.concatenate(counts)) if counts else None
        return ColumnValues(np.concatenate([part.values for part in parts]), offsets)

    columns = {name: joined([one.columns[name] for one in pieces]) for name in pieces[0].columns}
    return Rows(pieces[0].first, columns, pieces[-1].progress)


def particles_of(columns: Mapping[str, ColumnValues], which: Collection, select: str) -> Lists:
    """The selected particles of one collection, in GeV."""
    lead = columns[which.columns[0]]
    for name in which.columns:
        if columns[name].values.dtype.kind not in "fiu" or columns[name].values.ndim != 1:
            raise BadColumns(f"{name} does not hold one real number for each particle")
        if not columns[name].has_lists_of(lead):
            raise BadColumns(f"the lists {which.columns[0]} and {name} differ in length")
    pdg, status, charge = (
        None if name is None else columns[name].values
        for name in (which.pdg, which.status, which.charge)
    )
    final = unknown = None
    if status is not None:
        final = is_final(status, which.pythia_statuses)
        if status.dtype.kind == "f" and (empty := np.isnan(status)).any():
            final = final | empty
            unknown = empty
    if (absent := _absent([columns[name] for name in which.momentum.values()])) is not None:
        final = ~absent if final is None else final & ~absent
    wanted = chosen(select, final, pdg, charge)
    kept = None if wanted is None or wanted.all() else np.flatnonzero(wanted)

    def coordinate(name: str) -> Floats:
        values = columns[which.momentum[name]].values
        if unknown is not None:  # A particle that may or may not be final makes its event invalid.
            values = np.where(unknown, np.nan, values)
        values = np.ascontiguousarray(values if kept is None else values.take(kept), np.float64)
        return values if (unit := which.scales.divisors.get(name, 1)) == 1 else values / unit

    momenta = four_momenta({name: coordinate(name) for name in which.momentum})
    return particles_from(np.asarray(lead.offsets), kept, momenta)


def _absent(momentum: Sequence[ColumnValues]) -> Mask | None:
    """The places that hold nulls or padding, and no particle."""
    if all(column.padded for column in momentum):
        first, *rest = (column.values for column in momentum)
        size = np.abs(first)
        present = size > 0  # Neither zero nor NaN.
        for values in rest:
            present |= np.abs(values) > 0
        for placeholder in PLACEHOLDERS:
            if (size == -placeholder).any():
                present &= np.logical_or.reduce([one != placeholder for one in (first, *rest)])
        return np.asarray(~present)
    if all(column.missing is not None for column in momentum):
        return np.asarray(np.logical_and.reduce(np.array([one.missing for one in momentum])))
    return None


def side_by_side(parts: Sequence[Lists], record_lengths: Sequence[Indices]) -> Lists:
    """Join several collections event by event. `source_index` counts on through them in turn."""
    offsets = np.sum([part.offsets for part in parts], axis=0)
    columns = [np.empty(offsets[-1], column.dtype) for column in parts[0].columns]
    starts = offsets[:-1].copy()
    before = np.zeros_like(starts)
    for part, lengths in zip(parts, record_lengths, strict=True):
        counts = np.diff(part.offsets)
        places = runs(starts, counts)
        for column, values in zip(columns, part.columns, strict=True):
            column[places] = values
        columns[-1][places] += np.repeat(before, counts)
        starts += counts
        before += lengths
    return Lists(offsets, columns)
