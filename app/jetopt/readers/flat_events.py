"""Events in flat columns: what every reader makes."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from jetopt.readers.vectors import behavior
from jetopt_core.arrays import Floats, Indices, offsets_from


class Lists(NamedTuple):
    """Columns with one list for each event. Event i has the values `offsets[i]:offsets[i + 1]`."""

    offsets: Indices
    columns: Sequence[Any]

    def slice(self, start: int, stop: int) -> "Lists":
        low = self.offsets[start]
        high = self.offsets[stop]
        return Lists(self.offsets[start : stop + 1] - low, [one[low:high] for one in self.columns])


@dataclass(frozen=True, eq=False)
class FlatEvents:
    """The selected particles of consecutive events, with the events' numbers and weights."""

    particles: Lists  # px, py, pz, E in GeV, and the index in the file's record.
    numbers: Indices
    weights: Lists
    first: int  # The index of the first event in its file.
    progress: tuple[float, float] = (0.0, 1.0)  # The share of the file read before and after these.

    def __len__(self) -> int:
        return len(self.numbers)

    def slice(self, start: int, stop: int) -> "FlatEvents":
        if stop - start == len(self):
            return self
        before, after = self.progress
        step = (after - before) / len(self)
        return FlatEvents(
            self.particles.slice(start, stop),
            self.numbers[start:stop],
            self.weights.slice(start, stop),
            self.first + start,
            (before + step * start, after - step * (len(self) - stop)),
        )

    def spanning(self, before: float, after: float) -> "FlatEvents":
        return dataclasses.replace(self, progress=(before, after))

    def as_awkward(self, hadron_beams: bool, metadata: bool = True) -> Any:
        import awkward as ak

        def lists(offsets: Indices, content: Any) -> Any:
            return ak.contents.ListOffsetArray(ak.index.Index64(offsets), content)

        leaf = ak.contents.NumpyArray
        record = ak.contents.RecordArray
        names = ["px", "py", "pz", "E", "source_index"][: 5 if metadata else 4]
        fields = [leaf(column) for column in self.particles.columns[: len(names)]]
        momenta = record(fields, names, parameters={"__record__": "Momentum4D"})
        layout = lists(self.particles.offsets, momenta)
        if metadata:
            weights = lists(self.weights.offsets, leaf(self.weights.columns[0]))
            fields = [layout, leaf(self.numbers), weights]
            layout = record(fields, ["particles", "event_number", "weights"])
        return ak.Array(
            layout, behavior=behavior(), attrs={"beams": "hadron"} if hadron_beams else {}
        )


def joined(pieces: Sequence[FlatEvents]) -> FlatEvents:
    if len(pieces) == 1:
        return pieces[0]
    if not pieces:
        nothing = np.empty(0)
        none = np.empty(0, np.int64)
        return FlatEvents(
            Lists(offsets_from(none), [*[nothing] * 4, none]), none, unit_weights(0), 0
        )
    return FlatEvents(
        joined_lists([piece.particles for piece in pieces]),
        np.concatenate([piece.numbers for piece in pieces]),
        joined_lists([piece.weights for piece in pieces]),
        pieces[0].first,
    )


def joined_lists(pieces: Sequence[Lists]) -> Lists:
    counts = np.concatenate([np.diff(piece.offsets) for piece in pieces])
    columns = zip(*(piece.columns for piece in pieces), strict=True)
    return Lists(offsets_from(counts), [np.concatenate(column) for column in columns])


def runs(starts: Indices, counts: Indices) -> Indices:
    """The ranges `starts[i]` to `starts[i] + counts[i]`, concatenated."""
    offsets = offsets_from(counts)
    steps = np.repeat(starts - offsets[:-1], counts)
    steps += np.arange(len(steps))
    return steps


def particles_from(offsets: Indices, kept: Indices | None, momenta: Sequence[Floats]) -> Lists:
    """The kept particles of each event, with each one's index in its event in the file.

    `offsets` divides all the file's particles into events, `kept` has the indices of those that
    are selected (None for all), and `momenta` has px, py, pz and E of those alone.
    """
    if kept is None:
        places = runs(np.zeros(len(offsets) - 1, np.int64), np.diff(offsets))
        return Lists(offsets, [*momenta, places])
    bounds = np.searchsorted(kept, offsets)
    return Lists(bounds, [*momenta, kept - np.repeat(offsets[:-1], np.diff(bounds))])


def unit_weights(events: int) -> Lists:
    return Lists(np.arange(events + 1), [np.ones(events)])


def weights_from(events: int, owners: Indices, values: Floats) -> Lists:
    """Group weights by event: `values[i]` belongs to `owners[i]`. An event with none gets 1."""
    counts = np.bincount(owners, minlength=events)
    bare = np.flatnonzero(counts == 0)
    order = np.argsort(np.concatenate([owners, bare]), kind="stable")
    values = np.concatenate([values, np.ones(len(bare))])
    return Lists(offsets_from(np.maximum(counts, 1)), [values[order]])
