"""NumPy's .npy and .npz. Arrays are streamed, and nothing is ever unpickled."""

import contextlib
import math
import re
import zipfile
from collections.abc import Generator, Iterator, Sequence
from dataclasses import replace
from typing import IO, Any

import numpy as np

from jetopt.readers.columns import spellings
from jetopt.readers.columns.schema import Schema
from jetopt.readers.columns.unnamed import column_names, one_array
from jetopt.readers.faults import caution, listed
from jetopt.readers.opening.input_file import InputFile
from jetopt.readers.opening.streams import require_uncompressed
from jetopt.readers.options import ReadOptions
from jetopt.readers.tables.rows import ColumnValues, Misshapen, Rows
from jetopt.readers.tables.table_source import SAMPLE_ROWS, TableSource
from jetopt_core import InputError
from jetopt_core.arrays import offsets_from

STEP_VALUES = 1 << 17  # Of one column.
COUNTS = "offsets counts nparticles multiplicity"


class Stored:
    """One array in an open file."""

    def __init__(self, stream: IO[bytes], size: int):
        old = np.lib.format.read_magic(stream) == (1, 0)
        header = np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
        self.shape, self._fortran, self.dtype = header(stream)
        self._stream, self._start = stream, stream.tell()
        self._row_bytes = math.prod(self.shape[1:]) * self.dtype.itemsize
        self.length = self.shape[0] if self.shape else 0
        # The rows that are there: fewer than `length` if the file is cut off.
        self.whole = min(self.length, (size - self._start) // max(1, self._row_bytes))
        self._loaded: Any = None

    def rows(self, start: int, stop: int) -> Any:
        if self.dtype.hasobject:
            raise Misshapen(
                "an array of Python objects is not read, because loading one can run code. "
                "Load it yourself if you trust it, and pass the list of arrays to jetopt"
            )
        stop = min(stop, self.length)
        if (self.length if self._fortran else stop) > self.whole:
            raise EOFError("the array is shorter than its header says")
        if self._fortran:  # Its rows are scattered over the whole file.
            if self._loaded is None:
                self._loaded = self._flat(0, self.length).reshape(self.shape, order="F")
            return self._loaded[start:stop]
        return self._flat(start, stop).reshape(stop - start, *self.shape[1:])

    def _flat(self, start: int, stop: int) -> Any:
        self._stream.seek(self._start + start * self._row_bytes)
        return np.frombuffer(self._stream.read((stop - start) * self._row_bytes), self.dtype)


class NumpySource(TableSource):
    format = "NumPy"

    def __init__(self, file: InputFile, options: ReadOptions):
        super().__init__(file, options)
        require_uncompressed(file)
        # Each column is an array, or a field of one, or a place along its last axis.
        self._columns: dict[str, tuple[str, Any]] = {}
        self._series: list[str] = []  # Arrays that are one event each.
        self._offsets: Any = None
        with self._faults_named(), self._opened() as arrays:
            if not arrays:
                raise InputError(f"{file} is a zip archive with no NumPy arrays. Unpack it first.")
            depths = self._survey(arrays)
            if not Schema(file, depths, options).collections and (table := self._table(arrays)):
                depths |= self._name_components(table, arrays[table])
                options = replace(options, collection=None)
            schema = Schema(file, depths, options)
            lead = schema.choose()[1][0].columns[0]
            length = self._count_events(arrays, lead, depths)
        self._length = length
        self._adopt(Schema(file, depths, options), length)

    @contextlib.contextmanager
    def _opened(self) -> Iterator[dict[str, Stored]]:
        with self.file.open() as stream:
            if stream.peek(2)[:2] != b"PK":
                yield {"array": Stored(stream, self.file.size)}
                return
            with zipfile.ZipFile(stream) as archive:
                members = [one for one in archive.infolist() if one.filename.endswith(".npy")]
                yield {
                    one.filename[:-4]: Stored(archive.open(one), one.file_size) for one in members
                }

    def _survey(self, arrays: dict[str, Stored]) -> dict[str, int]:
        depths = {}
        for name, array in arrays.items():
            prefix = "" if len(arrays) == 1 else f"{name}."
            for field in (array.dtype.names or [None]) if array.shape else ():
                column = name if field is None else prefix + field
                self._columns[column] = (name, field)
                depths[column] = len(array.shape) - 1 + (array.dtype[field].ndim if field else 0)
        return depths

    def _table(self, arrays: dict[str, Stored]) -> str | None:
        """The array whose last axis holds unnamed components."""
        for array in arrays.values():
            if array.dtype.hasobject:
                array.rows(0, 0)
        numeric = {name: array for name, array in arrays.items() if array.dtype.kind in "fiu"}
        tables = [name for name, array in numeric.items() if len(array.shape) in (2, 3)]
        tables = [name for name in tables if arrays[name].shape[-1] in (3, 4)] or tables
        numbered = all(re.fullmatch(r"(arr|event|evt)?_?\d+", name) for name in arrays)
        forms = {array.shape[1:] for array in arrays.values()}
        alike = len(tables) == len(arrays) and len(forms) == 1 and len(forms.pop()) == 1
        if numbered and alike and len(arrays) > 1 and self.options.collection is None:
            self._series = tables
            return max(tables[:16], key=lambda name: arrays[name].length)
        if (
            not tables
            and len(arrays) == 1
            and not (only := next(iter(arrays.values()))).dtype.names
        ):
            raise InputError(
                f"{self.file} holds {only.dtype} of shape {only.shape}. Expected numbers of shape "
                "(particles, 3 or 4) or (events, particles, 3 or 4)."
            )
        return one_array(self.file, tables, self.options) if tables else None

    def _name_components(self, name: str, array: Stored) -> dict[str, int]:
        rows = max(1, SAMPLE_ROWS // max(1, math.prod(array.shape[1:-1])))
        sample = array.rows(0, min(rows, array.whole or array.length))
        sample = sample.reshape(math.prod(sample.shape[:-1]), array.shape[-1])
        components = column_names(self.file, sample, self.options)
        self._columns |= {one: (name, (..., place)) for place, one in enumerate(components)}
        return dict.fromkeys(components, 1 if self._series else len(array.shape) - 2)

    def _count_events(self, arrays: dict[str, Stored], lead: str, depths: dict[str, int]) -> int:
        """Flat columns beside `offsets` or `counts` are lists, which changes their `depths`."""
        length = arrays[self._columns[lead][0]].length
        counted = None if depths[lead] else self._divider(arrays, length)
        if counted is None:
            return len(self._series) or length
        values = arrays[counted].rows(0, arrays[counted].length)
        if values.ndim != 1 or values.dtype.kind not in "iu":
            raise Misshapen(f"{counted} is not a list of whole numbers")
        offsets = values.astype(np.int64)
        if "offset" not in counted.lower() and offsets.sum() == length:
            offsets = offsets_from(offsets)
        if not _are_offsets(offsets, length):
            raise Misshapen(f"{counted} does not divide the {length:,} particles into events")
        home = self._columns[lead][0]
        self._lists = {n for n in depths if self._columns[n][0] == home or spellings.split(n)}
        self._offsets = offsets
        depths |= dict.fromkeys(self._lists, 1)
        return len(offsets) - 1

    def _divider(self, arrays: dict[str, Stored], length: int) -> str | None:
        """The array that divides `length` particles into events."""
        if (named := spellings.find(COUNTS, arrays)) is not None:
            return named
        lists = {
            n: one for n, one in arrays.items() if one.dtype.kind in "iu" and len(one.shape) == 1
        }
        short = {name: one for name, one in lists.items() if 1 < one.length < length}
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
            lead = arrays[self._columns[columns[0]][0]]
            values = lead.length * math.prod(lead.shape[1:])
            step = 1 if self._series else max(1, STEP_VALUES * self._length // max(1, values))
            while start < stop:
                end = min(start + step, stop)
                if self._offsets is None and start < lead.whole < end:
                    end = lead.whole  # The events before the cut are given first.
                yield Rows(start, self._read(arrays, columns, start, end), end / self._length)
                start = end

    def _read(
        self, arrays: dict[str, Stored], columns: Sequence[str], start: int, stop: int
    ) -> dict[str, ColumnValues]:
        read: dict[str, Any] = {}
        result = {}
        for column in columns:
            (name, key), low, high, offsets = self._columns[column], start, stop, None
            if self._series:
                name = self._series[start]
                low, high, offsets = 0, arrays[name].length, np.array([0, arrays[name].length])
            elif self._offsets is not None and column in self._lists:
                low, high = self._offsets[start], self._offsets[stop]
                offsets = self._offsets[start : stop + 1] - low
            expected = (
                self._length if offsets is None else None if self._series else self._offsets[-1]
            )
            if expected not in (None, arrays[name].length):
                raise Misshapen(f"{name} has {arrays[name].length:,} rows, not {expected:,}")
            if name not in read:
                read[name] = arrays[name].rows(low, high)
            values = read[name] if key is None else read[name][key]
            result[column] = ColumnValues(values, offsets) if values.ndim == 1 else _padded(values)
        return result


def _are_offsets(values: Any, length: int) -> bool:
    rising = (values[1:] >= values[:-1]).all()
    return bool(values[:1].tolist() == [0] and values[-1] == length and rising)


def _padded(table: Any) -> ColumnValues:
    """Events of one length: zeros or NaN fill the places of particles that are not there."""
    values = table.reshape(-1)
    filler = (values == 0) | (values != values)
    return ColumnValues(values, np.arange(len(table) + 1) * table.shape[1], filler)
