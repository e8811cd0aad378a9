"""What the `jetopt` command prints. No file name or closed stream can disturb a run."""

import contextlib
import os
import sys
from collections.abc import Iterator
from typing import Any, TextIO


def printable(text: object) -> str:
    """The text with its control characters, and bytes that are not UTF-8, spelt as escapes."""
    escaped = (c if c.isprintable() else ascii(c)[1:-1].replace(r"\udc", r"\x") for c in str(text))
    return "".join(escaped)


def tell(level: str, message: object) -> None:
    """Print a warning or an error, with a further line for each note of an exception."""
    lines = [f"jetopt: {level}: {message}", *getattr(message, "__notes__", ())]
    print("\n".join(map(printable, lines)), file=sys.stderr, flush=True)


class ForgivingStream:
    """A text stream that drops what it cannot write, and remembers why."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self.failure: OSError | None = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with self._forgiving():
            try:
                self._stream.write(text)
            except UnicodeEncodeError:
                self._stream.write(text.encode("ascii", "backslashreplace").decode())
        return len(text)

    def flush(self) -> None:
        with self._forgiving():
            self._stream.flush()

    @contextlib.contextmanager
    def _forgiving(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.failure = self.failure or error
            with contextlib.suppress(OSError):  # Otherwise Python fails again at exit.
                _point_at_nothing(self._stream.fileno())


@contextlib.contextmanager
def forgiving_streams() -> Iterator[ForgivingStream]:
    """Let a command finish, whatever becomes of its output. Yields the standard output."""
    with contextlib.ExitStack() as stack:
        output = ForgivingStream(sys.stdout or stack.enter_context(_in_place_of_closed(1)))
        errors = ForgivingStream(sys.stderr or stack.enter_context(_in_place_of_closed(2)))
        stack.enter_context(contextlib.redirect_stdout(output))
        stack.enter_context(contextlib.redirect_stderr(errors))
        stack.callback(output.flush)
        yield output


def _in_place_of_closed(descriptor: int) -> TextIO:
    try:
        os.fstat(descriptor)
    except OSError:  # Otherwise a result file could get this descriptor, and libraries' output.
        _point_at_nothing(descriptor)
    return open(os.devnull, "w")  # noqa: PTH123


def _point_at_nothing(descriptor: int) -> None:
    nothing = os.open(os.devnull, os.O_WRONLY)
    if nothing != descriptor:
        os.dup2(nothing, descriptor)
        os.close(nothing)
