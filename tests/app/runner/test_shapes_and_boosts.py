"""`--observables` and `--boost`, from the run to its pictures."""

import warnings
from pathlib import Path

import awkward as ak
import numpy as np
import pytest

import jetopt
from jetopt.plots import draw_distribution
from jetopt.plots.stored import draw_stored_event
from jetopt.results import SUFFIXES, read_results
from tests.app.runner.run_inputs import Dice, random_events, write_hepmc
from tests.app.runner.test_resume import stop_after
from tests.commands import jetopt_command

EVENTS = random_events(9)
ALONG_BEAM, PHOTON, EMPTY = [[0, 0, 2, 2], [0, 0, -1, 1]], [[1, 2, 2, 3]], np.empty((0, 4))
LAYOUT_ASIDE = {"equal_nan": True, "same_content_types": False, "check_regular": False}


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_every_format_holds_what_python_gives(run, suffix):
    events = [*EVENTS, ALONG_BEAM, EMPTY]
    flags = ["--observables", "all", "--boost", "0,0,-3,5", "--chunk-size", 5, "-o", f"out{suffix}"]
    status, out, err = run(write_hepmc(Path("in"), events), *flags)
    assert (status, "1 event has no transverse shapes" in err) == (0, True)
    with warnings.catch_warnings(action="ignore"):
        expected = jetopt.event_shapes(jetopt.boost(events, (0, 0, -3, 5)), observables="all")
    results = read_results(f"out{suffix}")
    assert ak.array_equal(results[expected.fields], expected, **LAYOUT_ASIDE)
    np.testing.assert_array_equal(results.value, expected.thrust)
    assert results.attrs["boost"] == [0, 0, -3, 5]
    assert results.attrs["observables"] == expected.attrs["observables"]
    lines = dict(line.split("  ", 1) for line in out.splitlines())
    assert f"mean {np.nanmean(expected.fox_wolfram[:, 2]):.6g}" in lines["fox_wolfram[2]"]
    assert lines["boost"].endswith("0, 0, -3, 5")


def test_only_the_named_observables_are_added(run):
    write_hepmc(Path("in"), EVENTS)
    assert run("in", "-o", "bare.csv")[0] == 0
    assert run("in", "--observables", "spherocity, minor", "-o", "two.csv")[0] == 0
    assert run("in", "--shapes", "--observables", "spherocity", "-o", "more.csv")[0] == 0
    bare, two, more = (set(read_results(f"{name}.csv").fields) for name in ("bare", "two", "more"))
    assert two - bare == {"spherocity", "minor"}
    assert more == {*bare, *jetopt.event_shapes(EVENTS).fields, "spherocity"}


def test_an_event_without_a_rest_frame_is_invalid_and_says_why(run):
    write_hepmc(Path("in"), [*EVENTS, PHOTON])
    status, _, err = run("in", "--boost", "rest", "--shapes", "--workers", 2, "-o", "out.csv")
    assert (status, "Event 109 of in is invalid: the four-vector to boost to" in err) == (0, True)
    jets = read_results("out.csv").jets[:-1]
    np.testing.assert_allclose(ak.sum(jets.pz, axis=1), 0, 0, 1e-13)


def test_a_stopped_run_resumes_with_the_names_in_any_order(run):
    write_hepmc(Path("in"), EVENTS)
    flags = ["in", "--backend", "dice", "-O", "seed=1", "--boost", "1,0,0,2", "--chunk-size", 2]
    assert run(*flags, "--observables", "minor,fox_wolfram", "-o", "whole.csv")[0] == 0
    stop_after(run, 5, *flags, "--observables", "minor,fox_wolfram", "-o", "out.csv")
    assert run(*flags, "--observables", "fox_wolfram,minor", "-o", "out.csv", "--resume")[0] == 0
    assert Dice.solved == 5
    assert read_results("out.csv").tolist() == read_results("whole.csv").tolist()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--observables", "sphericty"], "Did you mean 'sphericity'"),
        (["--observables", ""], "no observable ''"),
        (["--boost", "0,0,1"], "four numbers"),
        (["--boost", "11,0,0,3"], "E must be greater"),
        (["--boost", "0,0,0,nan"], "E must be greater"),
    ],
)
def test_mistakes_are_refused_before_anything_is_written(run, flags, message):
    status, _, err = run(write_hepmc(Path("in"), EVENTS), *flags, "-o", "out.csv")
    assert (status, message in err, list(Path().iterdir())) == (2, True, [Path("in")])


def test_pictures_know_the_frame_and_the_shapes(run, capsys):
    write_hepmc(Path("in"), EVENTS)
    assert run("in", "--boost", "rest", "--observables", "fox_wolfram", "-o", "out.csv")[0] == 0
    dots = draw_stored_event(Path("out.csv"), 3, None).axes[0].collections
    drawn = np.concatenate([some.get_offsets()[:, 1] for some in dots])
    assert sorted(drawn) == pytest.approx(sorted(jetopt.boost(EVENTS[3], "rest").costheta))

    results = read_results("out.csv")
    drawn = draw_distribution(results, "fox_wolfram[2]", bins=4, range=(0, 1.1))
    counts, _ = np.histogram(results.fox_wolfram[:, 2], 4, (0, 1.1), weights=results.weights[:, 0])
    assert drawn.histogram.values().tolist() == counts.tolist()
    assert drawn.figure.axes[0].get_xlabel() == r"fox wolfram, H$_\mathrm{2}$"
    plot = ["plot", "distribution", "out.csv", "-o", "moment.png", "--column"]
    assert "Choose an entry" in jetopt_command(capsys, *plot, "fox_wolfram")[2]
    assert "No events" in jetopt_command(capsys, *plot, "fox_wolfram[5]")[2]
    assert jetopt_command(capsys, *plot, "fox_wolfram[2]")[0] == 0
