import functools
import os
from pathlib import Path
from xml.etree import ElementTree

import awkward as ak
import numpy as np
import pytest
from matplotlib import rc_context
from matplotlib.figure import Figure

import jetopt
from jetopt.plots import draw_distribution, draw_event
from jetopt.plots.reference import read_reference
from jetopt.plots.stored import draw_stored_event
from tests.app.runner.run_inputs import mixed_inputs, random_events, write_hepmc
from tests.commands import jetopt_command

RESULTS = ak.Array(
    {"value": [0.25, 0.75, 1.0, 3.0], "weights": [[1.0, 1], [2.0, 1], [4.0, -1], [3.0, 1]]}
)
TABLE = "low,high,density,error\n0,0.5,0.5,0.1\n0.5,1,1,0.2\n"


@pytest.fixture
def command(capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    return functools.partial(jetopt_command, capsys)


@pytest.mark.parametrize(("weight", "sums"), [(0, [1, 6]), (1, [1, 0]), (None, [1, 2])])
def test_weights_and_the_top_edge(weight, sums):
    drawn = draw_distribution(RESULTS, bins=2, range=(0, 1), weight=weight)
    assert drawn.histogram.values().tolist() == sums


def test_chi2_and_ratio_by_hand(tmp_path):
    (tmp_path / "table").write_text(TABLE)
    drawn = draw_distribution(RESULTS, reference=tmp_path / "table", label=r"_$\bad$")
    # Of a total weight of 10, the bins hold 1 and 2 + 4, and are half a unit wide.
    expected = (0.2 - 0.5) ** 2 / (1 / 25 + 0.01) + (1.2 - 1) ** 2 / (20 / 25 + 0.04)
    assert (drawn.chi2, drawn.compared_bins) == (pytest.approx(expected), 2)
    assert drawn.figure.axes[1].containers[-1][0].get_ydata() == pytest.approx([0.4, 1.2])
    drawn.figure.savefig(tmp_path / "out.svg")
    assert len(drawn.figure.axes[0].get_legend().texts) == 2


def test_saving_needs_no_font_from_the_users_settings(tmp_path, caplog):
    drawn = draw_distribution(ak.Array({"heavy_mass2": [0.1, 0.2]}), "heavy_mass2", log=True)
    with rc_context({"mathtext.cal": "a font that is not installed"}):
        drawn.figure.savefig(tmp_path / "out.png")
    assert "findfont" not in caplog.text


def test_an_events_legend_lies_within_its_figure():
    event = [[30, 0, 0], [-20, 2, 1]]
    axes = draw_event(event, jetopt.thrust(event))
    axes.figure.draw_without_rendering()
    assert axes.get_legend().get_window_extent().y0 >= 0


def test_the_legend_does_not_cover_the_peak_of_thrust():
    events = jetopt.read(Path(__file__).parents[3] / "examples/z_pole.hepmc3.gz", select="final")
    drawn = draw_distribution(jetopt.thrust(events), log=True)
    drawn.figure.draw_without_rendering()
    [axes] = drawn.figure.axes
    legend = axes.get_legend().get_window_extent()
    bars = [bar for lines in axes.collections for bar in lines.get_segments() if len(bar)]
    assert bars
    assert not any(legend.contains(*axes.transData.transform(bar[1])) for bar in bars)


def test_events_without_a_value_are_reported():
    with pytest.warns(jetopt.JetoptWarning, match="1 of 3 events"):
        drawn = draw_distribution(ak.Array({"value": [2.0, 2.0, np.nan]}))
    assert drawn.histogram.sum().value == 2


@pytest.mark.parametrize(
    "content",
    [
        TABLE.replace("\n", "\r\n").encode("utf-8-sig"),
        TABLE.replace(",", "\t").encode("utf-16"),
        TABLE.replace(",", ";").replace(".", ",").encode(),
        TABLE.replace(",", "  ").encode(),
        b'A title\n# a comment\n\nError,"LOW",High,Density,n\n0.2,0.5,1,1,7\n,,,,\n0.1,0,0.5,0.5,7',
    ],
)
def test_reference_tables_as_people_save_them(tmp_path, content):
    (tmp_path / "table").write_bytes(content)
    table = read_reference(tmp_path / "table")
    assert np.array([*vars(table).values()]).T.tolist() == [[0, 0.5, 0.5, 0.1], [0.5, 1, 1, 0.2]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("0,1,2,3\n", "names the columns"),
        (TABLE + "1,2,x,1\n", "line 4: 'x'"),
        (TABLE + "#N/A,2,1,1\n", "line 4: '#N/A'"),
        (TABLE + "1,2,0,5,1\n", "line 4: expected 4"),
        (TABLE + "0.9,2,1,1\n", "overlap"),
        ("low,high,density,error\n", "no bins"),
    ],
)
def test_wrong_reference_tables(tmp_path, content, message):
    (tmp_path / "table").write_text(content)
    with pytest.raises(jetopt.InputError, match=message):
        read_reference(tmp_path / "table")


def test_each_particle_is_drawn_in_its_direction_and_its_jets_colour():
    event = [[4, 0, 3], [0, 0, 0], [8, 0, 6], [0, -1, 0]]
    result = {"labels": np.array([0, -1, 0, -1])}
    ax = draw_event(event, result, ax=Figure().subplots(), radius=0.5)
    jet, rest = ax.collections
    assert jet.get_offsets().tolist() == [[0, 0.6], [0, 0.6]]
    assert rest.get_offsets().tolist() == [[-np.pi / 2, 0]]
    assert jet.get_facecolor().tolist() != rest.get_facecolor().tolist()
    phi, cosine = ax.lines[1].get_data()
    angles = np.arccos(0.8 * np.cos(phi) * np.sqrt(1 - cosine**2) + 0.6 * cosine)
    assert angles == pytest.approx(0.5)
    with pytest.raises(jetopt.InputError, match="4 labels for 3 particles"):
        draw_event(event[:3], result)


@pytest.mark.parametrize("suffix", [".parquet", ".root", ".csv", ".jsonl"])
def test_from_files_to_pictures(command, tmp_path, suffix):
    results = Path(f"out{suffix}")
    assert command("run", *mixed_inputs(tmp_path), "--shapes", "-o", results)[0] == 0
    Path("table").write_text(TABLE)
    compare = ["--column", "major", "--reference", "table", "--unweighted", "--log"]
    status, out, _ = command("plot", "distribution", results, *compare, "-o", "major.png")
    assert (status, "for 2 bins" in out) == (0, True)
    assert Path("major.png").read_bytes().startswith(b"\x89PNG")
    dots = draw_stored_event(results, 43, None).axes[0].collections
    event = random_events(4, seed=3)[3]
    drawn = np.concatenate([some.get_offsets()[:, 1] for some in dots])
    assert sorted(drawn) == pytest.approx(sorted(event[:, 2] / event[:, 3]))


def test_mistakes_on_the_command_line(command):
    write_hepmc(Path("in"), random_events(3))
    assert command("run", "in", "-o", "out.csv")[0] == 0
    assert command("plot", "event", "out.csv", "-o", "kept.pdf")[0] == 0
    Path("in").rename("moved")
    write_hepmc(Path("other"), [2 * event for event in random_events(3)])
    for arguments, message in [
        (["event", "out.csv"], "--input"),
        (["event", "out.csv", "--input", "other"], "does not hold the event"),
        (["event", "out.csv", "--input", "moved", "--row", 3], "has 3 rows"),
        (["event", "moved"], "jetopt run"),
        (["distribution", "out.csv", "--column", "valeu"], "Did you mean 'value'"),
        (["distribution", "out.csv", "--column", "labels"], "one number for each event"),
        (["distribution", "out.csv", "--weight", 2], "no weight 2"),
        (["distribution", "out.csv", "--range", 1, 0], "low to high"),
        (["distribution", "out.csv", "--bins", 10**9], "bins must be"),
        (["distribution", "out.csv", "-o", "kept.pdf"], "--overwrite"),
        (["distribution", "out.csv", "-o", "out.doc"], ".png"),
    ]:
        status, _, err = command("plot", arguments[0], "-o", "new.png", *arguments[1:])
        assert (status, message in err, Path("new.png").exists()) == (2, True, False), err
    assert command("plot", "event", "out.csv", "--input", "moved", "-o", "new.png")[0] == 0


def test_an_input_that_was_named_twice(command):
    events = random_events(3)
    write_hepmc(Path("in"), events)
    assert command("run", "in", "in", "in", "--max-events", 8, "-o", "out.csv")[0] == 0
    for row in (2, 3, 7):
        dots = draw_stored_event(Path("out.csv"), row, None).axes[0].collections
        drawn = np.concatenate([some.get_offsets()[:, 1] for some in dots])
        assert sorted(drawn) == pytest.approx(sorted(events[row % 3][:, 2] / events[row % 3][:, 3]))


def test_odd_file_names_stay_text_and_no_input_is_drawn_over(command):
    name = os.fsdecode(b"caf\xe9\x1b.csv")
    assert command("run", write_hepmc(Path("in.png"), random_events(3)), "-o", name)[0] == 0
    assert command("plot", "distribution", name, "-o", "out.svg")[0] == 0
    assert ElementTree.parse("out.svg").getroot().tag.endswith("svg")
    Path("link.png").symlink_to(name)
    for kind, picture in (("distribution", "link.png"), ("event", "in.png")):
        status, _, err = command("plot", kind, name, "-o", picture, "--overwrite")
        assert (status, "one of the inputs" in err) == (2, True)


def test_a_hadron_collider_problem_is_drawn_in_rapidity_and_phi():
    event = np.array([[0, 30, 30 * np.sinh(2.0)], [0, 0, 40]])
    # The map follows the problem in the provenance, so no search has to be compiled here.
    problem = jetopt.Progressive(jetopt.XCone(0.4, 1))
    result = jetopt.solve(problem, event, algorithm="brute")
    ax = draw_event(event, result, ax=Figure().subplots(), radius=0.4)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("y", "φ")
    assert ax.collections[0].get_offsets().ravel().tolist() == pytest.approx([2, np.pi / 2])
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["jet 0: pT 30 GeV"]
