"""From one row for each particle to one for each event."""

from collections.abc import Callable, Generator, Iterable, Sequence

import numpy as np

from jetopt.readers.tables.rows import BadColumns, ColumnValues, Rows, TooManyParticles, end_to_end
from jetopt_core.arrays import Indices
from jetopt_core.events import MAX_PARTICLES

SECTION = "\0section"
"""A column that the text reader adds. It rises at a joined file, or a line between two events."""

HASH_MULTIPLIER = np.int64(
    0x2545F4914F6CDD1D
)  # Odd and large, to hash several keys into one number.


class SeenNumbers:
    """A growing set of integers, kept as ranges so that consecutive ones take no memory."""

    def __init__(self) -> None:
        # Each level has the first and last numbers of sorted ranges, and is at most half as long
        # as the level before it, so that there are only logarithmically many to search.
        self._levels: list[tuple[Indices, Indices]] = []

    def add(self, numbers: Indices) -> int | None:
        """Add numbers, and return the index of the first that was seen before, or None."""
        order = np.argsort(numbers, kind="stable")
        firsts = lasts = numbers[order]
        repeated = np.append(False, firsts[1:] == firsts[:-1])
        for starts, ends in self._levels:
            below = np.searchsorted(starts, firsts, "right") - 1
            repeated |= (below >= 0) & (firsts <= ends[below])
        if repeated.any():
            return int(order[repeated].min())
        firsts, lasts = _coalesced(firsts, lasts)
        while self._levels and len(self._levels[-1][0]) < 2 * len(firsts):
            starts, ends = self._levels.pop()
            firsts = np.sort(np.concatenate([starts, firsts]), kind="stable")
            lasts = np.sort(np.concatenate([ends, lasts]), kind="stable")
            firsts, lasts = _coalesced(firsts, lasts)
        self._levels.append((firsts, lasts))
        return None


def _coalesced(firsts: Indices, lasts: Indices) -> tuple[Indices, Indices]:
    apart = firsts[1:] != lasts[:-1] + 1
    return firsts[np.append(True, apart)], lasts[np.append(apart, True)]


class _Numbering:
    """Checks that no event's rows come in two places, however far apart."""

    def __init__(self, keys: Sequence[str], warn: Callable[[str], None]):
        self._keys = keys
        self._warn = warn
        self._seen = SeenNumbers()
        joined = SECTION in keys[1:]
        self._in_any_section = SeenNumbers() if joined else None
        self._precise = True

    def check(self, rows: Rows, starts: Indices) -> None:
        if not self._keys or self._keys[0] == SECTION:
            return
        name = self._keys[0]
        numbers = rows.columns[name].values[starts]
        if self._precise and numbers.dtype.kind == "f" and np.spacing(abs(numbers).max()) > 1:
            self._precise = False
            self._warn(
                f"{name} is stored as {numbers.dtype}, which rounds numbers as large as "
                f"{abs(numbers).max():.0f}. Events with nearly the same number may have merged"
            )
        if (place := self._seen.add(self._hashed(rows, starts, self._keys))) is not None:
            raise BadColumns(
                f"the rows with {name} {numbers[place]:.0f} are not next to each other, so the "
                "events before them may be incomplete too. Sort the table by event. If it joins "
                "several samples, tell them apart with a column called run"
            )
        if self._in_any_section is not None:
            keys = [key for key in self._keys if key != SECTION]
            if (place := self._in_any_section.add(self._hashed(rows, starts, keys))) is not None:
                self._in_any_section = None
                self._warn(
                    f"{name} {numbers[place]:.0f} comes again after a second header, and is read "
                    "as another event. If it is the same one, sort the table by event"
                )

    @staticmethod
    def _hashed(rows: Rows, starts: Indices, keys: Sequence[str]) -> Indices:
        hashed = np.zeros(len(starts), np.int64)
        for key in reversed(keys):
            with np.errstate(invalid="ignore"):
                hashed = hashed * HASH_MULTIPLIER + rows.columns[key].values[starts].astype(
                    np.int64
                )
        return hashed


def grouped(
    pieces: Iterable[Rows], keys: Sequence[str], warn: Callable[[str], None]
) -> Generator[Rows, None, None]:
    """Group rows into events. One ends where a column of `keys` changes; with no keys, never.

    The last event is held back until the next begins, so that half an event is never yielded.
    """
    numbering = _Numbering(keys, warn)
    held: list[Rows] = []
    events = 0
    for piece in pieces:
        if not len(piece):
            continue
        held.append(piece)
        ends = [(held[0].columns[key].values[0], piece.columns[key].values) for key in keys]
        if any((values != begun).any() for begun, values in ends):
            rows = end_to_end(held)
            starts = event_starts(rows, keys)
            if len(starts) > 1:
                numbering.check(rows, starts[:-1])
                yield _as_lists(rows, starts, events)
            events += len(starts) - 1
            rest = {n: ColumnValues(one.values[starts[-1] :]) for n, one in rows.columns.items()}
            held = [Rows(rows.first, rest, rows.progress)]
        if sum(map(len, held)) > MAX_PARTICLES:
            raise TooManyParticles
    if held:
        rows = end_to_end(held)
        numbering.check(rows, np.zeros(1, np.int64))
        yield _as_lists(rows, np.array([0, len(rows)]), events)


def event_starts(rows: Rows, keys: Sequence[str]) -> Indices:
    """The first row of each event."""
    begins = np.zeros(len(rows), bool)
    begins[:1] = True
    for key in keys:
        values = rows.columns[key].values
        if values.dtype.kind not in "iu" and (values.dtype.kind != "f" or np.isnan(values).any()):
            raise BadColumns(f"the column {key} needs a number in every row")
        begins[1:] |= values[1:] != values[:-1]
    starts = np.flatnonzero(begins)
    if keys and (rows.columns[keys[0]].values[starts] % 1).any():
        raise BadColumns(f"the event numbers in {keys[0]} are not whole numbers")
    return starts


def require_together(rows: Rows, keys: Sequence[str]) -> None:
    """Refuse at once a table whose first rows already show an event in two places."""
    _Numbering(keys, lambda _: None).check(rows, event_starts(rows, keys))


def _as_lists(rows: Rows, offsets: Indices, first: int) -> Rows:
    lists = {n: ColumnValues(one.values[: offsets[-1]], offsets) for n, one in rows.columns.items()}
    return Rows(first, lists, rows.progress)
