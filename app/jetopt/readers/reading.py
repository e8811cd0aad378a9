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

    It reads HepMC, Les Houches and other generators' text, ROOT, Parquet, HDF5, NumPy, CSV, and
    any format that a plugin adds. A file's content decides its format, whatever its name.

    Args:
        paths: A file, a glob, a named pipe, "-" for standard input, an http, https or root URL,
            or a list of them.
        select: Which particles to keep. "final" keeps all final-state particles, "visible" those
            that are not neutrinos, and "charged" those with a charge.
        metadata: Make each event a record of `particles`, `event_number` and `weights`. Each
            particle then also has `source_index`, its position in the file's event, from 0.
        max_events: Stop after this many events, counted over all files.
        min_pt: Keep only particles with at least this transverse momentum, in GeV.
        max_eta: Keep only particles whose pseudorapidity η has |η| at most this.
        tree: The TTree, RNTuple or HDF5 group to read, if several hold particles.
        collection: Which set of particles to read from a table that has several, such as
            "PFCands". "A,B" joins two.
        columns: What a table's columns mean. Either name all of them in order ("E,px,py,pz", with
            "_" for one to skip), or map meanings to the file's names ("px=p1,py=p2,pz=p3,event=n").
            If each row is a whole event, end with "..." to repeat the names along the row.
        units: The unit of momenta in a file that states none: "eV", "keV", "MeV", "GeV" or "TeV".
            The default is GeV, unless the file has an experiment's layout that implies another.
        blank_lines: For a text table without event numbers: "events" if blank lines separate
            events, and "ignore" if they do not. By default, the momentum balance decides.

    Returns:
        An Awkward array with a list of particles for each event. A particle has `px`, `py`, `pz`
        and `E` in GeV, and the Vector package's properties, such as `pt` and `eta`.
        `attrs["beams"]` is "hadron" if a file shows a hadron beam.

    Raises:
        InputError: If a file cannot be read. If a keyword would help, the message names it.
        TruncatedError: If a file is cut off or damaged. Its `events` are those before the damage.
        OptionError: If a keyword has a wrong value.
        MissingDependencyError: If an HDF5 file or a URL needs an extra that is not installed.

    Examples:
        >>> import jetopt
        >>> events = jetopt.read("examples/z_pole.hepmc3.gz", min_pt=0.5, max_events=3)
        >>> len(events), events.fields, bool(min(events[0].pt) >= 0.5)
        (3, ['px', 'py', 'pz', 'E'], True)
        >>> jetopt.read("examples/z_pole.hepmc3.gz", metadata=True).fields
        ['particles', 'event_number', 'weights']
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
