"""Servers on loopback that give the files of one folder."""

import contextlib
import getpass
import math
import re
import shutil
import socket
import subprocess
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

TOKEN = "s3cr3t%2Ft0ken"


class WebServer(ThreadingHTTPServer):
    """Its attributes say how it behaves. It answers 403 to a request without the token."""

    ranges = True
    chunked = False
    most_per_answer = None  # The connection breaks after so many bytes of an answer,
    broken_from = None  # or at this byte of the file,
    broken_until = math.inf  # unless the answer begins after this one.
    busy_answers = 0
    token = TOKEN

    def __init__(self, folder, tls=None):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.folder = folder
        self.sent = 0
        self.requests = 0
        self.address = f"{'https' if tls else 'http'}://127.0.0.1:{self.server_port}"
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_side=True)

    def url(self, name):
        return f"{self.address}/{name}?token={self.token}"

    def handle_error(self, request, client_address):
        """A client may hang up once it has read enough."""

    @contextlib.contextmanager
    def running(self):
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()
        with self:
            try:
                yield self
            finally:
                self.shutdown()


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def log_message(self, *arguments):
        pass

    def do_GET(self):
        server = self.server
        server.requests += 1
        name, _, query = self.path[1:].partition("?")
        if name.startswith("moved/"):
            return self._answer(302, Location=server.url(name.removeprefix("moved/")))
        if query != f"token={server.token}" and self.headers["Authorization"] != f"Bearer {TOKEN}":
            return self._answer(403)
        if server.busy_answers:
            server.busy_answers -= 1
            return self._answer(503)
        if not (path := server.folder / name).is_file():
            return self._answer(404)
        content = path.read_bytes()
        headers = {"ETag": f'"{path.stat().st_mtime_ns}"'}
        if not server.ranges:
            return self._answer(200, content, **headers)
        start, last = map(int, re.findall(r"\d+", self.headers["Range"]))
        body = content[start : last + 1]
        span = f"{start}-{start + len(body) - 1}" if body else "*"
        headers["Content-Range"] = f"bytes {span}/{len(content)}"
        return self._answer(206 if body else 416, body, start, **headers)

    def _answer(self, status, body=b"", start=0, **headers):
        server = self.server
        given = body[: server.most_per_answer]
        if server.broken_from is not None and start <= server.broken_until:
            given = given[: max(0, server.broken_from - start)]
        self.close_connection = given != body
        server.sent += len(given)
        if server.chunked and body:
            headers["Transfer-Encoding"] = "chunked"
            given = b"%x\r\n%s" % (len(body), given) + b"\r\n0\r\n\r\n" * (given == body)
        else:
            headers["Content-Length"] = len(body)
        self.send_response(status, f"for {self.path}")  # Real servers echo the request, too.
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(given)
        if self.close_connection:
            time.sleep(0.02)  # A client may drop what arrives together with the break.


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


class XRootDServer:
    """The real server, which gives `folder` to clients on this machine only."""

    def __init__(self, folder):
        pytest.importorskip("fsspec_xrootd")
        if shutil.which("xrootd") is None:
            pytest.skip("xrootd-server is not installed")
        self.folder = folder
        self.port = free_port()
        self.address = f"root://127.0.0.1:{self.port}/"
        folder.chmod(0o777)  # The server refuses to run as root.
        (folder / "xrootd.cfg").write_text(
            f"oss.localroot {folder}\nall.adminpath {folder}\nall.pidpath {folder}\n"
            "all.export / r/o\nxrd.network nodnr\n"
            "xrd.allow host 127.0.0.1\nxrd.allow host localhost\n"
        )

    def url(self, name):
        return f"{self.address}/{name}?authz={TOKEN}"

    def start(self):
        command = ["xrootd", "-I", "v4", "-p", str(self.port), "-c", self.folder / "xrootd.cfg"]
        self._process = subprocess.Popen(
            command,
            cwd=self.folder,
            user="nobody" if getpass.getuser() == "root" else None,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        for _ in range(600):
            with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", self.port)):
                return
            time.sleep(0.05)
        self.stop()
        raise RuntimeError("The XRootD server did not start.")

    def stop(self):
        self._process.kill()
        self._process.wait()
