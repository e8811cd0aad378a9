import gzip
import io
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

import jetopt
from jetopt.cli import main
from jetopt.results import SUFFIXES, read_results
from tests.app.runner.run_inputs import mixed_inputs, random_events, write_hepmc

EVENTS = random_events(12)


@pytest.fixture
def events(tmp_path):
    return write_hepmc(tmp_path / "in.hepmc3", EVENTS).name


def listing():
    return sorted(path.name for path in Path().iterdir())


def test_the_summary(run, events):
    status, out, err = run(events)
    assert (status, err, listing()) == (0, "", [events])
    assert "12 from in.hepmc3" in out
    assert "HepMC3" in out
    assert "12 optimal" in out
    assert f"mean {np.mean(jetopt.thrust(EVENTS).value):.6g}" in out
    assert "simulated" not in out


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_the_file_holds_what_python_gives(run, events, suffix):
    assert run(events, "--shapes", "--chunk-size", 5, "-o", f"out{suffix}")[0] == 0
    assert listing() == [events, f"out{suffix}"]
    results, expected = read_results(f"out{suffix}"), jetopt.thrust(EVENTS)
    assert results[expected.fields].tolist() == expected.tolist()
    shapes = jetopt.event_shapes(EVENTS)
    assert results[shapes.fields].tolist() == shapes.tolist()
    assert results.event_number.tolist() == list(range(100, 112))
    assert results.weights.tolist() == [[1 + index, 0.5] for index in range(12)]
    assert results.source.tolist() == [events] * 12
    assert results.source_index.tolist() == [list(range(2, 2 + len(e))) for e in EVENTS]
    assert (results.attrs["backend"], results.attrs["reading"]["select"]) == ("cpu", "visible")


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_progressive_steps_on_a_seeded_backend(run, events, suffix):
    problem = ["--problem", "single-cone", "--radius", 1.5, "--progressive", "--jets", 3]
    assert run(events, *problem, "--backend", "dice", "-o", f"out{suffix}")[0] == 0
    results = read_results(f"out{suffix}")
    expected = jetopt.solve(
        jetopt.Progressive(jetopt.SingleCone(1.5), 3),
        EVENTS,
        backend="dice",
        seed=results.attrs["seed"],
    )
    assert max(map(len, results["roll"])) > 1
    assert repr(results[expected.fields].tolist()) == repr(expected.tolist())


@pytest.mark.parametrize("limit", [[], ["--max-events", 20], ["--max-events", 47]])
@pytest.mark.parametrize("files", [slice(1), slice(1, 2), slice(3)])
def test_chunks_and_workers_change_no_byte(run, tmp_path, files, limit):
    inputs = mixed_inputs(tmp_path)[files]
    contents = set()
    for flags in ([], ["--chunk-size", 3], ["--workers", 2], ["--workers", 2, "--chunk-size", 7]):
        seeded = ["--backend", "dice", "-O", "seed=5", "-o", "out.jsonl", "--overwrite"]
        assert run(*inputs, *seeded, *limit, *flags)[0] == 0
        contents.add(Path("out.jsonl").read_bytes())
    assert len(contents) == 1
    rolls = read_results("out.jsonl")["roll"].tolist()
    assert len(set(rolls)) == min([20 * len(inputs), *limit[1:]])


def test_workers_read_the_files(run, tmp_path, monkeypatch):
    inputs = mixed_inputs(tmp_path)
    source = type(jetopt.readers.open_source(inputs[0], jetopt.readers.ReadOptions()))
    assert run(*inputs, "--workers", 2, "-o", "two.csv")[0] == 0  # The workers exist from now on.
    monkeypatch.setattr(source, "chunks", lambda *_: pytest.fail("The parent read events."))
    assert run(*inputs, "--workers", 2, "-o", "again.csv")[0] == 0
    assert len(read_results("again.csv")) == 60


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize("compress", [bytes, gzip.compress])
def test_a_cut_file_keeps_its_results_and_the_next_file_goes_on(run, events, compress, workers):
    whole = compress(write_hepmc(Path("cut"), random_events(400)).read_bytes())
    Path("cut").write_bytes(whole[: len(whole) * 3 // 4])
    for again in ([], ["--resume"], ["--resume"]):
        status, out, err = run("cut", events, "--workers", workers, "-o", "out.parquet", *again)
        assert status == 2
        assert "error: cut" in err
        with pytest.warns(jetopt.JetoptWarning, match="out.parquet is incomplete.* cut is cut off"):
            results = read_results("out.parquet")
        kept = len(results) - 12
        (note,) = results.attrs["incomplete_inputs"]
        assert (note["path"], note["events"]) == ("cut", kept)
        if again:  # The last time, only the result itself can tell.
            shutil.rmtree("out.parquet.checkpoint", ignore_errors=True)
        assert 100 < kept < 400
        assert results.value.tolist() == jetopt.thrust(random_events(kept) + EVENTS).value.tolist()
        assert f"{kept + 12} optimal" in out


@pytest.mark.filterwarnings("ignore::DeprecationWarning")  # as outside pytest
@pytest.mark.parametrize("workers", [1, 2])
def test_one_warning_for_the_whole_run(run, workers):
    spoilt = [event.copy() for event in EVENTS]
    spoilt[4][0, 3] = spoilt[9][0, 3] = 0
    write_hepmc(Path("pp"), spoilt, beam=2212)
    cone = ["--problem", "single-cone", "--radius", 0.7, "--backend", "dice", "--shapes"]
    status, out, err = run("pp", *cone, "--chunk-size", 2, "--workers", workers)
    assert (status, err.count("warning"), err.count("hadron beams")) == (0, 3, 1)
    assert "Event 104 of pp is invalid: a particle has E < |p|" in err
    assert "2 of 12 events are invalid" in err
    assert "2 events have no masses" in err
    assert "10 approximate, 2 invalid" in out


def test_nothing_is_replaced_unasked(run, events):
    Path("out.csv").write_text("mine")
    for flags in ([], ["--resume"]):
        status, _, err = run(events, "-o", "out.csv", *flags)
        assert (status, Path("out.csv").read_text()) == (2, "mine")
        assert "--overwrite" in err
    assert listing() == [events, "out.csv"]
    assert run(events, "-o", "out.csv", "--overwrite")[0] == 0
    assert len(read_results("out.csv")) == 12


def test_a_file_that_appears_during_the_run_is_kept(run, events, monkeypatch):
    monkeypatch.setenv("DICE_LOG", "out.csv")
    status, _, err = run(events, "--backend", "dice", "-o", "out.csv")
    assert (status, Path("out.csv").read_text().count("\n")) == (2, 12)
    assert "appeared during the run" in err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["-o", "out.txt"], ".parquet, .root, .csv, .jsonl"),
        (["-o", "nowhere/out.csv"], "no folder nowhere"),
        (["in.csv", "-o", "in.csv", "--overwrite"], "one of the inputs"),
        (["-o", "kept.csv", "--overwrite"], "not jetopt's"),
        (["--resume"], "needs the -o"),
        (["--workers", 2, "--scheduler", "tcp://127.0.0.1:9"], "not both"),
        (["--workers", 0], "--workers"),
        (["--max-events", 0], "--max-events"),
        (["--select", "chargd"], "charged"),
        (["--problem", "single-cone"], "radius"),
        (["-O", "algorithm=sort", "-O", "loader=read-only", "-o", "out.csv"], "read-write"),
        (["missing.hepmc", "-o", "out.csv"], "missing.hepmc"),
    ],
)
def test_mistakes_get_a_message_and_leave_nothing(run, events, flags, message):
    Path("in.csv").write_text("px,py,pz\n1,2,3\n")
    Path("kept.csv.checkpoint").mkdir()
    Path("kept.csv.checkpoint/notes").touch()
    before = listing()
    status, out, err = run(events, *flags)
    assert (status, out, listing()) == (2, "", before)
    assert message in err


def test_a_terminal_gets_a_progress_bar(events, tmp_path, monkeypatch):
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", terminal)
    monkeypatch.setenv("TERM", "xterm")
    with pytest.raises(SystemExit):
        main(["run", str(tmp_path / events)])
    assert "100%" in terminal.getvalue()
    assert "12 events" in terminal.getvalue()
