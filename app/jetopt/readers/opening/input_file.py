"""One input. Readers reach its bytes only through this class."""

import abc
import contextlib
import io
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from jetopt_core import InputError


class TransferError(InputError):
    """A server stopped giving a file. The file need not be at fault, so a run can be resumed."""


class InputFile(abc.ABC):
    """A file, a pipe or a URL. Its `str` is the name to use in messages, without any secret."""

    repeatable = True  # Whether it can be read in full more than once, and by another process.
    survives_fork = True  # False for a network client, whose threads a fork loses.

    @abc.abstractmethod
    def __str__(self) -> str: ...

    def __repr__(self) -> str:
        return f"{type(self).__name__}({str(self)!r})"

    @property
    @abc.abstractmethod
    def size(self) -> int:
        """In bytes, as stored, or 0 if that is not known."""

    @property
    def modified(self) -> float | str | None:
        """A time or a version that changes when the content does, or None if there is none."""
        return None

    @property
    def local_path(self) -> Path | None:
        """The path of a local file, for a library that reads one faster than a stream."""
        return None

    @property
    def why_sequential(self) -> str | None:
        """Why `open` cannot seek, or None if it can."""
        return None

    def absolute(self) -> "InputFile":
        """The same input, for a process with another working folder."""
        return self

    @abc.abstractmethod
    def open(self) -> io.BufferedReader:
        """The bytes as they are stored, from the start."""

    def stream(self) -> io.BufferedReader:
        """Like `open`, for a reader that goes from start to end, so that fetching ahead pays."""
        return self.open()

    @contextlib.contextmanager
    def sampling(self) -> Iterator[None]:
        """A context for detecting the format, which reads the start of the input many times."""
        yield


@dataclass(frozen=True, repr=False)
class LocalFile(InputFile):
    path: Path

    def __str__(self) -> str:
        return str(self.path)

    @property
    def size(self) -> int:
        return self.path.stat().st_size

    @property
    def modified(self) -> float:
        return self.path.stat().st_mtime

    @property
    def local_path(self) -> Path:
        return self.path

    def absolute(self) -> "LocalFile":
        return LocalFile(self.path.absolute())

    def open(self) -> io.BufferedReader:
        return self.path.open("rb")
