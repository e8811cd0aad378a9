"""What holds for every format."""

import contextlib
import json
import os
import pickle
import tracemalloc
from pathlib import Path

import awkward as ak
import numpy as np
import pytest

import jetopt
from jetopt.cli import main
from jetopt.readers import ReadOptions, TruncatedError, open_source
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


def test_cuts_keep_the_places_in_the_record(path):
    pt = np.hypot(VISIBLE.px, VISIBLE.py)
    hard, central = pt >= 6, abs(np.arcsinh(VISIBLE.pz / pt)) <= 0.7
    assert_same(jetopt.read(path, min_pt=6), VISIBLE[hard])
    assert_same(jetopt.read(path, max_eta=0.7), VISIBLE[central])
    found = jetopt.read(path, min_pt=6, max_eta=0.7, metadata=True).particles
    assert found.source_index.tolist() == VISIBLE.source_index[hard & central].tolist()


def test_cuts_are_in_gev_and_hide_no_invalid_particle(tmp_path):
    text = "px,py,pz\n999,0,0\n1000,0,0\n0,0,5000\n1,,1\n"
    found = read_text(tmp_path, text, units="MeV", min_pt=1, max_eta=9, metadata=True)
    assert found.particles.source_index.tolist() == [[1, 3]]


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


def test_a_cut_in_a_later_file_keeps_the_earlier_ones(tmp_path):
    (tmp_path / "a").write_text(files.hepmc3())
    (tmp_path / "b").write_text(files.hepmc3()[:-200])
    with pytest.raises(TruncatedError, match=r"b is cut off .* after 4 whole events") as caught:
        jetopt.read(tmp_path / "*")
    assert_same(pickle.loads(pickle.dumps(caught.value)).events, VISIBLE[[*range(5), *range(4)]])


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
        {"min_pt": -1},
        {"min_pt": "1"},
        {"max_eta": float("nan")},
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
    monkeypatch.setattr("jetopt.readers.tables.arrays.STEP_VALUES", 1 << 12)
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
