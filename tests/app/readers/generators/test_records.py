"""HepMC, HEPEVT and Les Houches text."""

import bz2
import gzip
import importlib
import lzma
import re
import sys
from pathlib import Path

import awkward as ak
import numpy as np
import pyhepmc
import pylhe
import pytest

import jetopt
from jetopt.readers import TruncatedError
from tests.app.readers import event_files as files
from tests.app.readers.event_files import EVENTS, TEXT_FORMATS, VISIBLE, assert_same, read_text
from tests.versions import needs

zstd = importlib.import_module(
    "compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd"
)
SAMPLE = Path(__file__).parents[4] / "examples" / "z_pole.hepmc3.gz"
every_format = pytest.mark.parametrize("write", TEXT_FORMATS.values(), ids=TEXT_FORMATS)
every_compression = pytest.mark.parametrize("library", [gzip, bz2, lzma, zstd])


def events_of(folder, text):
    """The events that were read, and the error if there was one."""
    try:
        return read_text(folder, text), None
    except TruncatedError as error:
        return error.events, error


@pytest.mark.parametrize("kind", ["hepmc3", "hepmc2", "hepevt"])
def test_agrees_with_the_hepmc_library(tmp_path, kind):
    path = tmp_path / "events"
    with pyhepmc.open(SAMPLE) as sample, pyhepmc.open(path, "w", format=kind) as out:
        for _ in range(10):
            out.write(sample.read())
    found = jetopt.read(path, select="final", metadata=True).tolist()
    with pyhepmc.open(path) as file:
        for ours, theirs in zip(found, file, strict=True):
            final = [tuple(one.momentum) for one in theirs.particles if one.status == 1]
            assert sorted(tuple(one.values())[:4] for one in ours["particles"]) == sorted(final)
            assert ours["event_number"] == theirs.event_number
            assert ours["weights"] == (list(theirs.weights) or [1.0])


@needs("pylhe", "2")
@pytest.mark.parametrize(
    "weights", ["<rwgt><wgt id='down'>\\1</wgt></rwgt>", "<weights>\\1</weights>"]
)
def test_agrees_with_pylhe(tmp_path, weights):
    text = files.lhe().replace("<weightgroup>", "<weightgroup name='scale'>")
    text = re.sub(r"<rwgt>\n<wgt id='down'>(.*)</wgt>\n</rwgt>", weights, text)
    found = read_text(tmp_path, text, select="final", metadata=True).tolist()
    events = pylhe.LHEFile.fromfile(tmp_path / "events").events
    for ours, theirs in zip(found, events, strict=True):
        final = [(p.px, p.py, p.pz, p.e) for p in theirs.particles if p.status == 1]
        assert [tuple(one.values())[:4] for one in ours["particles"]] == final
        assert ours["weights"] == [theirs.eventinfo.weight, *theirs.weights.values()]


@pytest.mark.parametrize("write", [files.hepmc3, files.hepmc2])
def test_units(tmp_path, write):
    assert_same(read_text(tmp_path, write(unit="MEV")), VISIBLE)
    assert_same(read_text(tmp_path, write(unit=None)), VISIBLE)
    assert_same(read_text(tmp_path, write(), units="MeV"), VISIBLE)
    assert_same(
        read_text(tmp_path, write(unit="MEV").replace("U MEV MM\n", ""), units="mev"), VISIBLE
    )
    mixed = write(unit="MEV") + write(unit=None) + write()
    assert_same(read_text(tmp_path, mixed), ak.concatenate([VISIBLE] * 3))


@every_format
@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.replace("\n", "\r").encode("utf-16-be"),
        lambda text: text.replace("\n", " \r\n\r\n").encode(),
        lambda text: text.replace(" ", "\t").rstrip().encode(),
        lambda text: ("# Müller's run\n" + text).encode("cp1252"),
        lambda text: re.sub(r" (\d+\.\d+)", r" +\1D+00", text).encode(),
    ],
)
def test_as_other_systems_save_it(tmp_path, monkeypatch, write, save):
    monkeypatch.setattr("jetopt.readers.opening.streams.PIECE_BYTES", 701)
    assert_same(read_text(tmp_path, save(write())), VISIBLE)


@every_format
@every_compression
def test_compressed_and_joined(tmp_path, write, library):
    packed = library.compress(write().encode())
    found = read_text(tmp_path, packed + packed, metadata=True)
    assert_same(found.particles, ak.concatenate([VISIBLE] * 2))
    assert found.weights[:5].tolist() == found.weights[5:].tolist()


@every_compression
def test_a_cut_compressed_stream(tmp_path, library):
    events = files.make_events(400)
    options = {"compresslevel": 1} if library is bz2 else {}
    packed = library.compress(files.hepmc3(events).encode(), **options)
    found, error = events_of(tmp_path, packed[:-3000])
    assert re.search(r"at line [\d,]+, after \d+ whole events: the compressed", str(error))
    assert 200 < len(found) < 400
    assert_same(found, files.selected(events)[: len(found)])


@pytest.mark.parametrize("fault", ["none", "cut", "garbled", "garbage after"])
def test_gzip_gives_the_same_with_and_without_isal(tmp_path, monkeypatch, fault):
    pytest.importorskip("isal")
    packed = SAMPLE.read_bytes() * 2
    packed = {
        "none": packed + bytes(9),
        "cut": packed[:-9000],
        "garbled": packed[:-9000] + b"\xff" * 99 + packed[-8901:],
        "garbage after": packed + b"more",
    }[fault]
    quick, quick_error = events_of(tmp_path, packed)
    monkeypatch.setattr("jetopt.readers.opening.streams.SAMPLE_BYTES", 1 << 30)
    plain, plain_error = events_of(tmp_path, packed)
    assert (len(quick) > 550, quick_error is None) == (True, fault == "none")
    assert ak.array_equal(quick, plain)
    assert str(quick_error) == str(plain_error)


def test_a_wrong_checksum(tmp_path):
    packed = gzip.compress(files.hepmc3().encode())
    assert "may be wrong" in str(events_of(tmp_path, packed[:-8] + bytes(4) + packed[-4:])[1])


@every_format
def test_a_cut_anywhere_gives_the_whole_events_and_no_more(tmp_path, write):
    text = write(EVENTS[:2])
    one, two = (len(re.sub(r"(HepMC\S+END|</Les).*\n", "", write(EVENTS[:n]))) for n in (1, 2))
    for cut in [*range(one - 1, one + 30), *range(one + 30, two, 11), *range(two - 25, two + 9)]:
        found, error = events_of(tmp_path, text[:cut])
        assert_same(found, VISIBLE[: len(found)])
        if text[one:cut] == "<":  # That may be the start of the end marker.
            continue
        if one < cut < two - 5:  # The last few letters hold nothing that is read.
            assert (len(found), "after 1 whole event:" in str(error)) == (1, True), text[:cut]
        elif cut <= one or cut >= two - 1:
            assert (len(found), error) == (1 + (cut > one), None), text[:cut]


@every_format
@pytest.mark.parametrize("fault", ["lost", "doubled", "garbled", "zeroed", "short"])
def test_a_damaged_particle_is_never_misread(tmp_path, write, fault):
    lines, px = write().split("\n"), repr(float(VISIBLE[2, 0].px))
    at = next(at for at, line in enumerate(lines) if px in line)
    lines[at : at + 1] = {
        "lost": [],
        "doubled": [lines[at]] * 2,
        "garbled": [lines[at].replace(px, px[:5] + "x" + px[6:])],
        "zeroed": [lines[at].replace(px, px[:5] + "\0\0" + px[7:])],
        "short": [lines[at].replace(px, "")],
    }[fault]
    found, error = events_of(tmp_path, "\n".join(lines))
    assert_same(found, VISIBLE[:2])
    assert fault != "garbled" or f"at line {at + 1}, after 2 whole events" in str(error)


@every_format
def test_random_damage_ends_in_events_or_a_message(tmp_path, capfd, write):
    generator, original, refused = np.random.default_rng(5), write(EVENTS[:2]).encode(), 0
    for _ in range(100):
        text = bytearray(original)
        at, length = generator.integers(len(text)), generator.integers(40)
        text[at : at + length] = generator.choice(list(b"0199 -.\n\0EPVW<>\xff"), 4).tolist()
        try:
            assert len(read_text(tmp_path, text)) <= 2
        except jetopt.InputError:
            refused += 1
    assert refused > 40
    assert capfd.readouterr() == ("", "")


@every_format
def test_an_empty_event_does_not_end_the_file(tmp_path, write):
    particles = EVENTS.particles[[[place != 1] * (6 + place) for place in range(5)]]
    text = write(ak.with_field(EVENTS, particles, "particles"))
    text = re.sub(r"(E 10 .*221 0) 2(.*\n.*\n.*\n)V.*\n", r"\1 0\2", text)
    assert ak.num(read_text(tmp_path, text, select="final")).tolist() == [3, 0, 5, 6, 7]


@every_format
def test_a_file_without_a_final_particle_says_so(tmp_path, write):
    particles = ak.with_field(EVENTS.particles, 0, "status")
    with pytest.raises(jetopt.InputError, match="every status is 0"):
        read_text(tmp_path, write(ak.with_field(EVENTS, particles, "particles")))


def test_nan_marks_only_its_event(tmp_path):
    events = read_text(tmp_path, files.hepmc3().replace(repr(float(VISIBLE[1, 0].px)), "-nan"))
    with pytest.warns(jetopt.JetoptWarning, match="Event 1 is invalid"):
        assert jetopt.thrust(events).status.tolist().count("optimal") == 4


def test_an_unknown_charge_is_an_error(tmp_path):
    with pytest.raises(jetopt.InputError, match="particle id 0"):
        read_text(tmp_path, files.hepmc3().replace(" 130 ", " 0 "), select="charged")


def test_hepevt_as_geant4_reads_it(tmp_path):
    text = "2\n1 211 0 0 3. 0. 0. 4.\n1 12 0 0 -3. 0. 0. 0.\n1\n1 22 0 0 0. 0.2D+01 0. 0.\n"
    found = read_text(tmp_path, text)
    assert (found.px.tolist(), found.E.tolist()) == ([[3], [0]], [[5], [2]])


@pytest.mark.parametrize("value", ["'pt>20'", '"a > b\'s"', "'1<x<2'", "'<b>'"])
def test_angle_brackets_in_a_les_houches_attribute(tmp_path, value):
    text = re.sub(r"<(event|wgt|init)\b", rf"<\1 cut={value}", files.lhe(beam=2212))
    found = read_text(tmp_path, text, metadata=True)
    assert_same(found.particles, VISIBLE)
    assert (found.weights.tolist(), found.attrs) == (EVENTS.weights.tolist(), {"beams": "hadron"})


def test_les_houches_events_that_are_commented_out(tmp_path, monkeypatch):
    monkeypatch.setattr("jetopt.readers.opening.streams.PIECE_BYTES", 301)
    header, *events = re.split("(?=<event>)", files.lhe())
    text = "".join([header, events[0], "<!--\n", *events[1:4], "-->\n", events[4]])
    assert_same(read_text(tmp_path, text), VISIBLE[[0, 4]])


def test_les_houches_extras(tmp_path):
    text = files.lhe().replace("<header>", "<header>R&D <event> a < b")
    text = text.replace("<rwgt>", "#aMCatNLO 1 2 3\n<!-- <wgt>9</wgt> -->\n<scales muf='1'/><rwgt>")
    text = text.replace("<event>\n", "<eventgroup><event npLO=' 1 '>")
    found = read_text(tmp_path, text.replace("</event>", "</event></eventgroup>"), metadata=True)
    assert_same(found.particles, VISIBLE)
    assert found.weights.tolist() == EVENTS.weights.tolist()
