"""One attempt to fetch some bytes of a URL, through fsspec.

A library's error may quote the URL, and with it a token. It is therefore never raised or chained:
a `Failure` is returned instead, in words that are known to be safe.
"""

import contextlib
import http
import os
import re
import socket
import ssl
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol
from urllib.parse import quote, unquote, urlsplit

from jetopt_core.errors import require

TIMEOUT_SECONDS = 60  # How long a server may be silent.
CONNECT_SECONDS = 15
URL_PUNCTUATION = "%/:=&?~#+!$,;'@()*[]"
TRANSIENT_STATUSES = (408, 429, 500, 502, 503, 504)
# XRootD's codes for a wrong request, no permission, no such file, and a folder.
PERMANENT_XROOTD_ERRORS = r"\[30(00|1[0156]|30)\]|Auth failed|Invalid address"


class FileFacts(NamedTuple):
    size: int | None
    version: str | None  # It changes when the content does.
    has_ranges: bool


class Fetched(NamedTuple):
    data: bytes
    facts: FileFacts


class Failure(NamedTuple):
    reason: str
    permanent: bool = False  # If so, another attempt is of no use.


class Connection(Protocol):
    def fetch(self, start: int, length: int) -> Fetched | Failure:
        """At most `length` bytes. If the connection breaks, those received so far are returned."""

    def close(self) -> None: ...


class HttpConnection:
    """Uses fsspec's session and settings, but makes its own requests.

    fsspec's own reads hide the HTTP status, and do not notice a server that ignores the range and
    sends the whole file.
    """

    def __init__(self, url: str):
        self._aiohttp = require("aiohttp", "http")
        import fsspec.config

        # A signed URL must be sent exactly as it is spelt, so only invalid characters are escaped.
        self._url = quote(url, URL_PUNCTUATION)
        configured = fsspec.config.conf.get("http", {}).get("client_kwargs", {})
        session = {"requote_redirect_url": False, **configured}
        self._files = fsspec.filesystem("http", encoded=True, client_kwargs=session)
        self._response: Any = None  # Without ranges, one response serves many blocks.
        self._position = 0

    def fetch(self, start: int, length: int) -> Fetched | Failure:
        from fsspec.asyn import sync

        answer: Fetched | Failure = sync(self._files.loop, self._fetch, start, start + length)
        return answer

    def close(self) -> None:
        response, self._response = self._response, None
        if response is not None:
            with contextlib.suppress(RuntimeError):  # The loop has stopped, or predates a fork.
                self._files.loop.call_soon_threadsafe(response.release)

    async def _fetch(self, start: int, stop: int) -> Fetched | Failure:
        parts = []
        try:
            if self._response is None or self._position != start:
                self.close()
                if failure := await self._request(start, stop):
                    self.close()
                    return failure
            while self._position < stop and self._response.status < 300:
                if not (data := await self._response.content.read(stop - self._position)):
                    self.close()
                    break
                parts.append(data[max(0, start - self._position) :])
                self._position += len(data)
        except Exception as error:
            self.close()
            if not any(parts):
                return self._explained(error)
        if self._facts.has_ranges:
            self.close()
        return Fetched(b"".join(parts), self._facts)

    async def _request(self, start: int, stop: int) -> Failure | None:
        timeout = self._aiohttp.ClientTimeout(
            sock_connect=CONNECT_SECONDS, sock_read=TIMEOUT_SECONDS
        )
        options = {"timeout": timeout, **self._files.kwargs, "auto_decompress": False}
        options["headers"] = {
            **options.get("headers", {}),
            "Range": f"bytes={start}-{stop - 1}",
            "Accept-Encoding": "identity",  # Ranges count the bytes as they are stored.
        }
        session = await self._files.set_session()
        response = self._response = await session.get(self._files.encode_url(self._url), **options)
        status = response.status
        headers = response.headers
        version = headers.get("ETag") or headers.get("Last-Modified")
        span = re.fullmatch(r"bytes[ =](?:(\d+)-\d+|\*)/(\d+|\*)", headers.get("Content-Range", ""))
        if status == http.HTTPStatus.OK:
            self._position = 0
            self._facts = FileFacts(response.content_length, version, has_ranges=False)
        elif status in (http.HTTPStatus.PARTIAL_CONTENT, 416):  # 416: there are no such bytes.
            if status != 416 and not (span and span[1] and int(span[1]) <= start):
                return Failure("the server sends other bytes than were asked for", permanent=True)
            self._position = int(span[1] or start) if span else start
            size = int(span[2]) if span and span[2].isdigit() else None
            self._facts = FileFacts(size, version, has_ranges=True)
        else:
            phrase = next((f" ({one.phrase})" for one in http.HTTPStatus if one == status), "")
            return Failure(f"the server answers {status}{phrase}", status not in TRANSIENT_STATUSES)
        return None

    def _explained(self, error: Exception) -> Failure:
        cause = getattr(error, "certificate_error", None) or getattr(error, "os_error", error)
        if isinstance(cause, ssl.SSLError):
            detail = getattr(cause, "verify_message", None) or cause.reason
            return Failure(f"no secure connection can be made ({detail})", permanent=True)
        if isinstance(cause, socket.gaierror):
            return Failure("its host is not found", permanent=cause.errno != socket.EAI_AGAIN)
        if isinstance(cause, TimeoutError):
            return Failure("the server does not answer in time")
        if isinstance(cause, OSError) and cause.errno:
            return Failure(f"the connection failed: {os.strerror(cause.errno).lower()}")
        if isinstance(
            error, self._aiohttp.ClientConnectionError | self._aiohttp.ClientPayloadError
        ):
            return Failure("the connection broke")
        return Failure(f"the request failed with {type(error).__name__}", permanent=True)


class XRootDConnection:
    def __init__(self, url: str):
        require("fsspec_xrootd", "xrootd")
        client = require("XRootD.client", "xrootd")

        # The client's own retries would take ten minutes, and it would then avoid the server for
        # thirty. A variable such as XRD_CONNECTIONRETRY overrides these.
        client.EnvPutInt("ConnectionRetry", 1)
        client.EnvPutInt("ConnectionWindow", CONNECT_SECONDS)
        client.EnvPutInt("StreamErrorWindow", 0)
        self._url = "root" + url[len("root") :]
        self._facts: FileFacts | None = None

    def fetch(self, start: int, length: int) -> Fetched | Failure:
        from fsspec.core import url_to_fs

        try:
            files, path = url_to_fs(self._url, timeout=TIMEOUT_SECONDS)
            if self._facts is None:
                status = files.info(path)
                if status["type"] == "directory":
                    return Failure("it is a folder", permanent=True)
                self._facts = FileFacts(status["size"], str(status.get("mtime")), has_ranges=True)
                files.invalidate_cache(path)  # An open handle may belong to an older version.
            return Fetched(files.cat_file(path, start, start + length), self._facts)
        except Exception as error:
            self._facts = None
            reason = self._scrubbed(str(error))
            return Failure(reason, permanent=bool(re.search(PERMANENT_XROOTD_ERRORS, reason)))

    def close(self) -> None:
        """fsspec closes the handles that are no longer used."""

    def _scrubbed(self, message: str) -> str:
        parts = urlsplit(self._url)
        values = [pair.partition("=")[2] for pair in parts.query.split("&")]
        message = re.sub(r"\?\S+|[^\s/]+@", "", message)
        for secret in (parts.password or "", *values, *map(unquote, values)):
            message = message.replace(secret, "...") if len(secret) > 5 else message
        return " ".join(message.split()).rstrip(".") or "the request failed"


CONNECTIONS: dict[str, Callable[[str], Connection]] = {
    "http": HttpConnection,
    "https": HttpConnection,
    "root": XRootDConnection,
}
