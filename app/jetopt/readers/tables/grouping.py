"""From one row for each particle to one for each event."""

from collections.abc import Generator, Iterable, Sequence

import numpy as np

from jetopt.readers.tables.rows import ColumnValues, Misshapen, Rows, end_to_end


def grouped(pieces: Iterable[Rows], keys: Sequence[str]) -> Generator[Rows, None, None]:
    """An event ends where one of the `keys` columns changes. With none, all is one event.

    The last event is held back until the next begins, so that half an event is never given.
    """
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
                yield _as_lists(rows, starts, events)
            events += len(starts) - 1
            rest = {
                name: ColumnValues(one.values[starts[-1] :]) for name, one in rows.columns.items()
            }
            held = [Rows(rows.first, rest, rows.progress)]
    if held:
        rows = end_to_end(held)
        yield _as_lists(rows, np.array([0, len(rows)]), events)


def event_starts(rows: Rows, keys: Sequence[str]) -> np.ndarray:
    begins = np.arange(len(rows)) == 0
    for key in keys:
        values = rows.columns[key].values
        if values.dtype.kind not in "fiu" or np.isnan(values).any():
            raise Misshapen(f"the column {key} needs a number in every row")
        begins[1:] |= values[1:] != values[:-1]
    starts = np.flatnonzero(begins)
    if keys:
        _require_together([rows.columns[key].values[starts] for key in keys], keys[0])
    return starts


def _require_together(numbers: list[np.ndarray], name: str) -> None:
    if (numbers[0][1:] > numbers[0][:-1]).all():
        return
    seen, counts = np.unique(np.rec.fromarrays(numbers), return_counts=True)
    if counts.max() > 1:
        raise Misshapen(
            f"the rows with {name} {seen[counts.argmax()][0]:.0f} are not next to each other. "
            "Sort the table by event, and give different events different numbers"
        )


def _as_lists(rows: Rows, offsets: np.ndarray, first: int) -> Rows:
    lists = {
        name: ColumnValues(one.values[: offsets[-1]], offsets) for name, one in rows.columns.items()
    }
    return Rows(first, lists, rows.progress)
