"""What one process does with its share of a run: read, solve, and leave parts on disk."""

import threading
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import awkward as ak
import pyarrow as pa

from jetopt.api import beam_caution
from jetopt.inputs import as_input
from jetopt.outputs import as_array
from jetopt.readers import ReadOptions, Source, open_source
from jetopt.runner.parts import Part, Parts
from jetopt.shapes import shape_columns
from jetopt_core import InputError, JetoptWarning, Problem, SolverError
from jetopt_plugins.dispatch.session import Session
from jetopt_plugins.settings import Settings

POSITIONS_PER_FILE = 1 << 40
"""An event's randomness follows its input's number and its place there, and nothing else."""

SUMMARY_NEEDS_NO = ("axis", "jets", "labels")
_opened = threading.local()


@dataclass(frozen=True)
class Span:
    """A task: read these events of an input, and solve them. No `stop` means to its end."""

    file: int
    path: Path
    start: int
    stop: int | None


@dataclass(frozen=True, eq=False)
class Loaded:
    """A task: solve these events, which have been read."""

    part: Part
    events: ak.Array


@dataclass(frozen=True)
class Outcome:
    """What a task gave. As a task itself, it is one that is done already."""

    file: int
    parts: list[Part] = field(default_factory=list)
    fault: str | None = None  # why the input cannot be read past these parts
    cautions: tuple[str, ...] = ()


Task = Span | Loaded | Outcome


@dataclass(frozen=True)
class Work:
    """All that a worker needs besides its task."""

    problem: Problem
    settings: Settings
    reading: ReadOptions
    shapes: bool
    chunk_size: int
    parts: Parts

    def perform_elsewhere(self, task: Task) -> Outcome:
        """`perform` in a worker, which opens its own session and has no terminal to warn on."""
        if getattr(_opened, "key", None) != (key := (self.parts.folder, self.settings.values())):
            _opened.session, _opened.key = Session.open(self.settings), key
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", JetoptWarning)
            outcome = self.perform(_opened.session, task)
        cautions = tuple(dict.fromkeys(str(warning.message) for warning in caught))
        return Outcome(outcome.file, outcome.parts, outcome.fault, cautions)

    def perform(self, session: Session, task: Task) -> Outcome:
        if isinstance(task, Outcome):
            return task
        if isinstance(task, Loaded):
            return Outcome(task.part.file, [self._solve(session, task)])
        parts: list[Part] = []
        for piece in self.read(task):
            if isinstance(piece, Outcome):
                return Outcome(task.file, parts, piece.fault)
            parts.append(self._solve(session, piece))
        return Outcome(task.file, parts)

    def read(self, span: Span, source: Source | None = None) -> Iterator[Loaded | Outcome]:
        """The span's chunks, and then the fault if the input has one."""
        start = span.start
        try:
            source = source or open_source(span.path, self.reading)
            for chunk in source.chunks(self.chunk_size, start, span.stop):
                if (stop := start + len(chunk.events)) > start:
                    per_mille = round(1000 * chunk.progress)
                    yield Loaded(Part(span.file, start, stop, per_mille), chunk.events)
                    start = stop
        except InputError as error:
            yield Outcome(span.file, fault=str(error))
        else:
            if span.stop is None:
                self.parts.mark_end(span.file, start)

    def _solve(self, session: Session, loaded: Loaded) -> Part:
        part, batch = loaded.part, as_input(loaded.events)
        if caution := beam_caution(self.problem, batch):
            warnings.warn(caution, JetoptWarning, stacklevel=1)
        result = session.run(
            self.problem, batch.events, part.file * POSITIONS_PER_FILE + part.start
        )
        shapes = shape_columns(batch.events) if self.shapes else {}
        if taken := result.keys() & {*shapes, "source", "source_index"}:
            raise SolverError(f"The backend's column {min(taken)!r} clashes with one of jetopt's.")
        result |= shapes
        if not self.parts.durable:
            result = {name: cells for name, cells in result.items() if name not in SUMMARY_NEEDS_NO}
        array = as_array(result, batch, {})
        columns = {name: array.layout[name] for name in array.fields}
        if self.parts.durable:
            indices = loaded.events.layout["particles"]["source_index"]
            columns["source_index"] = ak.values_astype(indices, "int32", highlevel=False)
        self.parts.write(part, pa.record_batch(list(map(_arrow, columns.values())), list(columns)))
        return part


def _arrow(layout: Any) -> pa.Array:
    """`ak.to_arrow` fails on strided columns, and packing them first takes longer than thrust."""
    if layout.is_record:
        return pa.StructArray.from_arrays(list(map(_arrow, layout.contents)), layout.fields)
    if layout.is_indexed:
        return _arrow(layout.content).take(layout.index.data)
    if layout.is_numpy and layout.data.ndim == 1:
        return pa.array(layout.data)
    lists = (layout.to_RegularArray() if layout.is_numpy else layout).to_ListOffsetArray64(True)
    offsets = pa.array(lists.offsets.data, pa.int32())
    if lists.parameter("__array__") == "string":
        letters = pa.py_buffer(lists.content.data)
        return pa.StringArray.from_buffers(lists.length, offsets.buffers()[1], letters)
    return pa.ListArray.from_arrays(offsets, _arrow(lists.content))
