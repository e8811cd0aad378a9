"""NumPy's .npy and .npz. Arrays are streamed, and nothing is ever unpickled."""

import contextlib
import math
import zipfile
from collections.abc import Iterator
from typing import IO, Any

import numpy as np

from jetopt.readers.tables.arrays import PICKLED, ArraySource, StoredArray
from jetopt.readers.tables.rows import BadColumns
from jetopt_core import InputError


class NpyArray(StoredArray):
    def __init__(self, stream: IO[bytes], size: int):
        old = np.lib.format.read_magic(stream) == (1, 0)
        header = np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
        self.shape, self._fortran, self.dtype = header(stream)
        self._stream = stream
        self._start = stream.tell()
        self._row_bytes = math.prod(self.shape[1:]) * self.dtype.itemsize
        self.whole = min(self.length, (size - self._start) // max(1, self._row_bytes))
        self._loaded: Any = None

    def rows(self, start: int, stop: int) -> Any:
        if self.dtype.hasobject:
            raise BadColumns(PICKLED)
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


class NumpySource(ArraySource):
    format = "NumPy"

    @contextlib.contextmanager
    def _opened(self) -> Iterator[dict[str, NpyArray]]:
        with self.file.open() as stream:
            if stream.peek(2)[:2] != b"PK":
                yield {"array": NpyArray(stream, self.file.size)}
                return
            with zipfile.ZipFile(stream) as archive:
                members = [one for one in archive.infolist() if one.filename.endswith(".npy")]
                if not members:
                    raise InputError(
                        f"{self.file} is a zip archive with no NumPy arrays. Unpack it first."
                    )
                yield {
                    one.filename[:-4]: NpyArray(archive.open(one), one.file_size) for one in members
                }
