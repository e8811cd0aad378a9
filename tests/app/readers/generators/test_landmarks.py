"""Reading a text file from the middle, as workers that share it do."""

import gzip
import re
from functools import partial

import awkward as ak
import pytest

import jetopt
from jetopt.readers import open_source
from tests.app.readers import event_files as files
from tests.app.readers.generators.headed_files import HEADED_FORMATS, oscar

EVENTS = files.make_events(12)
WRITERS = {
    **files.TEXT_FORMATS,
    **HEADED_FORMATS,
    "oscar with times": partial(oscar, earlier_times=True),
    "indented hepmc": lambda events: files.hepmc3(events).replace("\nE 1", "\n \tE 1"),
    "hepmc with remarks": lambda events: files.hepmc3(events).replace("\nU", "\n# E 1 2 3\nU"),
    "lhe with a comment": lambda events: re.sub(
        r"(?s)<event>.*?</event>", r"\g<0><!-- \g<0> -->", files.lhe(events), count=5
    ),
}


@pytest.fixture(autouse=True)
def small_pieces(monkeypatch):
    monkeypatch.setattr("jetopt.readers.opening.streams.PIECE_BYTES", 1501)


def opened(folder, text):
    (folder / "events").write_bytes(text if isinstance(text, bytes) else text.encode())
    return open_source(folder / "events")


@pytest.mark.parametrize("write", WRITERS.values(), ids=WRITERS)
def test_ranges_between_landmarks_make_up_the_file(tmp_path, write):
    source = opened(tmp_path, text := write(EVENTS) * 2)
    landmarks = list(source.landmarks(2000))
    assert len(landmarks) >= 2
    assert [one.line for one in landmarks] == [text.count("\n", 0, one.byte) for one in landmarks]
    found = []
    for before, after in zip([None, *landmarks], [*landmarks, None], strict=True):
        source.landmark = before
        chunks = source.chunks(99, before.event if before else 0, after and after.event)
        found += [chunk.events for chunk in chunks]
    assert ak.array_equal(ak.concatenate(found), jetopt.read(source.file.path, metadata=True))


@pytest.mark.parametrize("flaw", ["\r", "\ufeff"], ids=["carriage return", "byte order mark"])
def test_there_are_none_past_text_that_must_be_converted(tmp_path, flaw):
    text = files.hepmc3(EVENTS)
    source = opened(tmp_path, text + flaw + text)
    assert 0 < max(one.byte for one in source.landmarks(1000)) <= len(text)


def test_events_may_be_longer_than_a_piece(tmp_path, monkeypatch):
    monkeypatch.setattr("jetopt.readers.opening.streams.PIECE_BYTES", 100)
    source = opened(tmp_path, text := files.hepmc3(EVENTS))
    *_, last = source.landmarks(500)
    assert last.event == text.count("\nE ", 0, last.byte) > len(EVENTS) // 2


def test_damage_is_placed_as_it_is_from_the_start(tmp_path):
    text = files.hepmc3(EVENTS)
    source = opened(tmp_path, text[:-300] + "x" + text[-299:])
    with pytest.raises(jetopt.TruncatedError) as from_start:
        list(source.chunks(99))
    *_, source.landmark = source.landmarks(2000)
    (tmp_path / "events").write_text("?" * 999 + source.file.path.read_text()[999:])
    with pytest.raises(jetopt.TruncatedError, match=re.escape(str(from_start.value))):
        list(source.chunks(99, source.landmark.event))


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.replace("\n", "\r\n"),
        lambda text: text.encode("utf-16"),
        lambda text: gzip.compress(text.encode(), 0),
    ],
)
def test_text_that_is_not_stored_as_it_is_has_none(tmp_path, save):
    assert list(opened(tmp_path, save(files.hepmc3(EVENTS))).landmarks(1000)) == []
