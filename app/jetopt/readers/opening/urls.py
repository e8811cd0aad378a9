"""Files on servers. Only the bytes that are needed are fetched, with retries after a failure."""

import contextlib
import io
import re
from collections.abc import Iterator
from time import sleep
from typing import Any
from urllib.parse import urlsplit

from jetopt.readers.opening.connections import CONNECTIONS, Connection, Failure, Fetched, FileFacts
from jetopt.readers.opening.input_file import InputFile, TransferError
from jetopt_core import InputError

URL = re.compile(r"\s*(\w+::)*[a-zA-Z][\w+.-]+://")
RETRY_DELAYS = (0.2, 1.0, 3.0, 6.0)  # In seconds. Any progress starts the sequence again.
BUFFER_BYTES = 1 << 12
FIRST_BLOCK_BYTES = 1 << 16
LARGEST_BLOCK_BYTES = 1 << 24


def without_secrets(url: str) -> str:
    """A URL without its user, password, parameters and query, where tokens are put."""
    scheme, _, rest = url.strip().partition("://")
    host, slash, path = re.split("[?#]", rest)[0].partition("/")
    return f"{scheme}://{host.rpartition('@')[2]}{slash}{path.partition(';')[0]}"


class RemoteFile(InputFile):
    survives_fork = False

    def __init__(self, url: str):
        self._url = url.strip()
        self._scheme = self._url.partition("://")[0].lower()
        if self._scheme not in CONNECTIONS:
            known = ", ".join(f"{scheme}://" for scheme in CONNECTIONS)
            raise InputError(f"jetopt reads {known} and local files, but not {self._scheme}://.")
        if not _is_well_formed(self._url):
            raise InputError(
                f"A URL of the kind {self._scheme}:// has no valid host and port. It is not shown, "
                "since it may hold a secret. In a password, write / as %2F, ? as %3F and # as %23."
            )
        self._facts: FileFacts | None = None
        self._start: bytes | None = None  # The first block, kept while sampling.

    def __str__(self) -> str:
        return without_secrets(self._url)

    @property
    def size(self) -> int:
        return self._known().size or 0

    @property
    def modified(self) -> str | None:
        return self._known().version

    @property
    def why_sequential(self) -> str | None:
        facts = self._known()
        if facts.has_ranges and facts.size is not None:
            return None
        return "its server does not give byte ranges. Download it first"

    def open(self) -> io.BufferedReader:
        return io.BufferedReader(_RemoteReader(self, self._connect(), ahead=False), BUFFER_BYTES)

    def stream(self) -> io.BufferedReader:
        return io.BufferedReader(_RemoteReader(self, self._connect(), ahead=True), BUFFER_BYTES)

    @contextlib.contextmanager
    def sampling(self) -> Iterator[None]:
        with contextlib.closing(self._connect()) as connection:
            self._start = self.fetch(connection, 0, FIRST_BLOCK_BYTES)
        try:
            yield
        finally:
            self._start = None

    def _connect(self) -> Connection:
        return CONNECTIONS[self._scheme](self._url)

    def fetch(self, connection: Connection, start: int, length: int) -> bytes:
        """Up to `length` bytes. The result is empty only at the end of the file."""
        if self._start and start < len(self._start):
            return self._start[start:]
        if self._facts and self._facts.size is not None and start >= self._facts.size:
            return b""
        for delay in (*RETRY_DELAYS, None):
            answer = connection.fetch(start, length)
            if isinstance(answer, Fetched):
                self._require_unchanged(answer.facts)
                if answer.data or start >= (answer.facts.size or 0):
                    return answer.data
            failure = answer if isinstance(answer, Failure) else Failure("the file ends early")
            if failure.permanent or delay is None:
                break
            sleep(delay)
        place = f" at byte {start:,}" if start else ""
        tries = "" if failure.permanent else f" ({len(RETRY_DELAYS) + 1} tries)"
        raise TransferError(f"{self} cannot be read{place}: {failure.reason}{tries}.")

    def _known(self) -> FileFacts:
        while self._facts is None:
            with contextlib.closing(self._connect()) as connection:
                self.fetch(connection, 0, 1)
        return self._facts

    def _require_unchanged(self, facts: FileFacts) -> None:
        first = self._facts = self._facts or facts
        pairs = ((first.size, facts.size), (first.version, facts.version))
        if any(None not in pair and pair[0] != pair[1] for pair in pairs):
            raise TransferError(f"{self} changed on its server while it was being read.")


def _is_well_formed(url: str) -> bool:
    try:
        parts = urlsplit(url)
        return bool(parts.hostname) and parts.port != 0 and parts.netloc[-1] != ":"
    except ValueError:
        return False


class _RemoteReader(io.RawIOBase):
    def __init__(self, file: RemoteFile, connection: Connection, ahead: bool):
        self._connection = connection
        self._file = file
        self._ahead = ahead
        self._position = 0
        self._block = memoryview(b"")
        self._block_start = 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        origin = self._file.size if whence == io.SEEK_END else whence * self._position
        if origin + offset < 0:
            raise OSError("a place before the start of the file was asked for")
        self._position = origin + offset
        return self._position

    def readinto(self, buffer: Any) -> int:
        if not 0 <= self._position - self._block_start < len(self._block):
            # BufferedReader asks for the last part of a read separately. One request serves both.
            length = len(buffer) + BUFFER_BYTES
            if self._ahead:
                length = min(max(FIRST_BLOCK_BYTES, 3 * self._position), LARGEST_BLOCK_BYTES)
            self._block = memoryview(self._file.fetch(self._connection, self._position, length))
            self._block_start = self._position
        data = self._block[self._position - self._block_start :][: len(buffer)]
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)

    def close(self) -> None:
        self._connection.close()
        super().close()
