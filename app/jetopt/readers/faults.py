"""What readers say about a file that is damaged or in doubt."""

import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from jetopt_core import InputError, JetoptWarning


class TruncatedError(InputError):
    """A file is cut off or damaged. From `read`, `events` holds the events before that place."""

    events: Any = None


class Damage(Exception):
    """A fault at some position of a piece of text. Its reader turns that into a line number."""

    def __init__(self, position: int, reason: str):
        super().__init__(position, reason)
        self.position, self.reason = int(position), reason


class BadLine(Exception):
    """A fault in a line of a text table."""

    def __init__(self, line: int, reason: str):
        super().__init__(line, reason)
        self.line, self.reason = int(line), reason


def truncated(path: Path, whole: int, reason: object, line: int | None = None) -> TruncatedError:
    place = "" if line is None else f" at line {line:,},"
    events = f"{whole:,} whole event{'' if whole == 1 else 's'}"
    return TruncatedError(f"{path} is cut off or damaged{place} after {events}: {brief(reason)}.")


def holds_results(path: Path) -> InputError:
    return InputError(f"{path} holds results, not events: see jetopt.read_results.")


def caution(message: str) -> None:
    """For a reading that is likely, but that the file does not settle."""
    warnings.warn(message, JetoptWarning, stacklevel=2)


def brief(reason: object) -> str:
    """One printable line of a library's message."""
    text = " ".join(str(reason).split()) or type(reason).__name__
    return "".join(letter if letter.isprintable() else "?" for letter in text[:300]).rstrip(".")


def quoted(text: str | bytes) -> str:
    """The start of something from a file, safe to print."""
    text = (text.decode(errors="replace") if isinstance(text, bytes) else text).strip()
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listed(names: Iterable[str], most: int = 40) -> str:
    shown = [name if name.isprintable() and name else repr(name) for name in names]
    more = f" and {len(shown) - most:,} more" if len(shown) > most else ""
    return ", ".join(name[:60] for name in shown[:most]) + more or "none"
