"""What NumPy and HDF5 share: a file of rectangular arrays, with named or unnamed columns."""

import abc
import contextlib
import math
import re
from collections.abc import Generator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from jetopt.readers.columns import spellings
from jetopt.readers.columns.schema import Schema
from jetopt.readers.columns.unnamed import column_names, one_array
from jetopt.readers.faults import caution, listed
from jetopt.readers.opening.input_file import InputFile
from jetopt.readers.opening.streams import require_uncompressed
from jetopt.readers.options import ReadOptions
from jetopt.readers.tables.rows import (
    BadColumns,
    ColumnValues,
    Rows,
    TooManyParticles,
    padded_lists,
)
from jetopt.readers.tables.table_source import SAMPLE_ROWS, TableSource
from jetopt_core import InputError
from jetopt_core.arrays import offsets_from
from jetopt_core.events import MAX_PARTICLES

STEP_VALUES = 1 << 17  # About how many values of one column to read at a time.
LIST_LENGTH = 100  # The length assumed for rows of variable length.
COUNTS = "offsets counts nparticles multiplicity"
PICKLED = (
    "an array of Python objects is not read, because loading one can run code. "
    "Load it yourself if you trust it, and pass the list of arrays to jetopt"
)


class StoredArray(abc.ABC):
    """One array in an open file."""

    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    whole: int  # The rows that are there: fewer than `length` if the file is cut off.
    chunk_rows = 1  # Reading a multiple of this many rows decompresses nothing twice.
    unit: str | None = None
    ragged = False  # Whether each row is an array of its own length.

    @property
    def length(self) -> int:
        return self.shape[0] if self.shape else 0

    @abc.abstractmethod
    def rows(self, start: int, stop: int) -> Any:
        """Some of the rows, as a NumPy array."""

    def columns(self, name: str, alone: bool) -> dict[str, tuple[Any, ...]]:
        """The columns that it holds, each with the indices that pick it out of `rows`."""
        if self.dtype.names is None:
            return {name: ()} if self.shape else {}
        return {field if alone else f"{name}.{field}": (field,) for field in self.dtype.names}


class _Place(NamedTuple):
    """Where a column is: its array, and the indices that pick it out of that array's rows."""

    array: str
    indices: tuple[Any, ...]

    def pick(self, rows: Any) -> Any:
        for index in self.indices:
            rows = rows[index]
        return rows


class ArraySource(TableSource):
    """A file of named arrays. A subclass implements `_opened`."""

    def __init__(self, file: InputFile, options: ReadOptions):
        super().__init__(file, options)
        require_uncompressed(file)
        self._places: dict[str, _Place] = {}
        self._event_arrays: list[str] = []  # Their names, if each array is one event.
        self._offsets: Any = None  # Set if an array divides flat columns into events.
        self._divided: set[str] = set()  # The columns that those offsets divide.
        with self._faults_named(), self._opened() as arrays:
            depths = self._survey(arrays)
            unnamed = not Schema(file, depths, options).choices() or options.collection in depths
            if unnamed and (table := self._table(arrays)):
                depths |= self._name_components(table, arrays[table])
                options = replace(options, collection=None)
            schema = Schema(file, depths, options)
            momenta = [name for one in schema.choose()[1] for name in one.columns]
            self._length = self._count_events(arrays, schema, momenta[0], depths)
            stored = [schema.series.get(name, [name])[0] for name in momenta]
            units = {n: unit for n in stored if (unit := arrays[self._places[n].array].unit)}
        self._prepare(Schema(file, depths, options, units), self._length)

    @abc.abstractmethod
    def _opened(self) -> contextlib.AbstractContextManager[Mapping[str, StoredArray]]:
        """The file's arrays, by name. There is at least one."""

    def _survey(self, arrays: Mapping[str, StoredArray]) -> dict[str, int]:
        """Find each column's place, and return its depth."""
        depths = {}
        for name, array in arrays.items():
            no_rows = np.empty((0, *array.shape[1:]), array.dtype)
            for column, indices in array.columns(name, len(arrays) == 1).items():
                self._places[column] = place = _Place(name, indices)
                depths[column] = place.pick(no_rows).ndim - 1 + array.ragged
        return depths

    def _table(self, arrays: Mapping[str, StoredArray]) -> str | None:
        """The array whose last axis holds unnamed components."""
        unnamed = {name: one for name, one in arrays.items() if name in self._places}
        tables = [
            name
            for name, array in unnamed.items()
            if array.dtype.kind in "fiu" and len(array.shape) in (2, 3)
        ]
        if not tables and any(one.dtype.hasobject and not one.ragged for one in arrays.values()):
            raise BadColumns(PICKLED)
        if self.options.collection not in tables:
            widths = (3, 4) if self.options.order is None else (len(self.options.order),)
            tables = [name for name in tables if arrays[name].shape[-1] in widths] or tables
        numbered = all(re.fullmatch(r"(?i)(arr|event|evt)?_?\d+", name) for name in arrays)
        forms = {array.shape[1:] for array in arrays.values()}
        alike = len(tables) == len(arrays) and len(forms) == 1 and len(forms.pop()) == 1
        if numbered and alike and len(arrays) > 1 and self.options.collection is None:
            self._event_arrays = tables
            return max(tables[:16], key=lambda name: arrays[name].length)
        only = next(iter(arrays.values()))
        if not tables and len(arrays) == 1 and len(self._places) <= 1 and not only.dtype.names:
            raise InputError(
                f"{self.file} holds {only.dtype} of shape {only.shape}. Expected numbers of shape "
                "(particles, 3 or 4) or (events, particles, 3 or 4)."
            )
        return one_array(self.file, tables, self.options) if tables else None

    def _name_components(self, name: str, array: StoredArray) -> dict[str, int]:
        rows = max(1, SAMPLE_ROWS // max(1, math.prod(array.shape[1:-1])))
        sample = _limited(array).rows(0, min(rows, array.whole or array.length))
        sample = sample.reshape(math.prod(sample.shape[:-1]), array.shape[-1])
        components = column_names(self.file, sample, self.options)
        self._places |= {one: _Place(name, ((..., at),)) for at, one in enumerate(components)}
        if self.options.order is None:
            self.understood["columns"] = f"{', '.join(components)}, by the numbers"
        return dict.fromkeys(components, 1 if self._event_arrays else len(array.shape) - 2)

    def _count_events(
        self, arrays: Mapping[str, StoredArray], schema: Schema, lead: str, depths: dict[str, int]
    ) -> int:
        """The number of rows to read. Flat columns beside offsets or counts get the depth 1."""
        home = self._places[schema.series.get(lead, [lead])[0]].array
        length = arrays[home].length
        counted = None if schema.depths[lead] else self._divider(arrays, length)
        if counted is None:
            return len(self._event_arrays) or length
        values = arrays[counted].rows(0, arrays[counted].length)
        if values.ndim != 1 or values.dtype.kind not in "iu":
            raise BadColumns(f"{counted} is not a list of whole numbers")
        offsets = values.astype(np.int64)
        if "offset" not in counted.lower() and offsets.sum() == length:
            offsets = offsets_from(offsets)
        if not _are_offsets(offsets, length):
            raise BadColumns(f"{counted} does not divide the {length:,} particles into events")
        self._divided = {n for n in depths if self._places[n].array == home or spellings.split(n)}
        self._offsets = offsets
        depths |= dict.fromkeys(self._divided, 1)
        return len(offsets) - 1

    def _divider(self, arrays: Mapping[str, StoredArray], length: int) -> str | None:
        """The array that divides `length` particles into events."""
        if (named := spellings.find(COUNTS, arrays)) is not None:
            return named
        short = {
            name: array
            for name, array in arrays.items()
            if array.dtype.kind in "iu" and len(array.shape) == 1 and 1 < array.length < length
        }
        for name, array in short.items():
            values = array.rows(0, array.length)
            if values.sum() == length or _are_offsets(values, length):
                return name
        if short:
            caution(
                f"{self.file}: {listed(short)} is not used. To divide particles into events, an "
                "array must hold their counts, or offsets from 0 to the number of particles."
            )
        return None

    def _rows(
        self, columns: Sequence[str], start: int, stop: int | None, size: int
    ) -> Generator[Rows, None, None]:
        stop = self._length if stop is None else min(stop, self._length)
        with self._opened() as arrays:
            lead = arrays[self._places[columns[0]].array]
            step = self._step(lead, len(columns))
            while start < stop:
                end = min(start + step - start % step, stop)
                if self._offsets is not None:  # Some events may be far larger than the rest.
                    full = np.searchsorted(self._offsets, self._offsets[start] + 2 * STEP_VALUES)
                    end = max(start + 1, min(end, int(full) - 1))
                elif start < lead.whole < end:
                    end = lead.whole  # The events before the cut are given first.
                yield Rows(start, self._read(arrays, columns, start, end), end / self._length)
                start = end

    def _step(self, lead: StoredArray, columns: int) -> int:
        """How many events to read at once."""
        if self._event_arrays:
            return 1
        words = LIST_LENGTH if lead.ragged else max(1, lead.dtype.itemsize // 8)
        values = lead.length * math.prod(lead.shape[1:]) * words
        # Each column has a fixed cost in each step, and wide rows have hundreds.
        step = max(1, STEP_VALUES * max(1, columns // 64) * self._length // max(1, values))
        return (
            step
            if self._offsets is not None
            else math.ceil(step / lead.chunk_rows) * lead.chunk_rows
        )

    def _read(
        self, arrays: Mapping[str, StoredArray], columns: Sequence[str], start: int, stop: int
    ) -> dict[str, ColumnValues]:
        read: dict[str, Any] = {}
        result = {}
        for column in columns:
            place = self._places[column]
            name = self._event_arrays[start] if self._event_arrays else place.array
            array = arrays[name]
            if self._event_arrays:
                bounds = np.array([0, array.length])
                expected = array.length
            elif column in self._divided:
                bounds = self._offsets[start : stop + 1]
                expected = self._offsets[-1]
            else:
                bounds = None
                expected = self._length
            if array.length != expected:
                raise BadColumns(f"{name} has {array.length:,} rows, not {expected:,}")
            if bounds is not None and bounds[1] - bounds[0] > MAX_PARTICLES:
                raise TooManyParticles
            if name not in read:
                low, high = (start, stop) if bounds is None else (bounds[0], bounds[-1])
                read[name] = _limited(array).rows(low, high)
            values = place.pick(read[name])
            if array.ragged:
                counts = [len(one) for one in values]
                result[column] = ColumnValues(np.concatenate(values), offsets_from(counts))
            elif values.ndim > 1:
                result[column] = padded_lists(values)
            else:
                result[column] = ColumnValues(
                    values, None if bounds is None else bounds - bounds[0]
                )
        return result


def _limited(array: StoredArray) -> StoredArray:
    if len(array.shape) > 1 and array.shape[1] > MAX_PARTICLES:
        raise TooManyParticles
    return array


def _are_offsets(values: Any, length: int) -> bool:
    rising = (values[1:] >= values[:-1]).all()
    return bool(values[:1].tolist() == [0] and values[-1] == length and rising)
