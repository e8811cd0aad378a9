"""From names, globs and URLs to inputs."""

import glob
import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from jetopt.readers.opening.input_file import InputFile, LocalFile
from jetopt.readers.opening.pipes import Pipe
from jetopt.readers.opening.urls import URL, RemoteFile
from jetopt_core import InputError

Paths = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]


def expand(paths: Paths) -> list[Any]:
    """List the inputs that some names stand for, in the order given.

    Args:
        paths: A file, a glob, a URL or "-", or a list of them.

    Returns:
        A `Path` for each file or named pipe. A glob's matches are sorted, with run2 before run10.
        A URL or "-" stays the string that it is.

    Raises:
        InputError: If a file does not exist, or a glob matches nothing.

    Examples:
        >>> [path.name for path in expand("examples/z_*.hepmc3.gz")]
        ['z_pole.hepmc3.gz']
    """
    single = isinstance(paths, str | bytes | os.PathLike) or not isinstance(paths, Iterable)
    names: list[object] = [paths] if single else list(paths)  # type: ignore[arg-type]
    if not names:
        raise InputError("No input files were given.")
    return [path for name in names for path in _matches(name)]


def input_files(paths: Paths) -> list[InputFile]:
    files = [input_file(name) for name in expand(paths)]
    pipes = [str(file) for file in files if not file.repeatable]
    if twice := next((name for name in pipes if pipes.count(name) > 1), None):
        raise InputError(f"{twice} is named twice, but a pipe can be read only once.")
    return files


def input_file(name: str | os.PathLike[str]) -> InputFile:
    """Only the string "-" is standard input: `Path("-")` and "./-" are a file."""
    if isinstance(name, str) and URL.match(name):
        return RemoteFile(name)
    if name == "-" or os.fspath(name) == "/dev/stdin":
        return Pipe(None)
    path = Path(name)
    try:
        _require_file(path)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from error
    return Pipe(path) if path.is_fifo() else LocalFile(path)


def _require_file(path: Path) -> None:
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name its files, or give a glob: '{path / '*'}'.")
    if not path.exists():
        _refuse_mangled_url(path)
        raise InputError(f"{path} does not exist.")
    if not path.is_file() and not path.is_fifo():
        raise InputError(f"{path} is a device or a socket, not a file or a pipe.")


def _matches(name: object) -> Sequence[Path | str]:
    if not isinstance(name, str | bytes | os.PathLike) or not (text := os.fsdecode(name)):
        shown = re.sub(r"(?s)://.*", "://...", repr(name))
        raise InputError(f"Expected a file name or a glob, not {shown:.60}.")
    if name == "-" or text == "/dev/stdin" or URL.match(text):
        return [text]
    path = Path(os.path.expanduser(text))  # noqa: PTH111 (Path's raises on an unknown user)
    try:
        if path.exists() or not re.search(r"[*?[]", text):
            _require_file(path)
            return [path]
        found = map(Path, glob.glob(str(path), recursive=True))  # noqa: PTH207 (may be absolute)
        files = sorted((match for match in found if not match.is_dir()), key=_natural_order)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from error
    if not files:
        _refuse_mangled_url(path)
        raise InputError(f"No file matches {text}.")
    return files


def _refuse_mangled_url(path: Path) -> None:
    """`Path` turns :// into :/. The message does not quote the URL, which may hold a token."""
    if re.match(r"(?i)(https?|root):/", str(path)):
        raise InputError("A URL must be a string with :// in it, which a Path does not keep.")


def _natural_order(path: Path) -> tuple[list[str | int], Path]:
    pieces = re.split(r"([0-9]+)", str(path))
    return [int(piece) if place % 2 else piece for place, piece in enumerate(pieces)], path
