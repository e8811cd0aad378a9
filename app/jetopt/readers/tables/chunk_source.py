"""Makes a table of what a `FileFormat.read` yields."""

import contextlib
import struct
import traceback
from collections.abc import Generator, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from jetopt.readers.columns.schema import Schema
from jetopt.readers.faults import BadLine, brief, listed
from jetopt.readers.flat_events import Lists, joined_lists
from jetopt.readers.opening.input_file import InputFile
from jetopt.readers.opening.streams import TextStream, opened_stream, stream_errors
from jetopt.readers.options import ReadOptions
from jetopt.readers.tables.rows import ColumnValues, Rows
from jetopt.readers.tables.table_source import TableSource
from jetopt_core import InputError, JetoptError
from jetopt_core.arrays import offsets_from
from jetopt_plugins import FileFormat

# Small chunks are joined up to this many particles and events, as each step has a fixed cost.
STEP_SIZE = 1 << 15
COUNTS = "counts"
NUMBER = "event_number"
WEIGHTS = "weights"
BEAMS = "beams"
# What a parser raises on unexpected bytes. Any other exception is taken as a bug in the parser.
PARSING_ERRORS = (ValueError, EOFError, IndexError, OverflowError, StopIteration, struct.error)


class _Checked(NamedTuple):
    """One chunk, whose columns are known to fit together."""

    particles: Lists
    numbers: Any
    weights: Lists | None


class ChunkSource(TableSource):
    def __init__(self, file: InputFile, options: ReadOptions, description: FileFormat):
        super().__init__(file, options)
        self.format = self._name = description.name
        self._read: Any = description.read
        self._binary = description.binary
        with self._faults_named(), contextlib.closing(self._chunks()) as chunks:
            first, _ = next(chunks, (None, 0))
        if first is None:
            raise InputError(f"{file} is a {self.format} file with no events.")
        self._keys_of_chunks = set(first)
        self._names = [name for name in first if name not in (COUNTS, NUMBER, WEIGHTS, BEAMS)]
        self.hadron_beams = first.get(BEAMS) == "hadron"
        depths = dict.fromkeys(self._names, 1)
        depths |= {name: depth for name, depth in ((NUMBER, 0), (WEIGHTS, 1)) if name in first}
        self._prepare(Schema(file, depths, options), None)

    def _rows(
        self, columns: Sequence[str], start: int, stop: int | None, size: int
    ) -> Generator[Rows, None, None]:
        waiting: list[_Checked] = []
        first = events = held = 0
        progress = 0.0
        try:
            with contextlib.closing(self._chunks()) as chunks:
                for chunk, progress in chunks:
                    waiting.append(checked := self._checked(chunk))
                    count = len(checked.particles.offsets) - 1
                    events += count
                    held += count + checked.particles.offsets[-1]
                    if held >= STEP_SIZE or (stop is not None and events >= stop):
                        ready = waiting
                        waiting = []
                        held = 0
                        yield self._joined(ready, first, progress)
                        first = events
            progress = 1.0
        except Exception:
            if waiting:
                yield self._joined(waiting, first, progress)
            raise
        if waiting:
            yield self._joined(waiting, first, progress)

    def _chunks(self) -> Generator[tuple[Mapping[str, Any], float], None, None]:
        """What the reader yields, each with the share of the file that is done."""
        with (
            opened_stream(self.file, self._binary) as (stream, progress),
            self._blame_assigned(stream),
        ):
            chunks = self._read(stream)
            if chunks is None or isinstance(chunks, Mapping):
                raise self._mistake("returns instead of yielding. Write `yield {...}`")
            for chunk in chunks:
                if not isinstance(chunk, Mapping) or not all(isinstance(k, str) for k in chunk):
                    raise self._mistake(
                        f"yields {type(chunk).__name__}. Yield a dict of named columns, such as "
                        "{'px': [...], 'py': [...], 'pz': [...]}"
                    )
                yield chunk, progress()

    @contextlib.contextmanager
    def _blame_assigned(self, stream: Any) -> Iterator[None]:
        """Tell a damaged file from a mistake in the reader."""
        try:
            yield
        except (JetoptError, MemoryError, Warning):
            raise
        except Exception as error:
            # Python turns a StopIteration inside a generator into a RuntimeError.
            ended = isinstance(error.__cause__, StopIteration)
            if not ended and not isinstance(error, (*PARSING_ERRORS, *stream_errors())):
                place = traceback.extract_tb(error.__traceback__)[-1]
                raise self._mistake(
                    f"raised {type(error).__name__} at line {place.lineno} of "
                    f"{Path(place.filename).name}: {brief(error)}"
                ) from error
            reason = "it ends within an event" if ended else brief(error)
            line = stream.line if isinstance(stream, TextStream) else None
            raise BadLine(line, reason) from error

    def _mistake(self, what: str) -> InputError:
        return InputError(f"{self.file}: the reader of the format {self._name!r} {what}.")

    def _checked(self, chunk: Mapping[str, Any]) -> _Checked:
        if chunk.keys() != self._keys_of_chunks:
            odd = listed(sorted(chunk.keys() ^ self._keys_of_chunks))
            raise self._mistake(f"gives {odd} in some chunks only. Give the same keys in all")
        columns = [self._numbers(chunk[name], name) for name in self._names]
        length = columns[0].size
        for name, column in zip(self._names, columns, strict=True):
            if column.shape != (length,):
                raise self._mistake(
                    f"gives {name} of shape {column.shape} beside {length:,} values of "
                    f"{self._names[0]}. Each column needs one number for each particle"
                )
        counts = self._numbers(chunk.get(COUNTS, length), COUNTS).reshape(-1)
        if (counts < 0).any() or (counts % 1).any() or counts.sum() != length:
            raise self._mistake(f"gives counts that do not divide its {length:,} particles")
        events = len(counts)
        numbers = weights = None
        if NUMBER in chunk:
            numbers = self._numbers(chunk[NUMBER], NUMBER).reshape(-1)
            if len(numbers) != events:
                raise self._mistake(f"gives {len(numbers):,} event numbers for {events:,} events")
        if WEIGHTS in chunk:
            values = self._numbers(chunk[WEIGHTS], WEIGHTS)
            if COUNTS in chunk and values.shape[:1] != (events,):
                raise self._mistake(f"gives weights of shape {values.shape} for {events:,} events")
            offsets = np.arange(events + 1) * (values.size // max(1, events))
            weights = Lists(offsets, [values.reshape(-1)])
        return _Checked(Lists(offsets_from(counts.astype(np.int64)), columns), numbers, weights)

    def _numbers(self, values: Any, name: str) -> Any:
        """A copy, since the reader may fill the same buffer again."""
        with contextlib.suppress(ValueError):
            if (array := np.array(values)).dtype.kind in "fiu":
                return array
        raise self._mistake(f"gives {name} as {values!r:.40}, which is not an array of numbers")

    def _joined(self, chunks: Sequence[_Checked], first: int, progress: float) -> Rows:
        offsets, values = joined_lists([chunk.particles for chunk in chunks])
        columns = {
            name: ColumnValues(one, offsets) for name, one in zip(self._names, values, strict=True)
        }
        if NUMBER in self._keys_of_chunks:
            columns[NUMBER] = ColumnValues(np.concatenate([chunk.numbers for chunk in chunks]))
        if weights := [chunk.weights for chunk in chunks if chunk.weights is not None]:
            offsets, values = joined_lists(weights)
            columns[WEIGHTS] = ColumnValues(values[0], offsets)
        return Rows(first, columns, progress)
