"""An event over a limit fails alone."""

from pathlib import Path

import numpy as np
import pytest

import jetopt
from tests.app.runner.run_inputs import Dice, random_events, write_hepmc

EVENTS = random_events(7)
LARGE = np.vstack(random_events(20, seed=1))


@pytest.mark.parametrize("workers", [1, 2])
def test_an_event_over_an_algorithms_limit(run, workers):
    events = [*EVENTS[:5], LARGE, *EVENTS[5:]]
    write_hepmc(Path("in"), events)
    command = ["in", "-O", "algorithm=brute", "--chunk-size", 4, "--workers", workers]
    for again in ([], ["--resume"]):
        status, out, err = run(*command, "-o", "out.parquet", *again)
        assert (status, "7 optimal, 1 failed" in out, "--resume" in err) == (1, True, False)
        assert "Event 105 of in is failed: over the limit" in err
        assert sorted(path.name for path in Path().iterdir()) == ["in", "out.parquet"]
    results = jetopt.read_results("out.parquet")
    failed = results[5]
    assert (failed.labels.tolist(), len(failed.jets)) == ([-1] * len(LARGE), 0)
    assert np.isnan(failed.value)
    assert str(len(LARGE)) in failed.reason
    others = results[results.status == "optimal"]
    assert others.labels.tolist() == jetopt.thrust(EVENTS, algorithm="brute").labels.tolist()
    assert "1 of these events would be over the limit" in run(*command, "--dry-run")[1]
    with pytest.raises(jetopt.UnsupportedError):
        jetopt.thrust(events, algorithm="brute")


def test_a_limit_that_shows_only_while_solving_changes_no_other_result(run, monkeypatch):
    write_hepmc(Path("in"), [LARGE, *EVENTS, LARGE])
    command = ["in", "--backend", "dice", "-O", "seed=1", "-o"]
    assert run(*command, "free.csv")[0] == 0

    def solve_event(self, job, solve=Dice.solve_event):
        if len(job.event) == len(LARGE):
            raise jetopt.UnsupportedError("The state outgrew the memory.")
        return solve(self, job)

    monkeypatch.setattr(Dice, "solve_event", solve_event)
    assert run(*command, "limited.csv")[0] == 1
    free, limited = map(jetopt.read_results, ("free.csv", "limited.csv"))
    assert limited[1:-1].tolist() == free[1:-1].tolist()
    assert limited.reason[[0, -1]].tolist() == ["over the limit: The state outgrew the memory"] * 2
