"""The description of a file format, which a plugin returns from `jetopt_register_formats`."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from jetopt_plugins.signatures import accepts


@dataclass(frozen=True, kw_only=True)
class FileFormat:
    """How to recognise one kind of event file, and how to read it.

    Write two functions, describe them with this class, and return the description from the hook
    `jetopt_register_formats`:

        def recognise(start: bytes) -> bool
        def read(stream) -> Iterator[dict]

    `read` only turns a stream into columns of numbers. jetopt opens and decompresses the file,
    converts coordinates and units, applies selections and cuts, and reports damage.

    Each dict that `read` yields is a chunk of the file. It holds one list or array for each
    particle column, under the names that any table may use: `px`, `py`, `pz`, `E`, `pdg`, `status`,
    `pt [MeV]` and so on. Momenta without a unit are in GeV. A chunk is one event, unless `counts`
    gives the number of particles in each of several. It may also have an `event_number` and
    `weights` for each event, and `"beams": "hadron"`.

    Attributes:
        name: The format's name, as the summary of a run shows it.
        recognise: Takes the first 64 kB of a file, decompressed, as bytes. Returns whether the
            file has this format.
        read: Takes the opened stream, and yields chunks. To report a damaged file, it raises
            ValueError or EOFError.
        open: An alternative to `read`, for a format that can jump to an event or read single
            columns. Takes the file and the options, and returns a `jetopt.readers.Source`. The
            classes behind it may change between releases.
        binary: Whether `read` gets a stream of bytes. Otherwise it gets decoded text with `\\n`
            line ends, and `recognise` is never asked about a binary file.
        priority: Of the formats that recognise a file, the one with the highest priority reads it.
            Leave it at 0 if `recognise` looks for a signature, and make it negative for a guess.

    Raises:
        TypeError: If a field is not of the kind described here. The message says what to write.

    Examples:
        A format with one line for each event, which lists px, py and pz of every particle:

        >>> import io
        >>> def read(stream):
        ...     stream.readline()  # The first line is the format's signature.
        ...     for line in stream:
        ...         values = [float(word) for word in line.split()]
        ...         yield {"px": values[0::3], "py": values[1::3], "pz": values[2::3]}
        >>> toy = FileFormat(name="toy", recognise=lambda start: start[:3] == b"TOY", read=read)
        >>> list(toy.read(io.StringIO("TOY\\n1 2 3 -1 -2 -3\\n")))
        [{'px': [1.0, -1.0], 'py': [2.0, -2.0], 'pz': [3.0, -3.0]}]
    """

    name: str
    recognise: Callable[[bytes], object]
    read: Callable[[Any], Iterable[Mapping[str, Any]]] | None = None
    open: Callable[[Any, Any], Any] | None = None
    binary: bool = False
    priority: int = 0

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name:
            raise TypeError(f"A FileFormat's name must be some text, not {self.name!r}.")
        if (self.read is None) == (self.open is None):
            raise TypeError(
                f"The format {self.name!r} needs either `read` or `open`. Most need only "
                "read=FUNCTION, which takes a stream and yields dicts of columns."
            )
        if not isinstance(self.priority, int):
            raise TypeError(f"The priority of {self.name!r} must be a whole number.")
        self._require_function("recognise", "start")
        if self.read is not None:
            self._require_function("read", "stream")
        else:
            self._require_function("open", "file", "options")

    def _require_function(self, field: str, *parameters: str) -> None:
        function = getattr(self, field)
        if not accepts(function, parameters):
            raise TypeError(
                f"`{field}` of the format {self.name!r} must be a function like "
                f"`def {field}({', '.join(parameters)}):`, not {function!r}."
            )
