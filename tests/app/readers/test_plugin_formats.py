"""Formats that a plugin registers. An installed one is tested in plugins/example."""

import gzip
import json
import struct
import subprocess
import sys

import awkward as ak
import numpy as np
import pytest

import jetopt
from jetopt.readers import TruncatedError, open_source
from jetopt_plugins import FileFormat
from jetopt_plugins.registry import registry
from tests.app.readers import event_files as files
from tests.app.readers.event_files import EVENTS, VISIBLE, assert_same, read_text, selected

LINES = "TOY\n" + "".join(
    json.dumps(
        {name: event.particles[name].tolist() for name in event.particles.fields}
        | {"event_number": int(event.number), "weights": event.weights.tolist()}
    )
    + "\n"
    for event in EVENTS
)
ONE = {"px": [1.0], "py": [2.0], "pz": [2.0]}


def read_lines(stream):
    next(stream)
    yield from map(json.loads, stream)


@pytest.fixture
def register(monkeypatch):
    def register(read=read_lines, name="toy", recognise=lambda start: b"TOY" in start, **more):
        offered = FileFormat(name=name, recognise=recognise, read=read, **more)
        monkeypatch.setitem(registry().formats.offers, name, [(f"{name}-package", offered)])

    return register


@pytest.mark.parametrize("select", ["visible", "final", "charged"])
def test_selections_encodings_and_compression(register, tmp_path, select):
    register()
    saved = gzip.compress(LINES.replace("\n", "\r\n").encode("utf-16"))
    found = read_text(tmp_path, saved, select=select, metadata=True)
    assert_same(found.particles, selected(select=select))
    assert found.event_number.tolist() == EVENTS.number.tolist()
    assert found.weights.tolist() == EVENTS.weights.tolist()


def test_starting_in_the_middle(register, tmp_path, monkeypatch):
    register()
    monkeypatch.setattr("jetopt.readers.tables.chunk_source.STEP_SIZE", 10)
    assert_same(read_text(tmp_path, LINES), VISIBLE)
    chunks = list(open_source(tmp_path / "events").chunks(2, 1))
    assert_same(ak.concatenate([chunk.events.particles for chunk in chunks]), VISIBLE[1:])
    assert chunks[-1].progress == 1


def test_binary_chunks_of_many_events(register, tmp_path):
    def read(stream):
        stream.read(4)
        while size := stream.read(4):
            (count,) = struct.unpack("<i", size)
            px, py, pz = np.frombuffer(stream.read(24 * count)).reshape(count, 3).T
            about = {"counts": [0, count], "weights": [2.0, 3.0], "beams": "hadron"}
            yield {"px": px, "py": py, "pz": pz} | about

    register(read, binary=True)
    data = b"TOY\0" + 2 * struct.pack("<i3d", 1, 3, 0, 4)
    found = read_text(tmp_path, gzip.compress(data), metadata=True)
    assert found.particles.E.tolist() == [[], [5]] * 2
    assert found.weights.tolist() == [[2], [3]] * 2
    assert found.attrs == {"beams": "hadron"}
    with pytest.raises(TruncatedError, match="damaged after 2 whole events"):
        read_text(tmp_path, data[:-3])


def test_damage_names_the_line_and_keeps_the_events_before(register, tmp_path):
    register()
    with pytest.raises(TruncatedError, match="at line 6, after 4 whole events") as caught:
        read_text(tmp_path, LINES[:-50])
    assert_same(caught.value.events, VISIBLE[:4])
    with pytest.raises(TruncatedError, match="compressed stream ends early") as caught:
        read_text(tmp_path, gzip.compress(LINES.encode())[:-60])
    assert_same(caught.value.events, VISIBLE[:4])


@pytest.mark.parametrize(
    ("read", "message"),
    [
        (lambda stream: ONE, "returns instead of yielding"),
        (lambda stream: [np.ones((2, 4))], "yields ndarray. Yield a dict"),
        (lambda stream: [ONE | {"py": [1, 2]}], r"py of shape \(2,\) beside 1 values of px"),
        (lambda stream: [ONE | {"py": ["2"]}], "py as .* not an array of numbers"),
        (lambda stream: [ONE | {"counts": [2]}], "counts that do not divide"),
        (lambda stream: [ONE | {"event_number": [1, 2]}], "2 event numbers for 1 events"),
        (lambda stream: [ONE | {"counts": [1], "weights": [1, 2]}], "weights of shape"),
        (lambda stream: [ONE, ONE | {"E": [3]}], "E in some chunks only"),
        (lambda stream: stream.readlnie(), r"AttributeError at line \d+ of test_plugin_formats"),
        (lambda stream: [{"a": [1]}], "has the columns a; particles need px"),
        (lambda stream: [], "no events"),
    ],
)
def test_a_mistake_in_a_reader_gets_a_sentence(register, tmp_path, read, message):
    register(read)
    with pytest.raises(jetopt.InputError, match=message) as caught:
        read_text(tmp_path, LINES)
    assert not isinstance(caught.value, TruncatedError)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"read": None}, "either `read` or `open`"),
        ({"read": lambda path, options: []}, r"def read\(stream\)"),
        ({"recognise": b"TOY"}, r"def recognise\(start\)"),
    ],
)
def test_a_mistake_in_a_description_gets_a_sentence(register, fields, message):
    with pytest.raises(TypeError, match=message):
        register(**fields)


def test_a_broken_format_harms_no_other(register, tmp_path):
    register(recognise=lambda start: start.startswith("TOY"))
    with pytest.warns(jetopt.JetoptWarning, match="'toy' is passed over.*TypeError"):
        assert_same(read_text(tmp_path, files.hepmc3()), VISIBLE)


def test_priority_settles_rival_claims(register, tmp_path):
    register()
    register(lambda stream: [ONE], name="rival")
    with pytest.raises(jetopt.InputError, match=r"both toy \(of toy-package\) and rival"):
        read_text(tmp_path, LINES)
    register(lambda stream: [ONE], name="rival", priority=1)
    assert read_text(tmp_path, LINES).E.tolist() == [[3]]


def test_built_in_formats_come_through_the_registry(tmp_path, monkeypatch):
    monkeypatch.delitem(registry().formats.offers, "Parquet")
    files.WRITERS["parquet"](tmp_path / "events", EVENTS)
    with pytest.raises(jetopt.InputError, match="unknown format"):
        jetopt.read(tmp_path / "events")


def test_loading_the_formats_imports_no_library():
    heavy = {"awkward", "h5py", "numba", "particle", "pyarrow", "uproot", "vector"}
    script = f"import sys, jetopt.readers.plugin; sys.exit(bool({heavy} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
