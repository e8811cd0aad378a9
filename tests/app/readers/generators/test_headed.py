"""Text with a header for each event: OSCAR2013, JETSCAPE, LHCO, EIC and Fortran HEPEVT."""

import gzip
import re
import warnings
from functools import partial

import awkward as ak
import numpy as np
import pytest

import jetopt
from jetopt.readers import TruncatedError, open_source
from tests.app.readers import event_files as files
from tests.app.readers.event_files import EVENTS, VISIBLE, assert_same, read_text
from tests.app.readers.generators.headed_files import (
    HEADED_FORMATS,
    eic,
    fortran,
    jetscape,
    lhco,
    oscar,
)

pytestmark = pytest.mark.filterwarnings("error")
every_format = pytest.mark.parametrize("write", HEADED_FORMATS.values(), ids=HEADED_FORMATS)
NUMBERS = EVENTS.number.tolist()
WEIGHTS = EVENTS.weights[:, :1].tolist()
UNWEIGHTED = [[1.0]] * 5
JETSCAPE_V2 = "Event {number} weight {weight} EPangle 0.01 N_partons {count}"
VARIETIES = {
    **HEADED_FORMATS,
    "extended oscar": partial(oscar, more=("ncoll", "form_time", "pdg_mother1")),
    "oscar with ensembles and times": partial(oscar, ensemble=" ensemble 0", earlier_times=True),
    "oscar without counts": lambda: re.sub(r" out \d+", "", oscar()),
    "oscar without ends": lambda: re.sub(r"#.*(SMASH| end ).*\n", "", oscar()),
    "oscar without energies": lambda: (
        oscar().replace("#!OSCAR2013", "#!ASCII").replace("p0", "tau")
    ),
    "jetscape v3": partial(jetscape, header=JETSCAPE_V2 + " vertex_x 1 centrality 5 pt_hat 80.1"),
    "jetscape of April 2021": partial(
        jetscape, header=JETSCAPE_V2 + " | N pid status E Px Py Pz Eta Phi", more=" 0.1 0.2"
    ),
    "oldest jetscape": partial(
        jetscape, header="0.0116 Event{number}ID {count} pstat-EPx Py Pz Eta Phi", more=" 0.1 0.2"
    ),
    "lhco with a banner": lambda: "# <LesHouchesEvents version='3.0'>\n# <init>\n" + lhco(),
    "lhco without a legend": lambda: lhco().partition("\n")[2],
    "lhco without missing energy": partial(lhco, missing_energy=False),
    "eic's simple format": partial(eic, legend="nParticles, Weight", values="1 {weight}"),
    "eic from BeAGLE": partial(eic, beagle=True),
    "eic with a header as wide as a row": partial(
        eic, legend="a, " * 10 + "weight, nrTracks", values="1 " * 10 + "{weight} {count}"
    ),
    "fortran without vertices": partial(fortran, row="{ids} {momentum}"),
    "fortran with indices": partial(fortran, row="{index} {ids} {momentum}\n0. 0. 0. 0."),
    "fortran on three lines": partial(fortran, row="{index} {ids}\n{momentum}\n0. 0. 0. 0."),
    "fortran with touching columns": lambda: re.sub(r"(?<=\d) +-(?=\d+\.)", "-", fortran()),
}


def events_of(folder, text):
    """The events that were read, and the error or warning if there was one."""
    with warnings.catch_warnings(record=True) as cautions:
        warnings.simplefilter("always")
        try:
            return read_text(folder, text), cautions[0].message if cautions else None
        except TruncatedError as error:
            return error.events, error


@pytest.mark.parametrize("name", VARIETIES)
@pytest.mark.parametrize("piece_bytes", [333, 1 << 20])
def test_every_variety(tmp_path, monkeypatch, name, piece_bytes):
    monkeypatch.setattr("jetopt.readers.opening.streams.PIECE_BYTES", piece_bytes)
    found = read_text(tmp_path, VARIETIES[name]() * 2, metadata=True)
    assert_same(found.particles, ak.concatenate([VISIBLE] * 2), 1e-12)
    assert found.event_number.tolist() == NUMBERS * 2
    weighted = name.startswith(("jetscape", "eic"))
    assert found.weights.tolist() == (WEIGHTS if weighted else UNWEIGHTED) * 2


def test_whizard(tmp_path):
    text = fortran(
        header=" {count} 2 0 {weights[0]:.10E}", row="{ids} 9\n{momentum}\n0. 0. 0. 0. 0."
    )
    found = read_text(tmp_path, text, metadata=True)
    assert_same(found.particles, VISIBLE)
    assert (found.event_number.tolist(), found.weights.tolist()) == ([0, 1, 2, 3, 4], WEIGHTS)


@every_format
def test_charged_particles_and_units(tmp_path, write):
    charged = files.selected(select="charged")
    assert_same(read_text(tmp_path, write(), select="charged"), charged, 1e-12)
    in_mev = read_text(tmp_path, write(), units="MeV")
    stated = 1 if write is oscar else 1000
    np.testing.assert_allclose(ak.flatten(in_mev.E) * stated, ak.flatten(VISIBLE.E))


@every_format
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_as_windows_saves_it(tmp_path, write, encoding):
    text = write().replace("\n", " \r\n\r\n").encode(encoding)
    assert_same(read_text(tmp_path, text), VISIBLE, 1e-12)


@every_format
def test_a_cut_is_never_misread(tmp_path, write):
    text = write(EVENTS[:3])
    two = len(write(EVENTS[:2]).partition("#\tsigma")[0])
    for cut in [*range(two - 1, len(text), 13), *range(len(text) - 45, len(text))]:
        found, complaint = events_of(tmp_path, text[:cut])
        if "may be cut short" not in str(complaint):
            assert_same(found, VISIBLE[: len(found)], 1e-12)
        assert len(found) >= 2
        assert complaint or len(found) == 3 or cut < two + 8, text[:cut]


@pytest.mark.parametrize("name", [*HEADED_FORMATS, "lhco without missing energy"])
def test_a_cut_compressed_stream(tmp_path, name):
    events = files.make_events(40)
    packed = gzip.compress(VARIETIES[name](events).encode())
    for lost in range(900, 1000, 20):
        found, error = events_of(tmp_path, packed[:-lost])
        assert "compressed stream ends early" in str(error)
        assert 25 < len(found) < 40
        assert_same(found, files.selected(events)[: len(found)], 1e-12)


@pytest.mark.parametrize(
    "name", [*HEADED_FORMATS, "lhco without missing energy", "eic's simple format"]
)
@pytest.mark.parametrize("fault", ["lost", "doubled", "garbled", "short", "header lost"])
def test_damage_is_never_misread(tmp_path, name, fault):
    lines = VARIETIES[name]().split("\n")
    header = next(at for at, line in enumerate(lines) if re.match(r"\D*(0 +)?13\s", line))
    particle = VISIBLE[2, 0]
    marks = (repr(float(particle.px)), repr(float(np.hypot(particle.px, particle.py)))[:-3])
    at, mark = next((at, one) for at, line in enumerate(lines) for one in marks if one in line)
    if fault == "header lost":
        del lines[header]
    else:
        lines[at : at + 1] = {
            "lost": [],
            "doubled": [lines[at]] * 2,
            "garbled": [lines[at].replace(mark, mark[:5] + "x" + mark[6:])],
            "short": [lines[at].partition(mark)[0]],
        }[fault]
    found, complaint = events_of(tmp_path, "\n".join(lines))
    if fault == "lost" and ("lhco" in name or "simple" in name):  # They announce no count.
        assert "do not have the rows" in str(complaint)
    else:
        assert isinstance(complaint, TruncatedError)
        assert len(found) == 2 or (fault == "header lost" and len(found) == 1)
        assert_same(found, VISIBLE[: len(found)], 1e-12)


@every_format
def test_random_damage_ends_in_events_or_a_message(tmp_path, write):
    generator, original, refused = np.random.default_rng(5), write(EVENTS[:2]).encode(), 0
    for _ in range(60):
        text = bytearray(original)
        at, length = generator.integers(len(text)), generator.integers(40)
        text[at : at + length] = generator.choice(list(b"0199 -.\n\0E#=\xff"), 4).tolist()
        try:
            refused += events_of(tmp_path, text)[1] is not None
        except jetopt.InputError:
            refused += 1
    assert refused > 25


@pytest.mark.parametrize("header", ["{count}", "{number} {count}", "E {number} {count}"])
def test_a_similar_format_is_not_taken_for_damaged_hepevt(tmp_path, header):
    with pytest.raises(jetopt.InputError) as caught:
        read_text(tmp_path, fortran(header=header, row="{ids} {momentum} 0.5 0.5"))
    assert not isinstance(caught.value, TruncatedError)


def test_oscar_states_its_columns_and_units(tmp_path):
    in_mev = oscar().replace("GeV", "MeV")
    assert read_text(tmp_path, in_mev).E[0, 0] == VISIBLE.E[0, 0] / 1000
    assert open_source(tmp_path / "events").understood["units"] == "MeV, as the file states"
    for other in (in_mev, oscar().replace("px py", "py px")):
        found, error = events_of(tmp_path, oscar() + other)
        assert (len(found), "other columns or units" in str(error)) == (5, True)
    with pytest.raises(jetopt.InputError, match="needs px, py and pz"):
        read_text(tmp_path, oscar().replace(" pz ", " y_rap "))
    with pytest.raises(jetopt.InputError, match="but has none"):
        read_text(tmp_path, "#!OSCAR2013\n" + oscar().split("\n", 2)[2])
    with pytest.raises(jetopt.InputError, match="history of collisions"):
        read_text(tmp_path, oscar().replace("particle_lists", "full_event_history"))


def test_oscar_events_without_a_list_are_empty(tmp_path):
    text = re.sub(r"# event 10 out[^#]*", "", oscar())
    assert ak.num(read_text(tmp_path, text, select="final")).tolist() == [3, 0, 5, 6, 7]


def test_an_earlier_time_is_not_taken_for_the_final_state(tmp_path):
    text = oscar(earlier_times=True)
    found, error = events_of(tmp_path, text[: text.rindex("# event 19 out")])
    assert (len(found), "has no end" in str(error)) == (4, True)


def test_jetscape_holes_are_left_out(tmp_path):
    with pytest.warns(jetopt.JetoptWarning, match="holes in the medium"):
        found = read_text(tmp_path, jetscape().replace("0 211 0 ", "0 211 -1 ", 1))
    assert_same(found[:1], VISIBLE[:1, 1:])


def test_a_jet_has_no_charge(tmp_path):
    with pytest.raises(jetopt.InputError, match="needs every charge"):
        read_text(tmp_path, lhco().replace("   1 1 ", "   1 4 "), select="charged")


def test_eic_writers_that_miscount_are_read_with_a_warning(tmp_path):
    with pytest.warns(jetopt.JetoptWarning, match="headers count"):
        assert_same(read_text(tmp_path, eic(values="1 0.5 1.0 99")), VISIBLE)


@pytest.mark.parametrize("write", [eic, fortran])
def test_beams(tmp_path, write):
    assert read_text(tmp_path, write()).attrs == {}
    assert read_text(tmp_path, write(files.make_events(beam=2212))).attrs == {"beams": "hadron"}
