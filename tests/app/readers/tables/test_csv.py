import gzip
import re

import awkward as ak
import numpy as np
import pytest

import jetopt
from jetopt.readers import TruncatedError
from tests.app.readers.event_files import (
    KINEMATICS,
    VISIBLE,
    assert_same,
    read_text,
    selected,
    table,
)

FINAL = selected(select="final")
ONE = {name: FINAL[4][name].to_numpy() for name in KINEMATICS}
CSV = table()


def commas(text):
    return text.replace(",", ";").replace(".", ",")


def groups(events, between):
    each = ({name: event[name].to_numpy() for name in KINEMATICS} for event in events)
    return between.join(table(one, " ", header=False) for one in each)


SAVED = {
    "shuffled": lambda text: "".join(",".join(r.split(",")[::-1]) + "\n" for r in text.split()),
    "capitals": str.upper,
    "tabs": lambda text: text.replace(",", "\t"),
    "aligned": lambda text: "  " + text.replace(",", "   ").replace("\n", " \n  "),
    "comma and space": lambda text: text.replace(",", ", "),
    "decimal commas": commas,
    "decimal commas and spaces": lambda text: commas(text).replace(";", " "),
    "quoted decimal commas": lambda text: re.sub(r"[^;\n]+", r'"\g<0>"', commas(text)).replace(
        ";", ","
    ),
    "closing delimiter": lambda text: text.replace("\n", ",\n"),
    "titles": lambda text: "sep=,\nRun 12, 3 May\n\n# a, b\n" + text + "\n,,,\n# done\n",
    "double spacing": lambda text: text.replace("\n", "\r\n\r\n"),
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: commas(text).replace(";", "\t").replace("\n", "\r\n").encode("utf-16"),
    "code page": lambda text: ("Größe\n" + text).encode("cp1252"),
    "minus signs": lambda text: text.replace("-", "−"),
    "gzip": lambda text: gzip.compress(text.encode()),
}


@pytest.mark.parametrize("save", SAVED.values(), ids=SAVED)
def test_as_people_save_it(tmp_path, monkeypatch, save):
    monkeypatch.setattr("jetopt.readers.opening.streams.PIECE_BYTES", 501)
    assert_same(read_text(tmp_path, save(CSV)), VISIBLE)
    assert_same(read_text(tmp_path, save(table(ONE))), FINAL[4:])
    if save is not SAVED["shuffled"]:
        assert_same(read_text(tmp_path, save(table(ONE, header=False))), FINAL[4:])


@pytest.mark.parametrize(
    ("header", "scale"),
    [
        ("# px py pz E", 1),
        ("p_x p_y p_z Energy", 1),
        ("px [MeV/c] py [MeV/c] pz [MeV/c] E [MeV]", 1000),
        ("px_MeV py_MeV pz_MeV E_MeV", 1000),
        ("px py pz E\nMeV MeV MeV MeV", 1000),
        ("# All momenta in MeV", 1000),
        ("# units: keV\npx py pz E", 1e6),
        ("# A cut of 200 MeV at 91 GeV\npx py pz E", 1),
    ],
)
def test_headers_and_units(tmp_path, header, scale):
    rows = table({name: one * scale for name, one in ONE.items()}, " ", header=False)
    assert_same(read_text(tmp_path, f"{header}\n{rows}"), FINAL[4:])


def test_tables_from_pandas_and_r(tmp_path):
    labelled = {"": range(7), "name": ['"pi, or not"'] * 7} | ONE
    assert_same(read_text(tmp_path, table(labelled)), FINAL[4:])
    rows = table({"": [f'"{row}"' for row in range(7)]} | ONE, " ", header=False)
    assert_same(read_text(tmp_path, '"px" "py" "pz" "E"\n' + rows), FINAL[4:])


def test_thousands(tmp_path):
    for text in ('"1,234.5",0.5,"-2,000"', "1.234,5;0,5;-2.000", "1 234,5;0,5;-2 000"):
        found = read_text(tmp_path, "px,py,pz\n" + text)
        assert (found.px.tolist(), found.pz.tolist()) == ([[1234.5]], [[-2000]])
    with pytest.raises(jetopt.InputError, match="'1,234' may be a decimal mark"):
        read_text(tmp_path, "px;py;pz\n1,234;5;6\n")


def test_the_mass_shell_gives_the_order(tmp_path):
    first = {name: ONE[name] for name in ("E", "px", "py", "pz")}
    assert_same(read_text(tmp_path, table(first, " ", header=False)), FINAL[4:])
    rounded = {name: one.round(1) for name, one in first.items()}
    rounded["E"][0] = 0
    assert read_text(tmp_path, table(rounded, header=False)).E[0].tolist() == rounded["E"].tolist()
    assert read_text(tmp_path, "1 0 0 1\n0 1 0 1\n").E.tolist() == [[1, 1]]


@pytest.mark.parametrize(
    "names",
    ["pt eta phi m", "pt eta phi E", "pt eta phi", "pt y phi m", "px py pz m", "i px py pz"],
)
def test_other_unnamed_columns_are_not_guessed(tmp_path, names):
    event = ak.with_name(FINAL[4], "Momentum4D", behavior=read_text(tmp_path, CSV).behavior)
    known = {"y": event.rapidity, "i": range(100, 107)}
    text = table(
        {n: known[n] if n in known else getattr(event, n) for n in names.split()}, header=False
    )
    with pytest.raises(jetopt.InputError, match="--columns"):
        read_text(tmp_path, text)
    np.testing.assert_allclose(read_text(tmp_path, text, columns=names).pz[0], ONE["pz"], 1e-9)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("5 0 0 5\n7 0 0 7\n", {}, "do not show which is which"),
        ("1 2 3 4\n", {"columns": "px py pz"}, "4 columns, but 3 are named"),
        ("px py E\n1 2 3\n", {}, "no particles.*px, py, E"),
        ("time,volts,amps\n1,-2,3\n", {}, "no particles.*time, volts, amps"),
        ("px py pz px\n1 2 3 4\n", {}, "2 columns for px"),
        ("E px py pz\n0 1 2 3 4\n", {}, "4 names, but the rows have 5"),
        ("px py pz\n1 2 3\n", {"select": "charged"}, "no charge or particle id"),
        ("px py pz q\n1 2 3 nan\n", {"select": "charged"}, "a particle has none"),
        ("px py pz status\n1 2 3 1\n", {}, "neutrinos cannot be told apart"),
        ("px py pz\n1 2 3\n", {"columns": "event=n"}, "no column 'n'"),
        ("evt px py pz\n1 1 2 3\n2 1 2 3\n1 1 2 3\n", {}, "evt 1 are not next to each other"),
        ("px,py,pz,E\n#DIV/0!,1,2,3\n1,2,3,4\n", {}, "line 2.*'#DIV/0!' in column px"),
        ("1.5 2\n1 2 2 3\n1 2 2 3\n", {}, "line 1.*needs 4 values"),
        ("1 2 2 3\n1 2 2 3\n1 2 3 4 5\n", {}, "line 3.*needs 4 values"),
    ],
)
def test_refusals(tmp_path, text, options, message):
    with pytest.raises(jetopt.InputError, match=message):
        read_text(tmp_path, text, **options)


@pytest.mark.parametrize("cell", ["", "NaN", "n/a", "#N/A"])
def test_a_missing_value_spoils_its_event(tmp_path, cell):
    found = read_text(tmp_path, f"px,py,pz,event\n{cell},1,2,1\n1,1,2,2\n")
    np.testing.assert_equal(found.px.tolist(), [[np.nan], [1]])


def test_a_cut_row_takes_its_event_with_it(tmp_path):
    with pytest.raises(TruncatedError, match="line 41, after 4 whole events") as caught:
        read_text(tmp_path, CSV[:-30])
    assert_same(caught.value.events, VISIBLE[:4])


def test_runs_weights_and_joined_files(tmp_path):
    header = "run,event,weight,px,py,pz\n"
    text = f"{header}1,5,2,1,0,0\n1,5,,1,0,0\n{header}2,5,3,1,0,0\n"
    assert read_text(tmp_path, text, metadata=True).weights.tolist() == [[2], [3]]
    with pytest.warns(jetopt.JetoptWarning, match="varies within events"):
        found = read_text(tmp_path, text.replace(",,", ",7,"), metadata=True)
    assert found.weights.tolist() == [[1], [1]]


@pytest.mark.parametrize("between", ["#END\n", "\n# Event 2\n", "event 7:\n"])
def test_lines_that_mark_events(tmp_path, between):
    assert_same(read_text(tmp_path, groups(VISIBLE, between)), VISIBLE)


def test_blank_lines(tmp_path, monkeypatch):
    with pytest.warns(jetopt.JetoptWarning, match="read as several events"):
        assert_same(read_text(tmp_path, groups(FINAL, "\n")), FINAL)
    with pytest.warns(jetopt.JetoptWarning, match="read as one event"):
        assert_same(read_text(tmp_path, groups([FINAL[4, :3], FINAL[4, 3:]], "\n")), FINAL[4:])
    halves = FINAL[FINAL.px > 0]
    text = "px py pz E\n" + groups(halves, "\n")
    with pytest.raises(jetopt.InputError, match="--blank-lines"):
        read_text(tmp_path, text)
    monkeypatch.setattr("jetopt.readers.opening.streams.PIECE_BYTES", 50)
    assert_same(read_text(tmp_path, text, blank_lines="events"), halves)
    assert_same(read_text(tmp_path, text, blank_lines="ignore"), ak.flatten(halves)[None])


def test_a_blank_line_far_down_is_not_passed_over(tmp_path, monkeypatch):
    monkeypatch.setattr("jetopt.readers.tables.csv.HEAD_BYTES", 300)
    with pytest.raises(jetopt.InputError, match="--blank-lines"):
        read_text(tmp_path, groups(FINAL[::-1], "\n"))


def test_energies_that_are_zero_or_rounded(tmp_path):
    expected = jetopt.thrust(FINAL[4:]).value.tolist()
    size = np.sqrt(ONE["px"] ** 2 + ONE["py"] ** 2 + ONE["pz"] ** 2)
    rounded = read_text(tmp_path, table(ONE | {"E": size * (1 - 6e-8)}, header=False))
    assert jetopt.solve(jetopt.JetFunction(radius=1.0), rounded).status.tolist() == ["optimal"]
    zeroed = read_text(tmp_path, table(ONE | {"E": 0 * size}))
    assert jetopt.thrust(zeroed).value.tolist() == expected
    with pytest.warns(jetopt.JetoptWarning, match="(?i)energy|E "):
        jetopt.solve(jetopt.JetFunction(radius=1.0), zeroed)


def test_rows_that_begin_with_a_particles_name_in_roots_latex(tmp_path):
    text = "name,px,py,pz\n#pi^{+},3,0,4\n# pi,9,9,9\nK,0,1,0\n#gamma,0,2,0\n#bar{p},0,3,0\n"
    assert read_text(tmp_path, text, blank_lines="ignore").E.tolist() == [[5, 1, 2, 3]]
    with pytest.warns(jetopt.JetoptWarning, match="some look like rows"):
        read_text(tmp_path, text + "#K,0,1,0\n", blank_lines="ignore")


def test_an_empty_status_makes_its_event_invalid(tmp_path):
    found = read_text(tmp_path, "event,pdg,status,px,py,pz\n1,22,,3,0,4\n2,22,1,3,0,4\n")
    np.testing.assert_equal(found.E.tolist(), [[np.nan], [5]])


@pytest.mark.parametrize("piece", [11, 1000])
def test_line_breaks_in_quoted_cells(tmp_path, monkeypatch, piece):
    monkeypatch.setattr("jetopt.readers.opening.streams.PIECE_BYTES", piece)
    text = (
        '# a "title\nevent,note,"px\n[MeV]",py,pz\n1,"two\n\n# ""lines"",1,2,3",3000,0,4000\n'
        '2,5" pipe,0,1000,0\n3,7" pipe,0,2000,0\n'
    )
    assert read_text(tmp_path, text).E.tolist() == [[5], [1], [2]]
    with pytest.raises(TruncatedError, match="line 9"):
        read_text(tmp_path, text + "4,x,1")


@pytest.mark.parametrize(
    "text",
    [
        "EVENT: 1 2 1\nVERTEX: 0 0 0 0 1 0 0 2\nTRACK: 6 1.5 2.5 3.5 1 0 0 13\n" * 3,
        "1 2 0.5\n3 0 4 5\n-3 0 -4 5\n" * 3,
        "2\n3 0 4 5\n-3 0 -4 5\n" * 3,
        "collision 1 with 500\n" + "3 0 4 5\n" * 500 + "collision 2 with 500\n3 0 4 5\n",
        "1 500\n" + "3 0 4 5\n" * 500 + "2 1\n3 0 4 5\n",
        "3 0 4 5\n-3 0 -4 5\nEND\n",
        '{"px": 1, "py": 2, "pz": 3, "E": 4}\n' * 3,
        "<run>\n<p> 3 0 4 </p>\n<p> 3 0 4 </p>\n</run>\n",
        "PAR1,PAR2\n1,2\n",
        "x" * 200_000 + "\n",
    ],
    ids=range(10),
)
@pytest.mark.parametrize("columns", [None, "px,py,pz,E"])
def test_a_sound_file_of_another_format_is_not_called_damaged(tmp_path, text, columns):
    with pytest.raises(jetopt.InputError) as caught:
        read_text(tmp_path, text, columns=columns)
    assert not isinstance(caught.value, TruncatedError)
