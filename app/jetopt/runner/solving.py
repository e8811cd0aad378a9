"""What one process does with its share of a run: read, solve, and save chunks on disk."""

import secrets
import threading
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

import awkward as ak
import pyarrow as pa

from jetopt.api import beam_caution
from jetopt.inputs import as_input
from jetopt.outputs import as_array
from jetopt.readers import ReadOptions, Source, open_source
from jetopt.readers.opening.input_file import InputFile, TransferError
from jetopt.readers.source import Landmark
from jetopt.results.arrow import to_arrow
from jetopt.runner.chunks import ChunkStore, SavedChunk
from jetopt.runner.refusals import solve_or_fail
from jetopt_core import Events, InputError, JetoptError, JetoptWarning, Problem, SolverError
from jetopt_plugins.dispatch.result import Result, reasons_column
from jetopt_plugins.dispatch.session import Session
from jetopt_plugins.settings import Settings

POSITIONS_PER_FILE = 1 << 40
"""An event's randomness follows its input's number and its place there, and nothing else."""

COLUMNS_OMITTED_FROM_SUMMARY = ("axis", "jets", "labels")
_opened = threading.local()


@dataclass(frozen=True)
class UnreadRange:
    """Events of an input that are to be read and solved. No `stop` means to its end."""

    file: int
    input: InputFile
    start: int
    stop: int | None
    landmark: Landmark | None = None  # Reading may begin there.


@dataclass(frozen=True, eq=False)
class LoadedChunk:
    """Events that have been read, and are to be solved."""

    place: SavedChunk
    events: ak.Array


@dataclass(frozen=True)
class SolvedRange:
    """The outcome of a work item. It also stands for work that an earlier run has finished."""

    file: int
    chunks: list[SavedChunk] = field(default_factory=list)
    fault: str | None = None  # why the input cannot be read past these chunks
    cautions: tuple[str, ...] = ()


WorkItem = UnreadRange | LoadedChunk | SolvedRange


@dataclass(frozen=True)
class ChunkSolver:
    """All that a worker needs besides its work item."""

    problem: Problem
    settings: Settings
    reading: ReadOptions
    observables: tuple[str, ...]
    boost: str | tuple[float, ...] | None
    chunk_size: int
    store: ChunkStore
    run: str = field(default_factory=secrets.token_hex)  # Identifies this run to reused workers.

    def solve_elsewhere(self, item: WorkItem) -> SolvedRange:
        """`solve` in a worker, which opens its own session and has no terminal to warn on."""
        if getattr(_opened, "key", None) != (key := (self.store.folder, self.settings.values())):
            _opened.session = Session.open(self.settings)
            _opened.key = key
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", JetoptWarning)
            solved = self.solve(_opened.session, item)
        cautions = tuple(dict.fromkeys(str(warning.message) for warning in caught))
        return replace(solved, cautions=cautions)

    def solve(self, session: Session, item: WorkItem) -> SolvedRange:
        if isinstance(item, SolvedRange):
            return item
        if isinstance(item, LoadedChunk):
            return SolvedRange(item.place.file, [self._solve_chunk(session, item)])
        chunks: list[SavedChunk] = []
        for piece in self.read(item):
            if isinstance(piece, SolvedRange):
                return SolvedRange(item.file, chunks, piece.fault)
            chunks.append(self._solve_chunk(session, piece))
        return SolvedRange(item.file, chunks)

    def read(
        self, unread: UnreadRange, source: Source | None = None
    ) -> Iterator[LoadedChunk | SolvedRange]:
        """The range's chunks, and then the fault if the input has one."""
        start = unread.start
        try:
            source = source or self._source(unread)
            source.landmark = unread.landmark
            for chunk in source.chunks(self.chunk_size, start, unread.stop):
                if (stop := start + len(chunk.events)) > start:
                    per_mille = round(1000 * chunk.progress)
                    yield LoadedChunk(SavedChunk(unread.file, start, stop, per_mille), chunk.events)
                    start = stop
        except TransferError as error:  # The input is not at fault, so the run stops instead.
            raise JetoptError(str(error)) from None
        except InputError as error:
            yield SolvedRange(unread.file, fault=str(error))
        else:
            if unread.stop is None:
                self.store.mark_end(unread.file, start)

    def _source(self, unread: UnreadRange) -> Source:
        """A worker opens a file once, however many of its ranges it gets in a row."""
        if getattr(_opened, "input", None) != (key := (self.run, unread.file)):
            _opened.source = open_source(unread.input, self.reading)
            _opened.input = key
        source: Source = _opened.source
        return source

    def _solve_chunk(self, session: Session, loaded: LoadedChunk) -> SavedChunk:
        batch = as_input(loaded.events)
        if caution := beam_caution(self.problem, batch):
            warnings.warn(caution, JetoptWarning, stacklevel=1)
        first_index = loaded.place.file * POSITIONS_PER_FILE + loaded.place.start
        result = self._solve_in_frame(session, batch.events, first_index)
        _require_unused(("source", "source_index"), result)
        if not self.store.durable:
            for name in COLUMNS_OMITTED_FROM_SUMMARY:
                del result[name]
        array = as_array(result, batch, {})
        columns = {name: array.layout[name] for name in array.fields}
        if self.store.durable:
            indices = loaded.events.layout["particles"]["source_index"]
            columns["source_index"] = ak.values_astype(indices, "int32", highlevel=False)
        table = pa.record_batch(list(map(to_arrow, columns.values())), list(columns))
        return self.store.write(loaded.place, table)

    # Boosts and shapes are imported where they are used, which spares other runs 0.1 s.

    def _solve_in_frame(self, session: Session, events: Events, first_index: int) -> Result:
        if self.boost is None:
            return self._solve_and_measure(session, events, first_index)
        from jetopt.frames import as_frame, boost_events
        from jetopt.shapes.columns import combined

        events, reasons = boost_events(events, as_frame(self.boost))
        result = self._solve_and_measure(session, events, first_index)
        causes = reasons_column(reasons, len(events))  # They say more than that a momentum is NaN.
        result["reason"] = combined(causes, result["reason"], lambda cause, other: cause or other)
        return result

    def _solve_and_measure(self, session: Session, events: Events, first_index: int) -> Result:
        result = solve_or_fail(session, self.problem, events, first_index)
        if not self.observables:
            return result
        from jetopt.shapes.columns import beside_result, shape_columns
        from jetopt.shapes.observables import choose

        chosen = choose(self.observables)
        _require_unused((observable.name for observable in chosen), result)
        return beside_result(result, shape_columns(events, chosen))


def _require_unused(names: Iterable[str], result: Result) -> None:
    if taken := result.keys() & set(names):
        raise SolverError(f"The backend's column {min(taken)!r} clashes with one of jetopt's.")
