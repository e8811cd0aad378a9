import tempfile
from pathlib import Path

import pytest

from tests.app.readers.opening.servers import WebServer, XRootDServer


@pytest.fixture(autouse=True)
def quick_retries(monkeypatch):
    monkeypatch.setattr("jetopt.readers.opening.urls.RETRY_DELAYS", (0, 0))


@pytest.fixture
def web(tmp_path):
    pytest.importorskip("aiohttp")
    with WebServer(tmp_path).running() as server:
        yield server


@pytest.fixture(scope="module")
def xrootd():
    with tempfile.TemporaryDirectory() as folder:  # Unlike tmp_path, another user can reach it.
        server = XRootDServer(Path(folder))
        server.start()
        yield server
        server.stop()
