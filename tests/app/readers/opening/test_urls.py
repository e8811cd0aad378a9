"""Reading from servers, all of which the tests start on loopback."""

import gzip
import shutil
import ssl
import subprocess
import sys
import traceback
from pathlib import Path

import awkward as ak
import numpy as np
import pytest

import jetopt
from jetopt.readers import TruncatedError, expand, open_source
from jetopt.readers.opening.input_file import TransferError
from jetopt.readers.opening.urls import without_secrets
from tests.app.readers import event_files as files
from tests.app.readers.event_files import EVENTS, VISIBLE, WRITERS, assert_same
from tests.app.readers.opening.servers import TOKEN, WebServer, free_port
from tests.versions import needs

SAMPLE = Path(__file__).parents[4] / "examples" / "z_pole.hepmc3.gz"


def failure_of(url):
    """The error, once it is seen that nothing that it carries holds the token."""
    with pytest.raises(jetopt.InputError) as caught:
        jetopt.read(url)
    error = caught.value
    while error:
        assert "s3cr3t" not in repr(error) + "".join(traceback.format_exception(error))
        error = error.__cause__ or error.__context__
    return caught.value


def is_the_sample(events):
    return ak.array_equal(events, jetopt.read(SAMPLE))


def write_wide(path, kind):
    """Momenta beside ten times as many bytes that are not needed."""
    generator = np.random.default_rng(1)
    names = [*files.KINEMATICS, *(f"other{number}" for number in range(40))]
    columns = {f"part_{name}": ak.unflatten(generator.random(20_000), [50] * 400) for name in names}
    columns["part_E"] = columns["part_E"] + 2
    if kind == "parquet":
        ak.to_parquet(ak.Array(columns), path, compression=None)
    else:
        files.write_root(path, columns, kind, compression=None)


@pytest.mark.parametrize("kind", WRITERS)
def test_every_format_over_http(web, kind):
    WRITERS[kind](web.folder / "events", EVENTS)
    assert_same(jetopt.read(web.url("events")), VISIBLE)


# Older Uproot cannot write an RNTuple without compression.
@pytest.mark.parametrize(
    "kind", ["TTree", pytest.param("RNTuple", marks=needs("uproot", "5.7.9")), "parquet"]
)
def test_only_the_needed_ranges_are_fetched(web, kind):
    write_wide(path := web.folder / "events", kind)
    assert ak.array_equal(jetopt.read(web.url("events")), jetopt.read(path))
    assert web.sent < 0.2 * path.stat().st_size
    web.broken_from = 100_000
    assert isinstance(failure_of(web.url("events")), TransferError)


@pytest.mark.parametrize("manner", ["ranges", "no ranges", "no length"])
def test_text_streams(web, manner):
    web.ranges = manner == "ranges"
    web.chunked = manner == "no length"
    shutil.copy(SAMPLE, web.folder / "events")
    assert is_the_sample(jetopt.read(web.url("moved/events")))
    (web.folder / "table").write_text(files.table())
    assert_same(jetopt.read(web.url("table")), VISIBLE)
    (web.folder / "empty").touch()
    assert "is empty" in str(failure_of(web.url("empty")))


def test_the_first_events_need_only_the_start(web):
    (web.folder / "events").write_bytes(gzip.decompress(SAMPLE.read_bytes()) * 20)
    assert len(jetopt.read(web.url("events"), max_events=5)) == 5
    assert web.sent < 5e6


def test_parquet_needs_ranges(web):
    web.ranges = False
    WRITERS["parquet"](web.folder / "events", EVENTS)
    assert "does not give byte ranges" in str(failure_of(web.url("events")))


def test_a_connection_that_keeps_breaking_is_taken_up_where_it_broke(web):
    shutil.copy(SAMPLE, web.folder / "events")
    web.most_per_answer = 40_000
    web.busy_answers = 2
    assert is_the_sample(jetopt.read(web.url("events")))


@pytest.mark.parametrize("manner", ["ranges", "no ranges", "no length"])
def test_a_lasting_break_is_named_and_is_not_damage(web, monkeypatch, manner):
    monkeypatch.setattr("jetopt.readers.opening.streams.PIECE_BYTES", 1 << 16)
    shutil.copy(SAMPLE, web.folder / "events")
    web.ranges = manner == "ranges"
    web.chunked = manner == "no length"
    web.broken_from = 300_000
    error = failure_of(web.url("events"))
    assert not isinstance(error, TruncatedError)
    assert f"{web.address}/events cannot be read at byte " in str(error)
    assert "the connection broke (3 tries)" in str(error)


def test_a_stream_without_ranges_starts_again_and_skips_what_it_has(web, monkeypatch):
    shutil.copy(SAMPLE, web.folder / "events")
    web.ranges = False
    web.broken_from = 300_000
    mend = lambda delay: setattr(web, "broken_from", None)  # noqa: E731
    monkeypatch.setattr("jetopt.readers.opening.urls.sleep", mend)
    assert is_the_sample(jetopt.read(web.url("events")))
    assert web.broken_from is None


def test_a_file_that_changes_is_not_spliced(web):
    (path := web.folder / "events").write_text(files.hepmc3())
    source = open_source(web.url("events"))
    path.write_text(files.hepmc3(EVENTS[::-1]))
    with pytest.raises(TransferError, match="changed on its server"):
        list(source.chunks(10))


def test_refusals_are_named_at_once(web):
    assert "answers 404 (Not Found)." in str(failure_of(web.url("absent")))
    assert "answers 403" in str(failure_of(web.url("absent") + "s3cr3t"))
    assert web.requests == 2
    closed = f"http://me:{TOKEN}@127.0.0.1:{free_port()}/events?token={TOKEN}"
    assert "connection refused (3 tries)" in str(failure_of(closed))


def test_fsspec_settings_apply(web, monkeypatch):
    import fsspec.config

    (web.folder / "events").write_text(files.lhe())
    monkeypatch.setitem(
        fsspec.config.conf, "http", {"headers": {"Authorization": f"Bearer {TOKEN}"}}
    )
    assert_same(jetopt.read(f"{web.address}/events"), VISIBLE)


def test_a_silent_server(web, monkeypatch):
    monkeypatch.setattr("jetopt.readers.opening.connections.TIMEOUT_SECONDS", 0.05)
    web.shutdown()
    assert "does not answer in time" in str(failure_of(web.url("events")))


def test_no_token_in_a_fault_or_a_warning(web):
    (web.folder / "cut").write_text(files.hepmc3()[:-200])
    assert f"{web.address}/cut is cut off" in str(failure_of(web.url("cut")))
    (web.folder / "events").write_text(files.hepmc3().replace("nominal\\|down", "down\\|nominal"))
    with pytest.warns(jetopt.JetoptWarning, match=f"^{web.address}/events: weight 0"):
        source = open_source(web.url("events"))
    assert "s3cr3t" not in repr(source.file)


@pytest.mark.parametrize(
    "url",
    [
        "s3://127.0.0.1/events?key=s3cr3t",
        "simplecache::http://127.0.0.1/events?key=s3cr3t",
        "http://me:s3cr3t/more@127.0.0.1/events",
        "http://me:s3cr3t?@127.0.0.1/events",
        "http://[s3cr3t/events",
        "http:///events?key=s3cr3t",
        Path("http://127.0.0.1/events?key=s3cr3t"),
        Path("http://me:s3cr3t@127.0.0.1/events"),
        [["http://127.0.0.1/events?key=s3cr3t"]],
    ],
    ids=range(9),
)
def test_a_url_that_cannot_be_used_is_not_quoted(url):
    assert not isinstance(failure_of(url), TransferError)


def test_what_is_shown_of_a_url():
    url = "https://me:pass@word@127.0.0.1:8/a/b.root;session=1?token=a@b/c#d"
    assert without_secrets(url) == "https://127.0.0.1:8/a/b.root"
    assert expand([url, "-"]) == [url, "-"]


def test_a_missing_client_names_its_extra(monkeypatch):
    for module, scheme, extra in (("aiohttp", "http", "http"), ("fsspec_xrootd", "root", "xrootd")):
        monkeypatch.setitem(sys.modules, module, None)
        with pytest.raises(jetopt.MissingDependencyError, match=rf"\[{extra}\]"):
            jetopt.read(f"{scheme}://127.0.0.1:1/events")


@pytest.mark.skipif(not shutil.which("openssl"), reason="openssl makes the certificate")
def test_https(tmp_path, monkeypatch):
    pytest.importorskip("aiohttp")
    import fsspec.config

    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key -out cert"
    names = "-subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    command = f"openssl {request} {names}".split()
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(tmp_path / "cert", tmp_path / "key")
    (tmp_path / "events").write_text(files.lhe())
    with WebServer(tmp_path, tls).running() as web:
        assert "no secure connection" in str(failure_of(web.url("events")))
        trusting = ssl.create_default_context(cafile=tmp_path / "cert")
        monkeypatch.setitem(fsspec.config.conf, "http", {"ssl": trusting})
        assert_same(jetopt.read(web.url("events")), VISIBLE)


@pytest.mark.parametrize("kind", ["hepmc3", "csv", "ttree", "rntuple", "parquet"])
def test_xrootd(xrootd, kind):
    WRITERS[kind](xrootd.folder / "events", EVENTS)
    assert_same(jetopt.read(xrootd.url("events")), VISIBLE)


def test_xrootd_refusals(xrootd):
    assert "no such file" in str(failure_of(xrootd.url("absent"))).lower()
    assert "is a folder" in str(failure_of(xrootd.url("")))


def test_an_xrootd_server_that_goes_away_and_returns(xrootd, monkeypatch):
    shutil.copy(SAMPLE, xrootd.folder / "sample")
    source = open_source(xrootd.url("sample"))
    xrootd.stop()
    try:
        with pytest.raises(TransferError, match=r"//sample cannot be read.*3 tries"):
            list(source.chunks(300))
    finally:
        xrootd.start()
    assert is_the_sample(jetopt.read(xrootd.url("sample")))
