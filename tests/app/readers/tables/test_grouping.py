"""From rows to events, and the limits on an event's size."""

import tracemalloc

import awkward as ak
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import jetopt
from jetopt.readers import TruncatedError, open_source
from jetopt.readers.tables.grouping import SeenNumbers
from tests.app.readers import event_files as files
from tests.app.readers.event_files import read_text

pytestmark = pytest.mark.filterwarnings("error::jetopt.JetoptWarning")
HEADER = "event,px,py,pz\n"


def rows(*numbers):
    return "".join(f"{number},3,0,4\n" for number in numbers)


def test_seen_numbers_against_a_set():
    random = np.random.default_rng(0)
    for _ in range(50):
        seen, known = SeenNumbers(), set()
        for piece in np.array_split(random.permutation(300)[:200], random.integers(1, 40)):
            assert seen.add(piece) is None
            known |= set(piece.tolist())
        for number in random.permutation(300)[:20].tolist():
            assert (seen.add(np.array([number])) == 0) == (number in known)


@pytest.mark.parametrize("events", [5, 1000, 9000])
def test_an_event_in_two_places_is_refused_however_far_apart(tmp_path, monkeypatch, events):
    monkeypatch.setattr("jetopt.readers.opening.streams.PIECE_BYTES", 4000)
    numbers = np.tile(np.repeat(np.arange(events), 5), 2)
    with pytest.raises(jetopt.InputError, match="event 0 are not next to each other"):
        read_text(tmp_path, HEADER + rows(*numbers))
    columns = {"event": numbers} | dict.fromkeys(("px", "py", "pz"), np.ones(len(numbers)))
    pq.write_table(pa.table(columns), tmp_path / "f", row_group_size=1000)
    with pytest.raises(jetopt.InputError, match="event 0 are not next to each other"):
        jetopt.read(tmp_path / "f")
    pq.write_table(pa.table(columns | {"run": np.repeat([1, 2], 5 * events)}), tmp_path / "f")
    assert len(jetopt.read(tmp_path / "f")) == 2 * events


@pytest.mark.parametrize(
    ("first", "second", "counts", "message"),
    [
        ([0, 0], [0], [2, 1], "another event"),
        ([0, 1], [0, 1], [1, 1, 1, 1], "another event"),
        ([0, 1], [1, 2], [1, 2, 1], "read as one"),
    ],
)
@pytest.mark.parametrize("piece", [7, 1000])
def test_joined_files_with_the_same_numbers(
    tmp_path, monkeypatch, piece, first, second, counts, message
):
    monkeypatch.setattr("jetopt.readers.opening.streams.PIECE_BYTES", piece)
    with pytest.warns(jetopt.JetoptWarning, match=message):
        found = read_text(tmp_path, HEADER + rows(*first) + HEADER + rows(*second))
    assert ak.num(found).tolist() == counts


def test_a_joined_file_without_its_last_line_end_loses_no_row(tmp_path):
    text = "Tracks\n" + HEADER + rows(0, 0).strip() + "Tracks\n" + HEADER + rows(1)
    assert ak.num(read_text(tmp_path, text)).tolist() == [2, 1]


def test_rounded_event_numbers(tmp_path):
    for rounded in ("1.23457E+11", "1.2E+11", "1.23457e+06"):
        with pytest.raises(jetopt.InputError, match="has lost digits"):
            read_text(tmp_path, HEADER + rows(rounded, rounded))
    exact = read_text(tmp_path, HEADER + rows("1e+05", "1.234567890120000e+11"), metadata=True)
    assert exact.event_number.tolist() == [100_000, 123_456_789_012]
    np.savez(tmp_path / "f.npz", event=np.float32([2e8]), px=[1], py=[1], pz=[1])
    with pytest.warns(jetopt.JetoptWarning, match="float32, which rounds"):
        jetopt.read(tmp_path / "f.npz")


@pytest.mark.parametrize("form", ["rows", "numbered rows", "list", "npz", "TTree", "RNTuple"])
def test_too_large_an_event_is_refused_before_it_is_unpacked(tmp_path, monkeypatch, form):
    for module in ("arrays", "grouping", "parquet", "root", "table_source"):
        monkeypatch.setattr(f"jetopt.readers.tables.{module}.MAX_PARTICLES", 5000)
    monkeypatch.setattr("jetopt.readers.tables.parquet.STEP_VALUES", 1000)
    monkeypatch.setattr("jetopt.readers.tables.root_trees.LARGE_BYTES", 1000)
    path, ones = tmp_path / "f.npz", np.ones(500_000)
    columns = dict.fromkeys(("px", "py", "pz"), ones)
    lists = dict.fromkeys(columns, ak.Array(ones)[None])
    if form == "npz":
        np.savez_compressed(path, **dict.fromkeys(columns, ones[None]))
    elif form == "list":
        ak.to_parquet(ak.Array(lists), path)
    elif "rows" in form:
        pq.write_table(pa.table(columns | ({} if form == "rows" else {"event": ones})), path)
    else:
        files.write_root(path, dict.fromkeys(columns, ak.unflatten(ones, [len(ones)])), form)
    for _ in range(2):  # The first time imports libraries.
        tracemalloc.start()
        with pytest.raises(jetopt.InputError, match="which is the limit") as caught:
            jetopt.read(path)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert not isinstance(caught.value, TruncatedError)
    assert peak < ones.nbytes


def test_the_events_before_too_large_a_one_are_given(tmp_path, monkeypatch):
    monkeypatch.setattr("jetopt.readers.source.MAX_PARTICLES", 4)
    (tmp_path / "f").write_text(HEADER + rows(0, 1, 1, *[2] * 5, 3))
    chunks = open_source(tmp_path / "f").chunks(10)
    assert len(next(chunks).events) == 2
    with pytest.raises(jetopt.InputError, match="after 2 events comes one with more than"):
        next(chunks)


@pytest.mark.parametrize("kind", ["hepmc3", "parquet", "ttree", "csv"])
def test_running_out_of_memory_is_not_called_damage(tmp_path, monkeypatch, kind):
    def fail(*_):
        raise pa.ArrowMemoryError("malloc failed")

    files.WRITERS[kind](tmp_path / "f", files.EVENTS)
    source = open_source(tmp_path / "f")
    monkeypatch.setattr("jetopt.readers.flat_events.Lists", fail)
    with pytest.raises(MemoryError, match="Memory ran out while reading") as caught:
        list(source.chunks(1))
    assert not isinstance(caught.value, jetopt.InputError)
