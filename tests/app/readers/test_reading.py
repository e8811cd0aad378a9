"""What holds for every format."""

import contextlib
import json
import os
import pickle
import subprocess
import sys
import tracemalloc
from pathlib import Path

import awkward as ak
import numpy as np
import pytest

import jetopt
from jetopt.cli import main
from jetopt.readers import ReadOptions, TruncatedError, expand, open_source
from tests.app.readers import event_files as files
from tests.app.readers.event_files import EVENTS, VISIBLE, WRITERS, assert_same, read_text, selected

PUBLIC = Path(os.environ.get("JETOPT_TEST_DATA", "no such folder"))
EXPECTED = json.loads((PUBLIC / "expected.json").read_text()) if PUBLIC.is_dir() else {}
TYPE = (
    "{particles: var * Momentum4D[px: float64, py: float64, pz: float64, E: float64, "
    "source_index: int64], event_number: int64, weights: var * float64}"
)


@pytest.fixture(scope="module", params=WRITERS)
def path(request, tmp_path_factory):
    path = tmp_path_factory.mktemp("events") / f"{request.param}: é [1].txt"
    WRITERS[request.param](plain := path.with_name("plain"), EVENTS)
    return plain.rename(path)


@pytest.mark.parametrize("select", ["visible", "final", "charged"])
def test_selections_and_places_in_the_record(path, select):
    found, expected = jetopt.read(path, select=select, metadata=True), selected(select=select)
    assert_same(found.particles, expected)
    assert found.particles.source_index.tolist() == expected.source_index.tolist()
    assert str(found.type.content) == TYPE
    assert found.attrs == {}


def test_numbers_and_weights_reach_the_result(path):
    result, kind = jetopt.thrust(jetopt.read(path, metadata=True)), path.name.partition(":")[0]
    assert result.event_number.tolist() == (
        [0, 1, 2, 3, 4] if kind == "lhe" else [7, 10, 13, 16, 19]
    )
    weights = {"hepevt": [[1.0]] * 5, "csv": EVENTS.weights[:, :1], "npz": EVENTS.weights[:, :1]}
    assert result.weights.tolist() == ak.to_list(weights.get(kind, EVENTS.weights))


def test_plain_reading_gives_vectors(path):
    found = jetopt.read(path, max_events=3)
    assert found.fields == ["px", "py", "pz", "E"]
    np.testing.assert_allclose(ak.flatten(found.mass), 0.14, rtol=1e-6)
    assert_same(found, VISIBLE[:3])


@pytest.mark.parametrize(
    ("size", "start", "stop"), [(1, 0, None), (2, 1, 4), (3, 3, 99), (9, 5, 7)]
)
def test_chunks(path, size, start, stop):
    source = pickle.loads(pickle.dumps(open_source(path, ReadOptions())))
    chunks = list(source.chunks(size, start, stop))
    expected = jetopt.read(path, metadata=True)[start:stop].tolist()
    assert [one.events.tolist() for one in chunks] == [
        expected[at : at + size] for at in range(0, len(expected), size)
    ]
    progress = [chunk.progress for chunk in chunks]
    assert progress == sorted(progress)
    assert stop is not None or progress[-1] == 1
    assert source.count == (5 if source.seekable else None)


@pytest.mark.parametrize("kind", WRITERS)
def test_hadron_beams_are_noted(tmp_path, kind):
    events = files.make_events(2, beam=2212)
    if kind == "lhe":
        (tmp_path / "events").write_text(files.lhe(events, beam=2212))
    else:
        WRITERS[kind](tmp_path / "events", events)
    assert jetopt.read(tmp_path / "events").attrs == {"beams": "hadron"}


def test_formats_mix_and_globs_sort_by_number(tmp_path):
    for number, kind in ((10, "csv"), (2, "hepmc3"), (1, "parquet")):
        WRITERS[kind](tmp_path / f"run{number}", EVENTS[number % 5 :][:2])
    assert [path.name for path in expand(tmp_path / "run*")] == ["run1", "run2", "run10"]
    assert_same(jetopt.read(tmp_path / "run*"), VISIBLE[[1, 2, 2, 3, 0, 1]])
    listed = [tmp_path / "run10", str(tmp_path / "run?")]
    assert_same(jetopt.read(listed, max_events=3), VISIBLE[[0, 1, 1]])
    assert len(jetopt.read(listed, max_events=0)) == 0


def test_a_cut_in_a_later_file_keeps_the_earlier_ones(tmp_path):
    (tmp_path / "a").write_text(files.hepmc3())
    (tmp_path / "b").write_text(files.hepmc3()[:-200])
    with pytest.raises(TruncatedError, match=r"b is cut off .* after 4 whole events") as caught:
        jetopt.read(tmp_path / "*")
    assert_same(pickle.loads(pickle.dumps(caught.value)).events, VISIBLE[[*range(5), *range(4)]])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b" \r\n\r\n", "is empty"),
        (b"Dear diary,\nnothing happened.\n", "not an event file"),
        (bytes(range(256)), "binary file of unknown format"),
        (b"\x89HDF\r\n\x1a\n", "HDF5"),
        (b"<!DOCTYPE html><title>404</title>", "web page"),
        (b"version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
        (b"HepMC::Version 3.02\nHepMC::Asciiv3-START_EVENT_LISTING\n", "no events"),
        (b"px,py,pz,E\n", "header but no particles"),
        (b"root\0\0", "cut off or damaged"),
        (b"PAR1", "cut off or damaged"),
        (b"PK\3\4", "cut off or damaged"),
        (b"\x1f\x8b\x08", "cut off or damaged"),
    ],
)
def test_a_file_without_events_gets_one_message(tmp_path, content, message):
    with pytest.raises(jetopt.InputError, match=message) as caught:
        read_text(tmp_path, content)
    assert str(tmp_path) in str(caught.value)


@pytest.mark.parametrize(
    ("name", "message"),
    [("", "is a folder"), ("/absent", "does not exist"), ("/*.root", "No file matches")],
)
def test_wrong_paths(tmp_path, name, message):
    with pytest.raises(jetopt.InputError, match=message):
        jetopt.read(f"{tmp_path}{name}")


@pytest.mark.parametrize("paths", [[], 3, None, "", "root://localhost//a.root", os.devnull])
def test_things_that_are_not_files(paths):
    with pytest.raises(jetopt.InputError):
        jetopt.read(paths)


@pytest.mark.parametrize(
    "options",
    [
        {"select": "charge"},
        {"units": "kg"},
        {"max_events": -1},
        {"max_events": 1.5},
        {"blank_lines": True},
        {"columns": 4},
        {"columns": "px,py=b"},
        {"tree": 1},
    ],
)
def test_wrong_options_are_named(options):
    with pytest.raises(jetopt.OptionError, match=next(iter(options))):
        jetopt.read("unread", **options)


@pytest.mark.parametrize("kind", ["hepmc3", "lhe", "csv", "npz", "ttree", "rntuple"])
def test_memory_stays_flat(tmp_path, monkeypatch, kind):
    for name in (
        "opening.streams.PIECE_BYTES",
        "tables.csv.HEAD_BYTES",
        "tables.root_trees.STEP_BYTES",
    ):
        monkeypatch.setattr(f"jetopt.readers.{name}", 1 << 15)
    monkeypatch.setattr("jetopt.readers.tables.numpy.STEP_VALUES", 1 << 12)
    peaks = []
    for count in (1000, 10000) if kind in ("npz", "ttree", "rntuple") else (200, 2000):
        events = ak.with_field(EVENTS[np.arange(count) % 5], np.arange(count), "number")
        if kind in ("ttree", "rntuple"):
            model = "TTree" if kind == "ttree" else "RNTuple"
            events = ak.with_field(events, ak.concatenate([events.particles] * 8, 1), "particles")
            files.write_root(tmp_path / "events", files.jagged(events), model, step=500)
        else:
            WRITERS[kind](tmp_path / "events", events)
        source = open_source(tmp_path / "events")
        next(source.chunks(1))
        tracemalloc.start()
        assert sum(len(chunk.events) for chunk in source.chunks(100)) == count
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.5 * peaks[0]


def test_importing_loads_no_format_library():
    heavy = {"awkward", "numba", "particle", "pyarrow", "uproot", "vector"}
    script = f"import sys, jetopt.readers; sys.exit(bool({heavy} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


@pytest.mark.parametrize("name", EXPECTED)
def test_public_files(name, capfd):
    events = jetopt.read(PUBLIC / name)
    assert ak.num(events).tolist() == EXPECTED[name]["particles"]
    expected = np.array(EXPECTED[name]["thrust"], float)
    np.testing.assert_allclose(jetopt.thrust(events).value, expected, rtol=0, atol=1e-9)
    assert bool(events.attrs) == any(word in name for word in ("pfnano", "Multiple", "last_event"))
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("suffix", ["parquet", "root", "csv", "jsonl"])
def test_results_are_not_taken_for_events(tmp_path, suffix):
    (tmp_path / "events").write_text(files.hepmc3())
    with contextlib.suppress(SystemExit):
        main(["run", str(tmp_path / "events"), "-o", str(tmp_path / f"out.{suffix}")])
    with pytest.raises(jetopt.InputError, match="holds results"):
        jetopt.read(tmp_path / f"out.{suffix}")
