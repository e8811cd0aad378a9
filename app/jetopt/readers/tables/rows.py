"""Rows of a table as its reader gives them, and their way to particles."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from jetopt.coordinates import four_momenta
from jetopt.readers.columns.schema import Particles
from jetopt.readers.flat_events import Lists, particles_from, runs
from jetopt.readers.selection import FINAL, chosen
from jetopt_core.arrays import Floats, Indices, Mask


@dataclass(frozen=True, eq=False)
class ColumnValues:
    values: Any  # Flat numbers, with NaN for a gap.
    offsets: Indices | None = None  # If each row holds a list. They start at 0.
    missing: Mask | None = None  # Nulls or padding. A particle is absent if all its momentum is.

    def __len__(self) -> int:
        return len(self.values) if self.offsets is None else len(self.offsets) - 1


@dataclass(frozen=True, eq=False)
class Rows:
    first: int
    columns: Mapping[str, ColumnValues]
    progress: float

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))


def end_to_end(pieces: Sequence[Rows]) -> Rows:
    """The values alone, without their division into lists."""
    columns = {
        name: ColumnValues(np.concatenate([piece.columns[name].values for piece in pieces]))
        for name in pieces[0].columns
    }
    return Rows(pieces[0].first, columns, pieces[-1].progress)


class Misshapen(Exception):
    """Columns that cannot be the particles that their names promise."""


def particles_of(
    columns: Mapping[str, ColumnValues], which: Particles, select: str, positive_is_final: bool
) -> Lists:
    offsets: Any = columns[which.columns[0]].offsets
    for name in which.columns:
        column = columns[name]
        if column.values.dtype.kind not in "fiu" or column.values.ndim != 1:
            raise Misshapen(f"{name} does not hold one real number for each particle")
        if column.offsets is not offsets and not np.array_equal(column.offsets, offsets):  # type: ignore[arg-type]
            raise Misshapen(f"the lists {which.columns[0]} and {name} differ in length")
    pdg, status, charge = (n and columns[n].values for n in (which.pdg, which.status, which.charge))
    final: Any = None if status is None else status > 0 if positive_is_final else status == FINAL  # type: ignore[operator]
    gaps = [columns[name].missing for name in which.momentum.values()]
    if all(gap is not None for gap in gaps):
        present = ~np.logical_and.reduce(np.array(gaps))
        final = present if final is None else final & present
    wanted = chosen(select, final, pdg, charge)
    kept = None if wanted is None or wanted.all() else np.flatnonzero(wanted)

    def field(name: str) -> Floats:
        values = columns[which.momentum[name]].values
        values = np.ascontiguousarray(values if kept is None else values.take(kept), np.float64)
        return values if (unit := which.per_gev.get(name, 1)) == 1 else values / unit

    return particles_from(
        offsets, kept, four_momenta({name: field(name) for name in which.momentum})
    )


def side_by_side(parts: Sequence[Lists], record_lengths: Sequence[Indices]) -> Lists:
    """Each event's particles from several collections, with the index running on through them."""
    offsets = np.sum([part.offsets for part in parts], axis=0)
    columns = [np.empty(offsets[-1], column.dtype) for column in parts[0].columns]
    starts, before = offsets[:-1].copy(), np.zeros_like(offsets[:-1])
    for part, lengths in zip(parts, record_lengths, strict=True):
        counts = np.diff(part.offsets)
        places = runs(starts, counts)
        for column, values in zip(columns, part.columns, strict=True):
            column[places] = values
        columns[-1][places] += np.repeat(before, counts)
        starts, before = starts + counts, before + lengths
    return Lists(offsets, columns)
