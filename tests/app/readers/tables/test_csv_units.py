"""What a text table says about its units, and where."""

import numpy as np
import pytest

import jetopt
from tests.app.readers.event_files import read_text

pytestmark = pytest.mark.filterwarnings("error::jetopt.JetoptWarning")
TABLE = "px py pz E\n3 0 4 5\n"


@pytest.mark.parametrize(
    "header",
    [
        "pt,eta,phi [deg]",
        "pt eta phi (degrees)",
        "pt [GeV] eta phi [°]",
        "pt,eta,phi_deg",
        "pt,eta,phi\nGeV,,deg",
        "pt,eta,phi\n,,deg",
        "pt eta phi\n[GeV/c] - [deg]",
        "# pt eta phi\n# GeV deg",
        "# angles in degrees\npt eta phi",
    ],
)
def test_degrees(tmp_path, header):
    found = read_text(tmp_path, f"{header}\n" + "2,0,90\n".replace(",", " ,"["," in header]))
    np.testing.assert_allclose([found.px[0, 0], found.py[0, 0]], [0, 2], atol=1e-15)


def test_units_that_fit_no_columns_are_not_ignored(tmp_path):
    with pytest.raises(jetopt.InputError, match="do not line up"):
        read_text(tmp_path, "pt eta phi m\nMeV deg\n2 0 90 0\n")


@pytest.mark.parametrize("header", ["px,py,pz,m [MeV]", "px,py,pz,m\n,,,MeV"])
def test_the_unit_of_a_mass_is_its_own(tmp_path, header):
    text = f"{header}\n3,0,0,4000\n"
    with pytest.warns(jetopt.JetoptWarning, match="momenta are read in GeV"):
        assert read_text(tmp_path, text).E.tolist() == [[5]]
    assert read_text(tmp_path, text, units="GeV").E.tolist() == [[5]]
    assert read_text(tmp_path, "# units: GeV\n" + text).E.tolist() == [[5]]


def test_the_unit_of_an_energy_is_checked_against_the_momenta(tmp_path):
    text = "px,py,pz,E [MeV]\n3,0,4,5000\n"
    with pytest.warns(jetopt.JetoptWarning, match="energies do not fit the momenta"):
        read_text(tmp_path, text)
    assert read_text(tmp_path, text, units="GeV").px.tolist() == [[3]]


@pytest.mark.parametrize(
    ("remark", "energy"),
    [
        ("# was in MeV, divided by 1000", 5),
        ("# momenta in MeV, divided by 1000", 5),
        ("# originally in MeV", 5),
        ("# masses in MeV", 5),
        ("# Geant4 reports in MeV", 0.005),
        ("# converted to MeV", 0.005),
    ],
)
def test_a_loose_remark_is_a_visible_guess_and_never_beats_the_user(tmp_path, remark, energy):
    with pytest.warns(jetopt.JetoptWarning, match="a guess from the remark"):
        assert read_text(tmp_path, f"{remark}\n{TABLE}").E.tolist() == [[energy]]
    assert read_text(tmp_path, f"{remark}\n{TABLE}", units="GeV").E.tolist() == [[5]]


def test_a_plain_statement_wins_and_says_so(tmp_path):
    with pytest.warns(jetopt.JetoptWarning, match="read in MeV, not GeV"):
        assert read_text(tmp_path, "# units: MeV\n" + TABLE, units="GeV").E.tolist() == [[0.005]]


@pytest.mark.parametrize("piece", [9, 1000])
def test_joined_files_each_keep_their_unit(tmp_path, monkeypatch, piece):
    monkeypatch.setattr("jetopt.readers.opening.streams.PIECE_BYTES", piece)

    def table(unit, event):
        return f"# units: {unit}\n" * bool(unit) + f"event px py pz E\n{event} 3 0 4 5\n"

    found = read_text(tmp_path, table("", 1) + table("MeV", 2) + table("GeV", 3) + table("TeV", 4))
    assert found.E.tolist() == [[5], [0.005], [5], [5000]]
    with pytest.warns(jetopt.JetoptWarning, match="second header that states no unit"):
        read_text(tmp_path, table("MeV", 1) + table("", 2))
    assert read_text(tmp_path, table("MeV", 1) + table("", 2), units="MeV").E[1, 0] == 0.005


@pytest.mark.parametrize("second", ["# - MeV - rad", "- MeV - rad", "# angles in degrees"])
def test_a_second_row_of_other_units_is_refused(tmp_path, second):
    first = "event pt eta phi\n- GeV - rad\n1 3 0 4\n"
    assert len(read_text(tmp_path, first + first.replace("1", "2"))) == 2
    with pytest.raises(jetopt.InputError, match="line 5"):
        read_text(tmp_path, first + f"event pt eta phi\n{second}\n2 3 0 4\n")


def test_remarks_between_and_below_the_rows(tmp_path):
    text = "event px py pz\n1 3 0 4\n# energy [MeV] 5000\n2 3 0 4\n"
    assert read_text(tmp_path, text).E.tolist() == [[5], [5]]
    with pytest.warns(jetopt.JetoptWarning, match="says MeV after its last row"):
        read_text(tmp_path, text + "# units: MeV\n")
