"""The errors and warnings about a file that is damaged or ambiguous."""

import inspect
import warnings
from collections.abc import Iterable
from typing import Any

from jetopt.readers.opening.input_file import InputFile
from jetopt_core import InputError, JetoptError, JetoptWarning
from jetopt_core.events import MAX_PARTICLES


class TruncatedError(InputError):
    """An event file is cut off or damaged. The message says where, and after how many events.

    It is an `InputError`. Catch it to go on with the events before the damage.

    Attributes:
        events: When `read` raises it, the complete events before the damage, in the form that
            `read` would have returned. Otherwise None.

    Examples:
        >>> import pathlib
        >>> import jetopt
        >>> _ = pathlib.Path("cut.csv").write_text("event,px,py,pz\\n1,3,0,4\\n2,0,1,0\\n2,0,")
        >>> try:
        ...     jetopt.read("cut.csv")
        ... except jetopt.TruncatedError as error:
        ...     print(error.events.E.tolist())
        [[5.0]]
    """

    events: Any = None


class OutOfMemoryError(JetoptError, MemoryError):
    """Not an InputError: the file may be sound, and a run that stops here can be resumed."""


class Damage(Exception):
    """A fault at some position of a piece of text. Its reader turns that into a line number."""

    def __init__(self, position: int, reason: str):
        super().__init__(position, reason)
        self.position = int(position)
        self.reason = reason


class BadLine(Exception):
    """A fault in a line of a text table."""

    def __init__(self, line: Any, reason: str):
        super().__init__(line, reason)
        self.line = line  # From 1, or None if the file has no lines.
        self.reason = reason


def truncated(
    file: InputFile, whole: int, reason: object, line: int | None = None
) -> TruncatedError:
    """The error for damage that comes after `whole` complete events."""
    place = "" if line is None else f" at line {line:,},"
    events = f"{whole:,} whole event{'' if whole == 1 else 's'}"
    return TruncatedError(f"{file} is cut off or damaged{place} after {events}: {brief(reason)}.")


def out_of_memory(file: InputFile) -> OutOfMemoryError:
    return OutOfMemoryError(
        f"Memory ran out while reading {file}. The file need not be at fault: give the job more "
        "memory, or read fewer events at a time."
    )


def too_many_particles(file: InputFile, place: int) -> InputError:
    which = f"after {place:,} events comes one with" if place else "its first event has"
    return InputError(
        f"{file}: {which} more than {MAX_PARTICLES:,} particles, "
        "which is the limit. If a column divides it into events, say so: --columns event=NAME "
        "(columns= in Python)."
    )


def holds_results(file: InputFile) -> InputError:
    return InputError(f"{file} holds results, not events: see jetopt.read_results.")


def caution(message: str) -> None:
    """Warn that the file is ambiguous, and has been read in the most likely way."""
    level = 1  # The warning is shown at the first line that is not jetopt's own.
    frame = inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in (
        "jetopt",
        "contextlib",
    ):
        frame = frame.f_back
        level += 1
    warnings.warn(message, JetoptWarning, stacklevel=level)


def brief(reason: object) -> str:
    """One printable line of a library's message."""
    text = " ".join(str(reason).split()) or type(reason).__name__
    return "".join(letter if letter.isprintable() else "?" for letter in text[:300]).rstrip(".")


def quoted(text: str | bytes) -> str:
    """The start of something from a file, safe to print."""
    text = (text.decode(errors="replace") if isinstance(text, bytes) else text).strip()
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listed(names: Iterable[str], most: int = 40) -> str:
    """Names from a file, shortened and safe to print, separated by commas."""
    shown = [name if name.isprintable() and name else repr(name) for name in names]
    more = f" and {len(shown) - most:,} more" if len(shown) > most else ""
    return ", ".join(name[:60] for name in shown[:most]) + more or "none"
