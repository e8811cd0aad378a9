"""From names and globs to files."""

import glob
import os
import re
from collections.abc import Iterable
from pathlib import Path

from jetopt_core import InputError

Paths = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]


def expand(paths: Paths) -> list[Path]:
    """The files in the order given. A glob's matches are sorted, with run2 before run10."""
    single = isinstance(paths, str | bytes | os.PathLike) or not isinstance(paths, Iterable)
    names: list[object] = [paths] if single else list(paths)  # type: ignore[arg-type]
    if not names:
        raise InputError("No input files were given.")
    return [path for name in names for path in _matches(name)]


def require_file(path: Path) -> None:
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name its files, or give a glob: '{path / '*'}'.")
    if not path.exists():
        raise InputError(f"{path} does not exist.")
    if not path.is_file():
        raise InputError(f"{path} is a pipe or a device. Save the events to a file first.")


def _matches(name: object) -> list[Path]:
    if not isinstance(name, str | bytes | os.PathLike) or not (text := os.fsdecode(name)):
        raise InputError(f"Expected a file name or a glob, not {name!r:.60}.")
    if re.match(r"\w{2,}://", text):
        raise InputError(f"{text} is a URL. jetopt reads local files: copy or mount it first.")
    path = Path(os.path.expanduser(text))  # noqa: PTH111 (Path's raises on an unknown user)
    try:
        if path.exists() or not re.search(r"[*?[]", text):
            require_file(path)
            return [path]
        found = map(Path, glob.glob(str(path), recursive=True))  # noqa: PTH207 (may be absolute)
        files = sorted((match for match in found if not match.is_dir()), key=_natural_order)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from error
    if not files:
        raise InputError(f"No file matches {text}.")
    return files


def _natural_order(path: Path) -> tuple[list[str | int], Path]:
    pieces = re.split(r"([0-9]+)", str(path))
    return [int(piece) if place % 2 else piece for place, piece in enumerate(pieces)], path
