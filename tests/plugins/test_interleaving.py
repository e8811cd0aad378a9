"""Independent tasks wait in a device's queue together, under the same budget and journal."""

import time
from dataclasses import replace

import numpy as np
import pytest

import jetopt
from jetopt_backends.annealing import AnnealingSolver, annealer_backend
from jetopt_backends.search import gate_backend
from jetopt_core import DeviceBusyError, DeviceError, EventSolution, IsingModel, Samples, TaskError
from jetopt_core.job import SampleRequest
from jetopt_plugins.dispatch import tasks
from tests.backends.stored_journals import RentedAnnealer, RentedGates
from tests.plugins.paid_device import OneTaskSolver, backend_on, play

pytestmark = pytest.mark.filterwarnings("ignore::jetopt.JetoptWarning")

EVENTS = list(np.random.default_rng(0).normal(size=(5, 4, 3)))
DONE, FAILED = "approximate", "failed"


@pytest.fixture(autouse=True)
def no_pauses(monkeypatch):
    monkeypatch.setattr(tasks, "FIRST_RETRY_PAUSE", 0.0)


def queued(kind, room=100, on_submit=(), on_poll=()):
    """A device that notes how many tasks were ever in its queue at once."""
    on_submit, on_poll = list(on_submit), list(on_poll)

    class Queued(kind):
        waiting = most_waiting = 0

        def submit(self, *task):
            if self.waiting == room:
                raise DeviceBusyError("too many tasks")
            play(on_submit)
            self.waiting += 1
            self.most_waiting = max(self.most_waiting, self.waiting)
            return super().submit(*task)

        def poll(self, *task):
            if play(on_poll) == "waiting":
                return None
            self.waiting -= 1
            return super().poll(*task)

    return Queued()


def solve(device, **options):
    described = {"name": "queued", "summary": "", "device": lambda _: device}
    if isinstance(device, RentedGates):
        backend, options = gate_backend(**described), {"shots": 20, **options}
    else:
        backend = annealer_backend(**described, max_spins=16)
    return jetopt.thrust(EVENTS, backend=backend, **{"max_tasks": 9999, "seed": 1, **options})


@pytest.mark.parametrize(
    ("kind", "options", "together"),
    [(RentedAnnealer, {}, 5), (RentedAnnealer, {"spin_reversals": 3}, 5), (RentedGates, {}, 5)],
)
def test_tasks_wait_together_and_give_what_they_would_alone(kind, options, together, tmp_path):
    device, journal = queued(kind), tmp_path / "tasks.jsonl"
    result = solve(device, journal=journal, **options)
    assert device.most_waiting == together
    # With no budget left, each event is taken by itself, and must find its tasks in the journal.
    assert solve(device, journal=journal, max_tasks=0, **options).tolist() == result.tolist()


@pytest.mark.parametrize(
    ("kind", "options"), [(RentedAnnealer, {"spin_reversals": 2}), (RentedGates, {})]
)
def test_a_short_budget_finishes_the_first_events(kind, options):
    whole = solve(queued(kind), **options)
    device, budget = queued(kind), len(whole.task_ids[0]) + len(whole.task_ids[1]) + 1
    result = solve(device, max_tasks=budget, **options)
    assert result.status.tolist() == [DONE] * 2 + [FAILED] * 3
    assert (result[:2].tolist(), device.submitted) == (whole[:2].tolist(), budget)


def test_a_full_queue_is_drained_and_fails_no_event():
    device = queued(RentedAnnealer, room=2)
    assert solve(device, max_tasks=5).status.tolist() == [DONE] * 5
    assert (device.most_waiting, device.submitted) == (2, 5)


def test_an_outage_stops_submissions_and_loses_no_waiting_task():
    device = queued(RentedAnnealer, on_submit=[None, None, DeviceError("offline")])
    assert solve(device).status.tolist() == [DONE] * 2 + [FAILED] * 3
    assert device.submitted == 2


def test_a_failed_task_fails_one_event_which_gets_no_further_task():
    device = queued(RentedAnnealer, on_submit=[TaskError("no")], on_poll=[TaskError("warm")])
    assert solve(device, spin_reversals=2).status.tolist() == [FAILED] * 2 + [DONE] * 3
    assert device.submitted == 7


def test_one_events_programs_wait_together_until_one_is_refused():
    class Thrice(OneTaskSolver):
        def solve_event(self, job):
            request = SampleRequest(IsingModel(np.ones(4), np.zeros((4, 4))), 1)
            return EventSolution(np.maximum(job.sample_all([request] * 3)[0].values[0], 0))

    device = queued(RentedAnnealer, on_submit=[TaskError("no")])
    backend = replace(backend_on(device), create=lambda _: Thrice(device))
    result = jetopt.thrust(EVENTS[:2], backend=backend, max_tasks=9)
    assert result.status.tolist() == [FAILED, DONE]
    assert device.most_waiting == device.submitted == 3


def test_a_kill_loses_none_of_the_waiting_tasks(tmp_path):
    device = queued(RentedAnnealer, on_poll=[None, KeyboardInterrupt()])
    with pytest.raises(KeyboardInterrupt):
        solve(device, journal=tmp_path / "tasks.jsonl")
    assert solve(device, journal=tmp_path / "tasks.jsonl").status.tolist() == [DONE] * 5
    assert device.submitted == 5


def test_a_stalled_queue_is_waited_for_once(monkeypatch):
    pauses, sleep = [], time.sleep
    monkeypatch.setattr(time, "sleep", lambda seconds: (pauses.append(seconds), sleep(seconds)))
    result = solve(queued(RentedAnnealer, on_poll=["waiting"] * 99), timeout=0.3)
    assert all("timed out" in reason for reason in result.reason.tolist())
    assert sum(pauses) <= 0.3


def test_a_subclass_keeps_its_own_solve_event():
    class Counting(AnnealingSolver):
        def solve_event(self, job):
            seen.append(len(job.event))
            return super().solve_event(job)

    seen, listed = [], annealer_backend(name="", summary="", device=None, max_spins=16)
    backend = replace(listed, create=lambda given: Counting(RentedAnnealer(), given))
    jetopt.thrust(EVENTS, backend=backend, max_tasks=5, strict=True)
    assert seen == [4] * 5


@pytest.mark.parametrize("kind", [RentedAnnealer, RentedGates])
def test_a_task_that_lost_shots_is_used(kind):
    class Lossy(kind):
        def poll(self, *task):
            return Samples(super().poll(*task).values[1:])

    result = solve(Lossy(), strict=True, keep_samples=True)
    wanted = 19 if kind is RentedGates else 99
    assert {len(task) for event in result.samples.tolist() for task in event} == {wanted}
    if kind is RentedGates:
        assert result.shots.tolist() == (19 * result.tasks).tolist()
