"""How jetopt writes a file: whole or not at all, and never over an input or a task journal."""

import contextlib
import os
import secrets
from collections.abc import Iterable, Iterator
from pathlib import Path

from jetopt_core import JetoptError, OptionError

JOURNAL_MARK = b'"jetopt-journal"'
FIRST_LINE_BYTES = 200


class WriteError(JetoptError):
    """A file cannot be written. Unlike an OSError from a write, this names the file."""


@contextlib.contextmanager
def naming_failures(path: Path) -> Iterator[None]:
    """Turn an OSError into a WriteError that names `path`."""
    try:
        yield
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else str(error)
        raise WriteError(f"{path} cannot be written: {cause}.") from error


@contextlib.contextmanager
def appearing(path: Path, durable: bool = True, known_as: Path | None = None) -> Iterator[Path]:
    """Yield a temporary path to write to, and rename it to `path` if the block succeeds.

    A `durable` file is flushed to disk first, so it survives a power cut. An error message names
    `known_as`, or else `path`.
    """
    partial = path.with_name(f"partial-{secrets.token_hex(8)}{path.suffix}")
    try:
        with naming_failures(known_as or path):
            yield partial
            if durable:
                with partial.open("r+b") as file:
                    os.fsync(file.fileno())
            partial.replace(path)
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


def protect(
    destination: Path, inputs: Iterable[Path | str] = (), journal: str | Path | None = None
) -> None:
    """Refuse to write to a file or folder that is, or holds, an input or a task journal.

    Links are followed. `journal` need not exist yet, and any other journal is recognised by its
    content. An input that is a string is a URL or "-", as `expand` gives them, and is skipped.
    """
    kept = [(path, "one of the inputs") for path in inputs if isinstance(path, Path)]
    if journal is not None:
        kept.append((Path(journal), "the task journal"))
    for path, role in kept:
        if is_same_file(path, destination):
            raise OptionError(f"{destination} is {role}, and is never replaced.")
        if _is_inside(path, destination):
            raise OptionError(f"{path} is {role}, and cannot lie in {destination}.")
    if _is_journal(destination):
        raise OptionError(f"{destination} is a task journal, and is never replaced.")


def is_same_file(one: Path, other: Path) -> bool:
    with contextlib.suppress(OSError):
        return one.samefile(other)
    return os.path.realpath(one) == os.path.realpath(other)


def _is_inside(path: Path, folder: Path) -> bool:
    places = (os.path.realpath(path), os.path.realpath(path.parent))
    return any(Path(place).is_relative_to(os.path.realpath(folder)) for place in places)


def _is_journal(path: Path) -> bool:
    with contextlib.suppress(OSError):
        if path.is_file():  # Opening a pipe would block until it has a writer.
            with path.open("rb") as file:
                first_value = file.readline(FIRST_LINE_BYTES).partition(b",")[0]
            return first_value.endswith(JOURNAL_MARK)
    return False
