"""`read`."""

import numbers
from collections.abc import Sequence
from typing import Any

from jetopt.readers.detection import open_source
from jetopt.readers.faults import TruncatedError
from jetopt.readers.flat_events import FlatEvents, joined
from jetopt.readers.opening.paths import Paths, expand
from jetopt.readers.options import ReadOptions
from jetopt_core import OptionError


def read(
    paths: Paths,
    *,
    select: str = "visible",
    metadata: bool = False,
    max_events: int | None = None,
    tree: str | None = None,
    collection: str | None = None,
    columns: str | Sequence[str] | None = None,
    units: str | None = None,
    blank_lines: str | None = None,
) -> Any:
    """The events of a file, a glob or a list of them, as an Awkward array of px, py, pz, E in GeV.

    `select` is "visible" (final particles but neutrinos), "final" or "charged". With `metadata`,
    each event is a record of `particles` (with their `source_index`), `event_number` and `weights`.

    The other keywords settle what a file leaves open, and an error names the one that is needed:
    the `tree` and `collection` to read, the names of a table's `columns` in order, the `units` of
    a file that states none, and whether `blank_lines` separate "events" or are to "ignore".

    A file that is cut off raises `jetopt.TruncatedError`, whose `events` are those before it.
    """
    options = ReadOptions(select, tree, collection, columns, units, blank_lines)
    if max_events is not None and (
        isinstance(max_events, bool)
        or not isinstance(max_events, numbers.Integral)
        or max_events < 0
    ):
        raise OptionError(f"max_events must be a whole number, 0 or more, not {max_events!r}.")
    blocks: list[FlatEvents] = []
    hadron_beams, left = False, max_events
    try:
        for path in expand(paths):
            source = open_source(path, options)
            hadron_beams |= source.hadron_beams
            for block in source.blocks(0, left):
                blocks.append(block)
                left = left and left - len(block)
            if left == 0:
                break
    except TruncatedError as error:
        error.events = joined(blocks).as_awkward(hadron_beams, metadata)
        error.add_note("The events before that place are in this error's `events`.")
        raise
    return joined(blocks).as_awkward(hadron_beams, metadata)
