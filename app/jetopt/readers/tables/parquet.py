"""Parquet, through Arrow: lists of records, lists side by side, or a row for each particle."""

import contextlib
import io
import json
from collections.abc import Generator, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from jetopt.readers.arrow import to_numpy
from jetopt.readers.columns.schema import Schema
from jetopt.readers.columns.unnamed import column_names, one_array
from jetopt.readers.faults import holds_results, truncated
from jetopt.readers.opening.input_file import InputFile
from jetopt.readers.opening.streams import require_uncompressed
from jetopt.readers.options import ReadOptions
from jetopt.readers.source import Landmark
from jetopt.readers.tables.rows import BadColumns, ColumnValues, Rows, TooManyParticles
from jetopt.readers.tables.table_source import SAMPLE_EVENTS, TableSource
from jetopt_core.arrays import offsets_from
from jetopt_core.events import MAX_PARTICLES

STEP_BYTES = 1 << 22  # How many encoded bytes to read at a time, over all columns.
STEP_VALUES = 1 << 20  # A limit on one column's values too, since repeats take almost no bytes.


class ParquetSource(TableSource):
    format = "Parquet"

    def __init__(self, file: InputFile, options: ReadOptions):
        super().__init__(file, options)
        self._footer: Any = None
        self._vector: tuple[str, Sequence[str]] | None = None  # See `_name_components`.
        require_uncompressed(file)
        with file.open() as stream:
            stream.seek(-4, 2)
            if stream.read() != b"PAR1":
                raise truncated(file, 0, "it lacks the footer, without which Parquet is unreadable")
        with self._faults_named(), self._opened() as parquet:
            self._footer = parquet.metadata
            length = parquet.metadata.num_rows
            leaves = [leaf for field in parquet.schema_arrow for leaf in _leaves(field, ())]
            # Arrow's leaves are in the order of Parquet's columns.
            self._places = {".".join(filter(None, keys)): at for at, (keys, _) in enumerate(leaves)}
            self._keys_of = {name: leaves[at][0] for name, at in self._places.items()}
            depths = {name: leaves[at][1] for name, at in self._places.items()}
            self._depths = depths
            notes = parquet.metadata.metadata or {}
        if b"jetopt" in notes and options.collection is None:
            raise holds_results(file)
        with contextlib.suppress(ValueError, AttributeError):
            self.hadron_beams = (
                json.loads(notes.get(b"AWKWARD_ATTRS", "{}")).get("beams") == "hadron"
            )
        schema = Schema(file, depths, options)
        nested = [name for name in depths if depths[name] == 2]
        if length and nested and (not schema.collections or options.collection in nested):
            schema = self._name_components(one_array(file, nested, options), depths)
        self._prepare(schema, length)

    def _name_components(self, name: str, depths: dict[str, int]) -> Schema:
        """For a column in which each particle is a list of numbers, name those numbers."""
        with self._faults_named():
            sample = self._sample([name], 16 * SAMPLE_EVENTS).columns[name].values
        self._vector = (name, column_names(self.file, sample, self.options))
        if self.options.order is None:
            self.understood["columns"] = f"{', '.join(self._vector[1])}, by the numbers"
        return Schema(
            self.file,
            depths | dict.fromkeys(self._vector[1], 1),
            replace(self.options, collection=None),
        )

    @contextlib.contextmanager
    def _opened(self) -> Iterator[Any]:
        # Pages are read as they are needed, so that a huge row group costs no more memory.
        options = {"pre_buffer": False, "buffer_size": 1 << 20, "page_checksum_verification": True}
        path = self.file.local_path
        with (
            self.file.open() if path is None else pa.OSFile(bytes(path)) as stream,
            pq.ParquetFile(stream, metadata=self._footer, **options) as parquet,
        ):
            yield parquet

    def _rows(
        self, columns: Sequence[str], start: int, stop: int | None, size: int
    ) -> Generator[Rows, None, None]:
        vector, components = self._vector or ("", ())
        stored = list(dict.fromkeys(vector if name in components else name for name in columns))
        places = [self._places[name] for name in stored]
        with self._opened() as parquet:
            end = 0
            length = parquet.metadata.num_rows
            stop = length if stop is None else stop
            for number in range(parquet.num_row_groups):
                group = parquet.metadata.row_group(number)
                at = end
                end += group.num_rows
                if end <= start or at >= stop or at == end:
                    continue
                step = min(self._step(number, stored[0], size), stop - at)
                for batch in parquet.reader.iter_batches(step, [number], places, use_threads=False):
                    if at + len(batch) > start:
                        read = {name: _column(batch, self._keys_of[name]) for name in stored}
                        if vector in read and components:
                            read |= _components(read[vector], components)
                        yield Rows(at, read, (at + len(batch)) / length)
                    if (at := at + len(batch)) >= stop:
                        return
                if at != end:
                    raise ValueError(f"row group {number} lacks rows")

    def landmarks(self, spacing: int) -> Iterator[Landmark]:
        """A row group can only be unpacked from its start."""
        events = previous = 0
        for number in range(self._footer.num_row_groups - 1 if self.seekable else 0):
            events += self._footer.row_group(number).num_rows
            stored = self.file.size * events // max(1, self._footer.num_rows)
            if stored - previous >= spacing:
                yield Landmark(events, stored, 0)
                previous = stored

    def _step(self, number: int, column: str, size: int) -> int:
        """How many rows of a row group to unpack at once."""
        group = self._footer.row_group(number)
        values = group.num_rows
        if depth := self._depths[column]:
            values = _stored_values(self._footer, number, self._places[column], self.file.size)
            if values > MAX_PARTICLES * group.num_rows * (4 if depth > 1 else 1):
                raise TooManyParticles
        step = STEP_BYTES * group.num_rows // max(1, group.total_byte_size)
        most = STEP_VALUES * group.num_rows // max(1, values)
        step = min(max(size, step), max(1, most))
        return int(step - step % size or step)


class _Unreadable(io.RawIOBase):
    """Stands in for a file, and stops its reader at the first read."""

    class Reached(Exception):
        pass

    def __init__(self, size: int):
        self._size = size

    def readable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = 0) -> int:
        return self._size

    def read(self, size: int = -1) -> bytes:
        raise self.Reached


def _stored_values(footer: Any, group: int, place: int, file_size: int) -> int:
    """How many values a column has in one row group, from the footer.

    Reading this from a damaged footer makes Arrow abort the interpreter, whereas Arrow's reader
    raises an exception. So the reader is run first, and stopped just before it reads any data.
    """
    stand_in = pa.PythonFile(_Unreadable(file_size), mode="r")
    with contextlib.suppress(_Unreadable.Reached):
        reader = pq.ParquetFile(stand_in, metadata=footer, pre_buffer=False).reader
        next(reader.iter_batches(1, [group], [place], use_threads=False))
    return int(footer.row_group(group).column(place).num_values)


def _is_list(kind: Any) -> bool:
    return bool(pa.types.is_nested(kind)) and hasattr(kind, "value_field")


def _leaves(field: Any, keys: tuple[str, ...], depth: int = 0) -> list[tuple[tuple[str, ...], int]]:
    """For each column of numbers, the field names that lead to it and its depth in lists."""
    kind = getattr(field.type, "storage_type", field.type)
    keys = (*keys, field.name)
    while _is_list(kind):
        kind = getattr(kind.value_type, "storage_type", kind.value_type)
        depth += 1
    if not kind.num_fields:
        return [(keys, depth)]
    depth += 3 * pa.types.is_map(kind)  # Too deep to be taken for particles.
    return [leaf for i in range(kind.num_fields) for leaf in _leaves(kind.field(i), keys, depth)]


def _column(batch: Any, keys: tuple[str, ...]) -> ColumnValues:
    array = batch.column(keys[0])
    inner = iter(keys[1:])
    levels = []
    while pa.types.is_nested(getattr(array.type, "storage_type", array.type)):
        array = getattr(array, "storage", array)
        if pa.types.is_struct(array.type):
            place = array.type.get_field_index(next(inner))
            array = array.flatten()[place] if array.null_count else array.field(place)
        else:
            offsets, array = _unlisted(array)
            levels.append(offsets)
    column = _numbers(getattr(array, "storage", array), ".".join(keys))
    if len(levels) < 2:
        return replace(column, offsets=levels[0] if levels else None)
    counts = np.diff(levels[1])
    widths = set(counts.tolist()) - {0} or {4}
    if len(widths) > 1:
        raise BadColumns("the particles differ in their number of components")
    if counts.all():
        return ColumnValues(column.values.reshape(-1, widths.pop()), levels[0])
    table = np.full((len(counts), widths.pop()), np.nan)  # Null particles keep their places.
    table[counts > 0] = column.values.reshape(-1, table.shape[1])
    return ColumnValues(table, levels[0], counts == 0)


def _unlisted(lists: Any) -> tuple[Any, Any]:
    """The offsets and the flat values of an Arrow array of lists. A null list counts as empty."""
    if lists.null_count or not isinstance(lists, pa.ListArray | pa.LargeListArray):
        return offsets_from(to_numpy(lists.value_lengths().fill_null(0))), lists.flatten()
    offsets = to_numpy(lists.offsets).astype(np.int64)
    return offsets - offsets[0], lists.values[offsets[0] : offsets[-1]]


def _numbers(array: Any, name: str) -> ColumnValues:
    if pa.types.is_dictionary(array.type):
        array = array.dictionary_decode()
    if pa.types.is_decimal(array.type) or pa.types.is_null(array.type):
        array = array.cast(pa.float64())
    if not (pa.types.is_floating(array.type) or pa.types.is_integer(array.type)):
        raise BadColumns(f"{name} holds {array.type}, not numbers")
    if not array.null_count:
        return ColumnValues(to_numpy(array))
    filled = array.cast(pa.float64(), safe=False).fill_null(np.nan)
    return ColumnValues(to_numpy(filled), None, array.is_null().to_numpy(zero_copy_only=False))


def _components(vectors: ColumnValues, names: Sequence[str]) -> dict[str, ColumnValues]:
    if len(vectors.values) and vectors.values.shape[1] != len(names):
        raise BadColumns("the particles differ in their number of components")
    table = vectors.values.reshape(-1, len(names))
    return {name: replace(vectors, values=table[:, place]) for place, name in enumerate(names)}
