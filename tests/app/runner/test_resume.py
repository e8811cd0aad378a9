import errno
import functools
import json
import os
import resource
import shutil
import signal
import subprocess
import sys
import time
from dataclasses import dataclass, field, replace
from pathlib import Path

import pyarrow as pa
import pytest

from jetopt.results import read_results
from jetopt.results.header import sealed
from jetopt_plugins.registry import registry
from tests.app.runner import run_inputs
from tests.app.runner.run_inputs import Dice, mixed_inputs, random_events, write_hepmc

ROOT = Path(__file__).parents[3]
DICE = ["--backend", "dice", "-o", "out.jsonl"]
CHECKPOINT = Path("out.jsonl.checkpoint")


@pytest.fixture
def inputs(tmp_path):
    return [path.name for path in mixed_inputs(tmp_path)]


def stop_after(run, events, *flags):
    def solve_event(self, job, solve=Dice.solve_event):
        if Dice.solved == events:
            raise KeyboardInterrupt
        return solve(self, job)

    Dice.solved = 0
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Dice, "solve_event", solve_event)
        status, _, err = run(*flags)
    assert status not in (0, 2), err
    assert not Path("out.jsonl").exists()
    Dice.solved = 0
    return err


def assert_as_if_unbroken(run, *inputs):
    seed = read_results("out.jsonl").attrs["seed"]
    flags = ["--backend", "dice", "-O", f"seed={seed}", "-o", "whole.jsonl", "--overwrite"]
    assert run(*inputs, *flags)[0] == 0
    assert Path("out.jsonl").read_bytes() == Path("whole.jsonl").read_bytes()
    assert not CHECKPOINT.exists()


@pytest.mark.parametrize("events", [0, 7, 20, 33, 59])
def test_only_what_is_missing_is_solved(run, inputs, events):
    err = stop_after(run, events, *inputs, *DICE, "--chunk-size", 5)
    assert ("--resume" in err) == (events > 0)
    assert run(*inputs, *DICE, "--resume", "--chunk-size", 8)[0] == 0
    assert Dice.solved == 60 - events // 5 * 5
    assert_as_if_unbroken(run, *inputs)


@pytest.mark.parametrize("workers", [1, 2])
def test_lost_damaged_and_overlapping_parts(run, inputs, workers):
    limited = [*inputs, "--max-events", 57]
    stop_after(run, 55, *limited, *DICE, "--chunk-size", 5)
    (folder,) = CHECKPOINT.glob("parts-*")
    earlier = Path(shutil.copytree(folder, "earlier"))
    for part in folder.glob("*.arrow"):
        part.unlink()
    stop_after(run, 45, *limited, *DICE, "--chunk-size", 7, "--resume")
    shutil.copytree(earlier, folder, dirs_exist_ok=True)
    next(folder.glob("0-7-14-*")).unlink()
    next(folder.glob("1-0-7-*")).write_bytes(b"ARROW1")
    assert run(*limited, *DICE, "--resume", "--workers", workers)[0] == 0
    assert_as_if_unbroken(run, *limited)


def test_a_kill_at_every_change_to_the_disk(run, inputs, monkeypatch):
    """Copies of the folder, taken before each change, are what a kill would have left."""
    command, copies, here = [inputs[0], *DICE, "--chunk-size", 8], [], Path.cwd()
    Path("work").mkdir()
    os.chdir(Path(inputs[0]).rename(f"work/{inputs[0]}").parent)

    def copying_first(change):
        def changed(*arguments, **keywords):
            copies.append(shutil.copytree(".", here / f"copy-{len(copies)}"))
            return change(*arguments, **keywords)

        return changed

    with monkeypatch.context() as patch:
        for name in ("replace", "link", "unlink", "rmdir"):
            patch.setattr(os, name, copying_first(getattr(os, name)))
        assert run(*command)[0] == 0
    assert len(copies) > 15
    for copy in copies:
        os.chdir(copy)
        assert run(*command, "--resume")[0] == 0, copy
        assert_as_if_unbroken(run, inputs[0])


def test_a_real_kill_of_a_run_with_workers(run, inputs):
    command = [*inputs, *DICE, "--chunk-size", "2", "--workers", "2"]
    process = subprocess.Popen(
        [sys.executable, "-m", "tests.app.runner.run_inputs", "run", *command],
        env={**os.environ, "PYTHONPATH": str(ROOT), "DICE_PAUSE": "0.3"},
    )
    try:
        while len(list(CHECKPOINT.glob("*/[0-9]*.arrow"))) < 3:
            assert process.poll() is None
            time.sleep(0.02)
        status, _, err = run(*command, "--resume")
        assert (status, "Another run is writing" in err) == (2, True)
    finally:
        process.kill()
    assert (process.wait(), Path("out.jsonl").exists()) == (-signal.SIGKILL, False)
    assert run(*inputs, *DICE, "--resume")[0] == 0
    assert 0 < Dice.solved <= 54
    assert_as_if_unbroken(run, *inputs)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ([], "--resume to finish it"),
        (["--resume", "-O", "seed=1"], "seed was"),
        (["--resume", "--select", "final"], "select was 'visible' and is now 'final'"),
        (["--resume", "-P", "transverse=true"], "transverse was False"),
        (["--resume", "--backend", "cpu", "--overwrite"], "backend was 'dice'"),
        (["--resume", "--shapes"], "shapes was False"),
        (["--resume", "--observables", "minor"], "observables was [] and is now ['minor']"),
        (["--resume", "--boost", "rest"], "boost was None and is now 'rest'"),
        (["--resume", "--max-events", 9], "max_events was None"),
        (["--resume", "extra"], "the number of inputs was 3"),
    ],
)
def test_changed_options_refuse(run, inputs, flags, message):
    shutil.copy(inputs[0], "extra")
    stop_after(run, 7, *inputs, *DICE, "--chunk-size", 5)
    status, _, err = run(*inputs, *DICE, *flags)
    assert (status, Dice.solved) == (2, 0)
    assert message in err
    assert run(*inputs, *DICE, "--resume", "-O", "retries=1", "-O", "timeout=9")[0] == 0
    assert Dice.solved == 55


def test_changed_inputs_refuse(run, inputs):
    stop_after(run, 7, *inputs, *DICE, "--chunk-size", 5)
    assert "a.hepmc3 is now c.hepmc3" in run(*inputs[::-1], *DICE, "--resume")[2]
    path, before = Path(inputs[0]), Path(inputs[0]).stat()
    path.write_text(path.read_text().replace("E 100", "E 900"))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    status, _, err = run(*inputs, *DICE, "--resume")
    assert (status, "a.hepmc3 has changed" in err) == (2, True)
    assert run(*inputs, *DICE, "--overwrite")[0] == 0
    assert read_results("out.jsonl").event_number[0] == 900


def test_resuming_a_finished_run_solves_nothing(run, inputs):
    first = run(*inputs, *DICE)
    assert (run(*inputs, *DICE, "--resume"), Dice.solved) == (first, 60)
    status, _, err = run(*inputs, *DICE, "--resume", "--shapes")
    assert (status, "from another run" in err) == (2, True)


@pytest.mark.parametrize("suffix", [".parquet", ".root", ".csv", ".jsonl"])
def test_no_room_for_the_output_loses_no_chunk(run, suffix):
    write_hepmc(Path("in"), random_events(400))
    command = ["in", "--backend", "dice", "--chunk-size", 20, "-o", f"out{suffix}"]
    assert run("in", "--backend", "dice", "-o", f"warm{suffix}")[0] == 0
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, limits[1]))
    try:
        status, _, err = run(*command)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert (status, Path(f"out{suffix}").exists()) == (1, False)
    assert "--resume" in err
    assert f"error: out{suffix} cannot be written: File too large." in err
    assert (run(*command, "--resume")[0], Dice.solved) == (0, 800)
    assert len(read_results(f"out{suffix}")) == 400


def test_no_room_for_a_chunk_loses_no_other(run, inputs, monkeypatch):
    def fsync(descriptor):
        if Dice.solved > 25:
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        status, _, err = run(*inputs, *DICE, "--chunk-size", 5)
    assert (status, ".arrow cannot be written: No space left" in err) == (1, True)
    assert (run(*inputs, *DICE, "--resume")[0], Dice.solved) == (0, 30 + 35)
    assert_as_if_unbroken(run, *inputs)


def stored_checkpoint(version=1):
    formats = ROOT / "tests" / "data" / "formats"
    shutil.copytree(formats / f"checkpoint-{version}", CHECKPOINT)
    record = json.loads((CHECKPOINT / "run.json").read_text())
    (stamp,) = record["provenance"]["inputs"]
    shutil.copy(formats / "checkpoint-1-input.hepmc3", stamp["path"])
    os.utime(stamp["path"], (0, stamp["modified"]))
    return record, [stamp["path"], *DICE, "--resume"]


@pytest.mark.parametrize("version", [1, 2])
def test_stored_checkpoints_resume(run, version):
    _, command = stored_checkpoint(version)
    status, _, err = run(*command)
    assert (status, Dice.solved, "no checksums" in err) == (0, 0, version == 1)
    assert read_results("out.jsonl").status.tolist() == ["approximate", "approximate", "empty"]


@pytest.mark.parametrize(
    ("version", "change", "message"),
    [
        (1, {"version": 3}, "has version 3"),
        (1, {"parts": ".."}, "is damaged"),
        (2, {"parts": "parts-0000000000000000"}, "is damaged"),
        (2, {"version": 1}, "is damaged"),
    ],
)
def test_a_checkpoint_that_cannot_be_read_is_left_alone(run, version, change, message):
    record, command = stored_checkpoint(version)
    (CHECKPOINT / "run.json").write_text(json.dumps(record | change))
    status, _, err = run(*command)
    assert (status, message in err, (CHECKPOINT / record["parts"]).exists()) == (2, True, True)


def test_chunks_that_were_zeroed_or_swapped_are_solved_again(run, inputs):
    stop_after(run, 15, *inputs, *DICE, "--chunk-size", 5)
    zeroed, swapped, whole = (next(CHECKPOINT.glob(f"*/0-{start}-*")) for start in (0, 5, 10))
    values = pa.ipc.open_file(zeroed.read_bytes()).get_batch(0)["value"].to_numpy()[:2].tobytes()
    zeroed.write_bytes(zeroed.read_bytes().replace(values, bytes(16)))
    swapped.write_bytes(whole.read_bytes())
    status, _, err = run(*inputs, *DICE, "--resume")
    assert (status, Dice.solved, f"{zeroed} is damaged" in err) == (0, 55, True)
    assert_as_if_unbroken(run, *inputs)


def test_a_result_that_was_cut_at_a_row_is_not_taken_as_done(run, inputs):
    assert run(*inputs, *DICE)[0] == 0
    whole = Path("out.jsonl").read_bytes()
    Path("out.jsonl").write_bytes(b"".join(whole.splitlines(keepends=True)[:-1]))
    status, _, err = run(*inputs, *DICE, "--resume")
    assert (status, "has 59 rows, and 60 were written. Add --overwrite" in err) == (2, True)
    assert run(*inputs, *DICE, "--resume", "--overwrite")[0] == 0
    assert Path("out.jsonl").read_bytes() == whole


@dataclass(frozen=True)
class LaterOptions:
    sides: int = 6
    angles: tuple[float, ...] = field(default_factory=lambda: (0.5, 1.0))
    threads: int = field(default=1, metadata={"affects_results": False})


CONES = ["--problem", "single-cone", "--radius", 1, "--progressive", "--jets", 2]


@pytest.mark.parametrize(
    ("problem", "lacking", "flags"),
    [
        ([], ["options", "sides"], ["-O", "sides=8"]),
        ([], ["options", "angles"], ["-O", "angles=0.5,2"]),
        ([], ["options", "precluster"], ["-O", "precluster=3"]),
        ([], ["parameters", "transverse"], ["-P", "transverse=true"]),
        ([], ["reading", "min_pt"], ["--min-pt", 1]),
        ([], ["shapes"], ["--shapes"]),
        (CONES, ["parameters", "min_energy"], ["--min-energy", 1]),
    ],
)
def test_a_setting_that_a_checkpoint_lacks_counts_as_its_default(run, problem, lacking, flags):
    later = replace(run_inputs.DICE, options=LaterOptions)
    registry().backends.offers["dice"] = [("tests", later)]
    command = [write_hepmc(Path("in"), random_events(4)), *DICE, *problem, "--chunk-size", 1]
    stop_after(run, 3, *command)
    record = json.loads((CHECKPOINT / "run.json").read_text())
    del functools.reduce(dict.get, lacking[:-1], record["provenance"])[lacking[-1]]
    (CHECKPOINT / "run.json").write_text(json.dumps(sealed(record)))
    status, _, err = run(*command, "--resume", *flags)
    assert (status, f"{lacking[-1]} was" in err) == (2, True)
    assert run(*command, "--resume", "-O", "threads=2")[0] == 0


@pytest.mark.parametrize("lost", ["0-0-*", "0-2-3-*"])
def test_a_backend_that_has_gained_a_column_finishes_an_older_run(run, monkeypatch, lost):
    _, command = stored_checkpoint()
    next(CHECKPOINT.glob(f"*/{lost}")).unlink()
    monkeypatch.setattr(Dice, "columns", lambda *_: {"roll": float, "face": str, "shots": int})
    status, _, err = run(*command)
    assert (status, "Only some chunks have shots" in err) == (0, True)
    assert read_results("out.jsonl").status.tolist() == ["approximate", "approximate", "empty"]
