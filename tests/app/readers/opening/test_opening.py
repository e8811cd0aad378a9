"""Finding files, and telling what they are."""

import os

import pytest

import jetopt
from jetopt.readers import expand
from tests.app.readers.event_files import EVENTS, VISIBLE, WRITERS, assert_same, read_text


def test_formats_mix_and_globs_sort_by_number(tmp_path):
    for number, kind in ((10, "csv"), (2, "hepmc3"), (1, "parquet")):
        WRITERS[kind](tmp_path / f"run{number}", EVENTS[number % 5 :][:2])
    assert [path.name for path in expand(tmp_path / "run*")] == ["run1", "run2", "run10"]
    assert_same(jetopt.read(tmp_path / "run*"), VISIBLE[[1, 2, 2, 3, 0, 1]])
    listed = [tmp_path / "run10", str(tmp_path / "run?")]
    assert_same(jetopt.read(listed, max_events=3), VISIBLE[[0, 1, 1]])
    assert len(jetopt.read(listed, max_events=0)) == 0


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b" \r\n\r\n", "is empty"),
        (b"Dear diary,\nnothing happened.\n", "not an event file"),
        (bytes(range(256)), "binary file of unknown format"),
        (b"<!DOCTYPE html><title>404</title>", "web page"),
        (b"version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
        (b"HepMC::Version 3.02\nHepMC::Asciiv3-START_EVENT_LISTING\n", "no events"),
        (b"HepMC::Version 4.0\nHepMC::Asciiv4-START_EVENT_LISTING\n", "does not know"),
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


@pytest.mark.parametrize("paths", [[], 3, None, "", os.devnull])
def test_things_that_are_not_files(paths):
    with pytest.raises(jetopt.InputError):
        jetopt.read(paths)
