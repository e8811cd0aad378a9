import dataclasses
import shutil
from pathlib import Path

import pytest

from jetopt.results import read_results
from jetopt_core import DeviceError
from jetopt_plugins.registry import registry
from tests.app.runner.run_inputs import random_events, write_hepmc
from tests.plugins.paid_device import Cloud, OneTaskSolver, backend_on

PAID = ["in", "--backend", "paid", "--chunk-size", 4]
TO_FILE = [*PAID, "-o", "out.root"]


@pytest.fixture
def cloud(run, monkeypatch):
    write_hepmc(Path("in"), random_events(10))
    device = Cloud()
    monkeypatch.setitem(registry().backends.offers, "paid", [("tests", backend_on(device))])
    return device


def assert_each_task_was_paid_once(cloud):
    assert cloud.billed == 10
    assert read_results("out.root").task_ids.tolist() == [[f"task-{n}"] for n in range(1, 11)]
    assert sorted(path.name for path in Path().iterdir()) == ["in", "out.root", "out.root.journal"]


def test_a_dry_run_needs_no_budget_and_leaves_no_trace(run, cloud):
    status, out, _ = run(*TO_FILE, "--dry-run", "-O", "journal=tasks", "--max-events", 7)
    assert (status, cloud.attempts, [path.name for path in Path().iterdir()]) == (0, 0, ["in"])
    assert "tasks    at most 7\nshots    at most 70\n" in out
    assert "max_tasks=7 is enough" in out
    assert "may run out" in run(*PAID, "--dry-run", "-O", "max_tasks=9")[1]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ([], "max_tasks"),
        (["-O", "max_tasks=9", "--workers", 2], "workers must be 1"),
        (["-O", "max_tasks=9", "--scheduler", "tcp://127.0.0.1:9"], "--scheduler cannot"),
    ],
)
def test_no_task_starts_outside_one_budget(run, cloud, flags, message):
    status, _, err = run(*TO_FILE, *flags)
    assert (status, cloud.attempts, [path.name for path in Path().iterdir()]) == (2, 0, ["in"])
    assert message in err


def test_resume_finishes_what_the_budget_left(run, cloud):
    for flags, left in (([], 7), (["--resume"], 4), (["--resume"], 1)):
        status, out, err = run(*TO_FILE, "-O", "max_tasks=3", *flags)
        assert (status, f"{left} failed" in out, "3 started" in out) == (1, True, True)
        assert f"Event {110 - left} of in is failed: the budget" in err
        assert read_results("out.root").status.tolist().count("failed") == left
    assert run(*TO_FILE, "-O", "max_tasks=50", "--resume")[0] == 0
    assert_each_task_was_paid_once(cloud)


@pytest.mark.parametrize("stop", [KeyboardInterrupt(), DeviceError("offline"), "waiting"])
@pytest.mark.parametrize("after", [0, 6])
def test_resume_after_a_stop_an_outage_or_a_time_out(run, cloud, stop, after):
    cloud.on_poll = [None] * after + [stop] * (1000 if stop == "waiting" else 1)
    assert run(*TO_FILE, "-O", "max_tasks=10", "-O", "timeout=0.3")[0] not in (0, 2)
    cloud.on_poll = []
    assert run(*TO_FILE, "-O", "max_tasks=10", "--resume", "--chunk-size", 3)[0] == 0
    assert_each_task_was_paid_once(cloud)


def test_starting_again_pays_nothing_and_another_journal_is_refused(run, cloud):
    assert run(*TO_FILE, "-O", "max_tasks=6")[0] == 1
    status, _, err = run(*TO_FILE, "-O", "max_tasks=6", "-O", "journal=other", "--resume")
    assert (status, "journal was" in err) == (2, True)
    assert run(*TO_FILE, "-O", "max_tasks=6", "--overwrite")[0] == 0
    assert_each_task_was_paid_once(cloud)


def test_the_summary_says_what_was_simulated(run, cloud, monkeypatch):
    simulated = dataclasses.replace(OneTaskSolver.capabilities, kind="simulator")
    monkeypatch.setattr(OneTaskSolver, "capabilities", simulated)
    monkeypatch.setattr(OneTaskSolver, "provenance", lambda _: {"note": "[red]no speed-up"})
    _, out, err = run(*PAID, "-O", "max_tasks=10")
    assert "only a summary of these paid results" in err
    assert "simulated on a classical computer" in out
    assert "[red]no speed-up" in out


@pytest.mark.parametrize(
    ("journal", "output"),
    [
        ("out.jsonl", "out.jsonl"),
        ("to-out", "out.jsonl"),
        ("here/out.jsonl", "out.jsonl"),
        ("out.jsonl.checkpoint", "out.jsonl"),
        ("here/out.jsonl.checkpoint/run.json", "out.jsonl"),
        ("earlier.jsonl", "hard.jsonl"),
        ("new", "earlier.jsonl"),
        ("new", "soft.jsonl"),
        ("in", "out.jsonl"),
        (None, "linked.jsonl"),
    ],
)
def test_no_output_replaces_a_journal(run, cloud, journal, output):
    shutil.copy(Path(__file__).parents[2] / "data/formats/journal-1.jsonl", "earlier.jsonl")
    Path("hard.jsonl").hardlink_to("earlier.jsonl")
    Path("soft.jsonl").symlink_to("earlier.jsonl")
    Path("to-out").symlink_to("out.jsonl")
    Path("linked.jsonl.journal").symlink_to("linked.jsonl")
    Path("here").symlink_to(".")

    def contents():
        return {path: path.is_file() and path.read_bytes() for path in Path().iterdir()}

    before = contents()
    named = ["-O", f"journal={journal}"] if journal else []
    status, _, err = run(*PAID, "-O", "max_tasks=10", *named, "-o", output, "--overwrite")
    assert (status, "journal" in err, cloud.attempts, contents()) == (2, True, 0, before)
