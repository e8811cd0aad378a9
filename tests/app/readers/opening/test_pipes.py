"""Standard input and named pipes."""

import contextlib
import gzip
import io
import os
import threading
from pathlib import Path

import awkward as ak
import pytest

import jetopt
from jetopt.readers import open_source
from tests.app.readers import event_files as files
from tests.app.readers.event_files import EVENTS, VISIBLE, WRITERS, assert_same

SAMPLE = Path(__file__).parents[4] / "examples" / "z_pole.hepmc3.gz"


def named_pipe(path, content, step=1 << 16):
    """A pipe, and a thread that fills it."""

    def write():
        with contextlib.suppress(BrokenPipeError), path.open("wb", buffering=0) as pipe:
            for start in range(0, len(content), step):
                pipe.write(content[start : start + step])

    os.mkfifo(path)
    threading.Thread(target=write, daemon=True).start()
    return path


def feed(monkeypatch, content):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(content)))


@pytest.mark.parametrize("kind", WRITERS)
def test_text_is_read_and_other_formats_are_explained(tmp_path, monkeypatch, kind):
    WRITERS[kind](tmp_path / "events", EVENTS)
    feed(monkeypatch, (tmp_path / "events").read_bytes())
    if kind in (*files.TEXT_FORMATS, "csv"):
        assert_same(jetopt.read("-"), VISIBLE)
    else:
        with pytest.raises(jetopt.InputError, match=r"standard input .* Save it to a file first"):
            jetopt.read("-")


@pytest.mark.parametrize("unpack", [bytes, gzip.decompress])
def test_a_named_pipe_longer_than_the_sample(tmp_path, unpack):
    pipe = named_pipe(tmp_path / "pipe", unpack(SAMPLE.read_bytes()))
    source = open_source(pipe)
    found = ak.concatenate([chunk.events for chunk in source.chunks(128)])
    assert ak.array_equal(found, jetopt.read(SAMPLE, metadata=True))
    with pytest.raises(jetopt.InputError, match="cannot be read twice"):
        list(source.chunks(128))


def test_a_long_table(tmp_path):
    (tmp_path / "file").write_text(files.table(files.flat_columns(files.make_events(1500))))
    pipe = named_pipe(tmp_path / "pipe", (tmp_path / "file").read_bytes())
    assert ak.array_equal(jetopt.read(pipe), jetopt.read(tmp_path / "file"))


def test_a_writer_that_gives_a_byte_at_a_time(tmp_path):
    pipe = named_pipe(tmp_path / "pipe", gzip.compress(files.lhe().encode()), step=1)
    assert_same(jetopt.read(pipe), VISIBLE)


def test_a_generator_that_dies(monkeypatch):
    feed(monkeypatch, files.hepmc3().encode()[:-200])
    with pytest.raises(jetopt.TruncatedError, match=r"standard input is cut off .* after 4 whole"):
        jetopt.read("-")
    with pytest.raises(jetopt.InputError, match="standard input is empty"):
        jetopt.read("-")


def test_mistakes(tmp_path, monkeypatch):
    with pytest.raises(jetopt.InputError, match="named twice"):
        jetopt.read(["-", "/dev/stdin"])
    monkeypatch.setattr("sys.stdin", None)
    with pytest.raises(jetopt.InputError, match="nothing is piped"):
        jetopt.read("-")
    monkeypatch.chdir(tmp_path)
    Path("-").write_text(files.lhe())
    assert_same(jetopt.read(["./-", Path("-")])[5:], VISIBLE)
