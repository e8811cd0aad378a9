"""An opened file, whatever its format."""

import abc
import contextlib
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from jetopt.readers.faults import caution, out_of_memory, too_many_particles
from jetopt.readers.flat_events import FlatEvents, joined
from jetopt.readers.opening.input_file import InputFile
from jetopt.readers.options import ReadOptions
from jetopt.readers.selection import kept_of_record, within_cuts
from jetopt.readers.statuses import FINAL, NoFinalParticle
from jetopt_core import InputError, OptionError
from jetopt_core.arrays import Indices
from jetopt_core.events import MAX_PARTICLES


@dataclass(frozen=True, eq=False)
class Chunk:
    """Consecutive events of one file."""

    events: Any  # An Awkward array, as `read(..., metadata=True)` gives.
    progress: float  # The share of the file that is done, from 0 to 1.


class Landmark(NamedTuple):
    """A point where reading can begin cheaply: the numbers of events, bytes and lines before it."""

    event: int
    byte: int
    line: int


class Source(abc.ABC):
    """An event file that is known to be readable. A subclass implements `_scan`.

    It holds no file open between readings, so that a run may have thousands.

    Examples:
        >>> from jetopt.readers import open_source
        >>> source = open_source("examples/z_pole.hepmc3.gz")
        >>> [len(chunk.events) for chunk in source.chunks(200)]
        [200, 100]
    """

    format: str
    count: int | None = None  # The number of events, if it is cheaply known.
    seekable = False  # Whether starting in the middle is cheap.
    hadron_beams = False
    landmark: Landmark | None = None  # If set, a scan of later events begins there.

    def __init__(self, file: InputFile, options: ReadOptions):
        self.file = file
        self.options = options
        # For the summary: the collection, the units, and the columns for status, id and so on.
        self.understood: dict[str, str] = {"units": options.assumed_units}
        self._final_seen = False
        self._other_statuses: set[int] = set()

    def describe(self) -> str:
        """The format and what was understood of the file, in one line for a summary."""
        details = "; ".join(f"{what}: {found}" for what, found in self.understood.items())
        return f"{self.format} ({details})" if details else self.format

    def landmarks(self, spacing: int) -> Iterator[Landmark]:
        """Places about `spacing` bytes apart, at which workers can share the file."""
        return iter(())

    @property
    def _lacks_final_particles(self) -> bool:
        return bool(self._other_statuses) and not self._final_seen

    @abc.abstractmethod
    def _scan(self, start: int, stop: int | None, size: int) -> Generator[FlatEvents, None, None]:
        """Pieces that cover at least the events `start` to `stop`.

        The caller wants `size` events at a time, so pieces of a multiple of that save it a copy.
        """

    def scan(self, start: int = 0, stop: int | None = None, size: int = 1) -> Iterator[FlatEvents]:
        """Events `start` to `stop` after the cuts, in the pieces that suit the format."""
        if stop is not None and stop <= start:
            return
        given = before_cuts = after_cuts = 0
        try:
            with contextlib.closing(self._scan(start, stop, size)) as pieces:
                for events in pieces:
                    end = events.first + len(events)
                    low = max(start, events.first)
                    high = end if stop is None else min(stop, end)
                    if low < high:
                        wanted = events.slice(low - events.first, high - events.first)
                        kept = within_cuts(wanted, self.options)
                        given += len(kept)
                        before_cuts += wanted.particles.offsets[-1]
                        after_cuts += kept.particles.offsets[-1]
                        yield from self._within_limit(kept)
                    if high == stop:
                        break
        except MemoryError as error:
            raise out_of_memory(self.file) from error
        if start == 0 and not after_cuts:
            self._explain_emptiness(given != stop, cut=bool(before_cuts))

    def selected(self, status: Indices, pdg: Indices) -> Indices:
        """The indices of the particles that `select` keeps of a generator's record."""
        self._note_statuses(status)
        return kept_of_record(self.options.select, status, pdg)

    def _note_statuses(self, status: Any) -> None:
        """Collect the statuses seen, for the error message in case no particle is ever final."""
        if not self._final_seen:
            self._final_seen = bool((status == FINAL).any())
        if not self._final_seen:
            self._other_statuses.update(np.unique(status[np.isfinite(status)]).tolist())

    def _explain_emptiness(self, whole_file: bool, cut: bool) -> None:
        if cut:
            caution(f"{self.file}: min_pt and max_eta leave no particle in the events so far.")
        elif self._lacks_final_particles:
            reason = NoFinalParticle(self._other_statuses)
            if whole_file:
                raise InputError(f"{self.file}: {reason}.")
            caution(f"{self.file}: in the first events, {reason}.")

    def chunks(self, size: int, start: int = 0, stop: int | None = None) -> Iterator[Chunk]:
        """`size` events at a time. A damaged file gives every complete event before it raises."""
        if size < 1:
            raise OptionError(f"A chunk needs at least one event, not {size}.")
        waiting: list[FlatEvents] = []
        room = size
        try:
            for events in self.scan(start, stop, size):
                taken = 0
                while len(events) - taken >= room:
                    yield self._chunk([*waiting, events.slice(taken, taken + room)])
                    taken += room
                    waiting = []
                    room = size
                if taken < len(events):
                    waiting.append(events.slice(taken, len(events)))
                    room -= len(events) - taken
        except InputError:
            if waiting:
                yield self._chunk(waiting)
            raise
        if waiting:
            yield self._chunk(waiting)

    def _chunk(self, pieces: list[FlatEvents]) -> Chunk:
        return Chunk(joined(pieces).as_awkward(self.hadron_beams), pieces[-1].progress[1])

    def _within_limit(self, events: FlatEvents) -> Iterator[FlatEvents]:
        offsets = events.particles.offsets
        if offsets[-1] > MAX_PARTICLES and (over := np.diff(offsets) > MAX_PARTICLES).any():
            if before := int(over.argmax()):
                yield events.slice(0, before)
            raise too_many_particles(self.file, events.first + before)
        yield events
