"""`read`: whole files, into one Awkward array."""

import numbers
from collections.abc import Sequence
from typing import Any

from jetopt.readers.detection import open_source
from jetopt.readers.faults import TruncatedError
from jetopt.readers.flat_events import FlatEvents, joined
from jetopt.readers.opening.paths import Paths, input_files
from jetopt.readers.options import ReadOptions
from jetopt_core import OptionError


def read(
    paths: Paths,
    *,
    select: str = "visible",
    metadata: bool = False,
    max_events: int | None = None,
    min_pt: float | None = None,
    max_eta: float | None = None,
    tree: str | None = None,
    collection: str | None = None,
    columns: str | Sequence[str] | None = None,
    units: str | None = None,
    blank_lines: str | None = None,
) -> Any:
    """Read the events of one file or several, in any mix of formats.

    Args:
        paths: A file, a glob, a named pipe, "-" for standard input, an http, https or root URL,
            or a list of them. The content decides the format.
        select: "visible" (final particles but neutrinos), "final" or "charged".
        metadata: Make each event a record of `particles` (with their `source_index` in the
            file), `event_number` and `weights`.
        max_events: Stop after this many, counted over all files.
        min_pt: Keep only particles with at least this transverse momentum, in GeV.
        max_eta: Keep only particles with |η| at most this.
        tree: The TTree, RNTuple or HDF5 group, if several hold particles.
        collection: The particles among named columns, such as "PFCands". "A,B" joins two.
        columns: The names of unnamed columns in order ("E,px,py,pz"), or what named ones mean
            ("px=p1,py=p2,pz=p3,event=n"). Names that end in "..." repeat along a wide row.
        units: "eV" to "TeV", for a file that states none. The default is GeV.
        blank_lines: Whether blank lines in a text table separate "events", or are to "ignore".

    Returns:
        An Awkward array of `events * var * (px, py, pz, E)` in GeV, with Vector's methods.

    Raises:
        InputError: If a file cannot be read. If a keyword would settle it, the message names it.
        TruncatedError: If a file is cut off or damaged. Its `events` are those before that place.
        OptionError: If a keyword has a wrong value.

    >>> import jetopt
    >>> events = jetopt.read("examples/z_pole.hepmc3.gz", min_pt=0.5, max_eta=2.5, max_events=3)
    >>> len(events), events.fields, bool(min(events[0].pt) >= 0.5)
    (3, ['px', 'py', 'pz', 'E'], True)
    """
    options = ReadOptions(select, tree, collection, columns, units, blank_lines, min_pt, max_eta)
    if max_events is not None and (
        isinstance(max_events, bool)
        or not isinstance(max_events, numbers.Integral)
        or max_events < 0
    ):
        raise OptionError(f"max_events must be a whole number, 0 or more, not {max_events!r}.")
    pieces: list[FlatEvents] = []
    hadron_beams = False
    left = max_events
    try:
        for file in input_files(paths):
            source = open_source(file, options)
            hadron_beams |= source.hadron_beams
            for events in source.scan(0, left):
                pieces.append(events)
                left = left and left - len(events)
            if left == 0:
                break
    except TruncatedError as error:
        error.events = joined(pieces).as_awkward(hadron_beams, metadata)
        error.add_note("The events before that place are in this error's `events`.")
        raise
    return joined(pieces).as_awkward(hadron_beams, metadata)
