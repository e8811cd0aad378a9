"""What the text formats share: a header in the first line, and their encodings."""

import codecs
import contextlib
import shutil
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import BinaryIO, TextIO

from jetopt.results.header import Header

ROOM_FOR_ROW_COUNT = 16


def open_text(path: Path) -> TextIO:
    """jetopt writes UTF-8, but a copy that went through PowerShell or Notepad may be UTF-16."""
    with path.open("rb") as file:
        wide = file.read(2) in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
    return path.open(encoding="utf-16" if wide else "utf-8-sig", errors="replace", newline="")


@contextlib.contextmanager
def file_with_header_line(
    path: Path, prefix: str, header: Callable[[], Header]
) -> Iterator[BinaryIO]:
    """A file to append rows to. Its first line becomes what `header` returns after the last row."""
    room = len(prefix + header().as_json()) + ROOM_FOR_ROW_COUNT
    with path.open("w+b") as file:
        file.write(b" " * room + b"\n")
        yield file
        line = (prefix + header().as_json()).encode()
        if len(line) > room:  # An input broke off, and the note of that needs more.
            _move_rest(file, room, len(line), path.parent)
        file.seek(0)
        file.write(line)


def _move_rest(file: BinaryIO, start: int, new_start: int, scratch_folder: Path) -> None:
    with tempfile.TemporaryFile(dir=scratch_folder) as rest:
        file.seek(start)
        shutil.copyfileobj(file, rest)
        rest.seek(0)
        file.seek(new_start)
        shutil.copyfileobj(rest, file)
