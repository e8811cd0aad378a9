"""Standard input and named pipes, which give each byte once."""

import contextlib
import io
import sys
import weakref
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from jetopt.readers.opening.input_file import InputFile
from jetopt_core import InputError

MAGIC_BYTES = 8


class Pipe(InputFile):
    """The bytes read during `sampling` are kept, and replayed at the start of the one full read."""

    repeatable = False

    def __init__(self, path: Path | None):
        self.path = path  # None for standard input.
        self._source: Any = None
        self._kept = bytearray()
        self._keeping = False
        self._taken = 0
        self._ended = False

    def __str__(self) -> str:
        return "standard input" if self.path is None else str(self.path)

    @property
    def size(self) -> int:
        return 0

    @property
    def why_sequential(self) -> str:
        return "a pipe gives its bytes only in order. Save it to a file first"

    def open(self) -> io.BufferedReader:
        return io.BufferedReader(_PipeReader(self))

    @contextlib.contextmanager
    def sampling(self) -> Iterator[None]:
        self._keeping = self._taken == len(self._kept)
        try:
            yield
        finally:
            self._keeping = False

    def read(self, position: int, most: int) -> bytes | bytearray:
        if position < len(self._kept):
            return self._kept[position : position + most]
        if position != self._taken:
            raise InputError(f"{self} is a pipe, which cannot be read twice. Save it to a file.")
        if self._ended:  # A named pipe might go on with another writer's bytes.
            return b""
        # The first read waits for enough bytes to recognise a compression format.
        source = self._opened()
        data: bytes = source.read1(most) if position else source.read(min(most, MAGIC_BYTES))
        self._taken += len(data)
        self._ended = not data
        if self._keeping:
            self._kept += data
        return data

    def _opened(self) -> Any:
        if self._source is None and self.path is None:
            if not hasattr(sys.stdin, "buffer") or sys.stdin.closed or sys.stdin.isatty():
                raise InputError("'-' stands for standard input, but nothing is piped into it.")
            self._source = sys.stdin.buffer
        elif self._source is None and self.path is not None:
            self._source = self.path.open("rb")  # This waits for a writer.
            weakref.finalize(self, self._source.close)
        return self._source


class _PipeReader(io.RawIOBase):
    def __init__(self, pipe: Pipe):
        self._pipe = pipe
        self._position = 0

    def readable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._position

    def readinto(self, buffer: Any) -> int:
        data = self._pipe.read(self._position, len(buffer))
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)
