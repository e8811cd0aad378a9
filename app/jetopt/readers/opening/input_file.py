"""One input. Readers reach its bytes only through this class."""

import io
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class InputFile:
    """A file that can be opened again and again. As text, it is the name to use in messages."""

    path: Path

    def __str__(self) -> str:
        return str(self.path)

    @property
    def size(self) -> int:
        """In bytes, as stored."""
        return self.path.stat().st_size

    @property
    def local_path(self) -> Path | None:
        """For a library that is faster on a file of its own than on a stream."""
        return self.path

    def open(self) -> io.BufferedReader:
        """The bytes as they are stored, from the start."""
        return self.path.open("rb")
