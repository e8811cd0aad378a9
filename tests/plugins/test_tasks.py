import dataclasses
import json
import shutil
import threading
import time
import uuid
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import jetopt
from jetopt_core import Capabilities, Cost, DeviceBusyError, DeviceError, Events, Samples, TaskError
from jetopt_plugins.dispatch import deadline, tasks
from jetopt_plugins.dispatch.opened import OpenBackend
from jetopt_plugins.settings import resolve_settings
from tests.plugins.paid_device import Blocking, Cloud, backend_on, play

pytestmark = pytest.mark.filterwarnings("ignore::jetopt.JetoptWarning")

EVENTS = [np.array([[0, 0, size], [0, 0, -1.0]]) for size in (1, 2, 3)]
DONE, FAILED = "approximate", "failed"
STORED = Path(__file__).parents[1] / "data/formats"


@pytest.fixture(autouse=True)
def no_pauses(monkeypatch):
    monkeypatch.setattr(tasks, "FIRST_RETRY_PAUSE", 0.0)
    monkeypatch.setattr(tasks, "FIRST_PAUSE", 0.001)


@pytest.fixture
def journal(tmp_path):
    return tmp_path / "tasks.jsonl"


def solve(device, events=EVENTS, **options):
    return jetopt.thrust(events, backend=backend_on(device), **{"max_tasks": 9, **options})


@pytest.mark.parametrize("kind", [Cloud, Blocking])
def test_no_paid_task_starts_without_a_budget(kind):
    device = kind()
    with pytest.raises(jetopt.OptionError, match="max_tasks"):
        solve(device, max_tasks=None)
    assert device.billed == 0


def test_a_dry_run_counts_only_events_that_would_be_solved(journal):
    device = Cloud()
    opened = OpenBackend(resolve_settings(backend_on(device), options={"journal": journal}))
    events = Events.from_arrays([*EVENTS, np.zeros((2, 3))])
    assert opened.cost(jetopt.Thrust(), events) == Cost(3, 30)
    assert (device.billed, journal.exists()) == (0, False)


@pytest.mark.parametrize("kind", [Cloud, Blocking])
def test_a_spent_budget_keeps_what_was_paid_for_and_a_repeat_pays_for_the_rest(kind, journal):
    device = kind()
    first = solve(device, max_tasks=2, journal=journal)
    assert first.status.tolist() == [DONE, DONE, FAILED]
    assert "max_tasks=2" in first.reason[2]
    for budget in (1, 0):
        again = solve(device, max_tasks=budget, journal=journal)
        assert again.value.tolist() == [1, 1, 1]
        assert again.attrs["seed"] == first.attrs["seed"]
    assert device.billed == 3


def test_the_intent_is_on_disk_before_the_submission_and_the_id_before_the_wait(journal):
    def last_record():
        seen.append(json.loads(journal.read_text().splitlines()[-1]))

    seen = []
    result = solve(Cloud([last_record], [last_record]), EVENTS[:1], journal=journal)
    assert [record["state"] for record in seen] == ["intent", "submitted"]
    assert [seen[1]["task_id"]] == result.task_ids[0].tolist() == ["task-1"]


def test_a_run_killed_while_waiting_collects_its_task(journal):
    device = Cloud(on_poll=[None, KeyboardInterrupt()])
    with pytest.raises(KeyboardInterrupt):
        solve(device, journal=journal)
    assert solve(device, journal=journal).task_ids.tolist() == [["task-1"], ["task-2"], ["task-3"]]
    assert device.billed == 3


def test_a_task_of_unknown_fate_is_reported_and_never_submitted_again(journal):
    device = Cloud(on_submit=[ConnectionResetError("reset by peer")])
    for _ in range(2):
        result = solve(device, journal=journal)
        assert result.status.tolist() == [FAILED, DONE, DONE]
        assert "unknown" in result.reason[0]
    assert device.attempts == 3

    key = result.reason[0].split("with key ")[1].split()[0]
    journal.write_text("\n".join(x for x in journal.read_text().splitlines() if key not in x))
    assert solve(device, journal=journal).status.tolist() == [DONE] * 3
    assert device.attempts == 4


def test_a_failed_task_fails_its_event_with_the_vendors_reason(journal):
    device = Cloud(on_poll=[None, TaskError("the fridge is warm")])
    for _ in range(2):
        result = solve(device, journal=journal)
        assert result.status.tolist() == [DONE, FAILED, DONE]
        assert "the fridge is warm" in result.reason[1]
        assert (result.task_ids[1].tolist(), result.labels[1].tolist()) == (["task-2"], [-1, -1])
        assert np.isnan(result.value[1])
    assert device.billed == 3
    with pytest.raises(jetopt.JetoptError, match="fridge"):
        solve(device, journal=journal, strict=True)


def test_safe_calls_are_retried_a_bounded_number_of_times(journal):
    busy = DeviceBusyError("slow down")
    device = Cloud([busy] * 2, [busy, ConnectionError(), "waiting"])
    assert solve(device, EVENTS[:1], retries=2, max_tasks=1).status.tolist() == [DONE]
    device = Cloud([busy] * 3)
    assert "slow down" in solve(device, EVENTS[:1], retries=2, journal=journal).reason[0]
    assert (device.attempts, device.billed) == (3, 0)
    assert solve(device, EVENTS[:1], journal=journal).status.tolist() == [DONE]


def test_a_task_that_times_out_is_collected_by_the_next_run(journal):
    device = Cloud(on_poll=["waiting"] * 1000)
    assert "task-1" in solve(device, EVENTS[:1], timeout=0.2, journal=journal).reason[0]
    device.on_poll.clear()
    assert solve(device, EVENTS[:1], journal=journal).status.tolist() == [DONE]
    assert device.billed == 1


def test_a_call_that_hangs_times_out():
    release = threading.Event()
    assert "timed out" in solve(Cloud([release.wait]), EVENTS[:1], timeout=0.05).reason[0]
    release.set()


def test_opening_a_device_times_out_unless_it_is_at_work(monkeypatch):
    def opening(delay):
        backend = backend_on(Cloud())
        slow = dataclasses.replace(backend, create=lambda _: (delay(), backend.create(_))[1])
        return jetopt.thrust(EVENTS[0], backend=slow, max_tasks=1, timeout=0.3)

    def compute():
        until = time.thread_time() + 0.6
        while time.thread_time() < until:
            pass

    monkeypatch.setattr(deadline, "LEAST_PATIENCE", 0.0)
    release = threading.Event()
    with pytest.raises(jetopt.DeviceError, match=r"Opening the device of 'paid' timed out.* 0.3 s"):
        opening(release.wait)
    release.set()
    assert opening(compute).status == DONE


def test_an_alias_that_picks_another_device_does_not_pay_again(journal):
    solve(Cloud(), journal=journal)
    other = Cloud()
    other.name = "newer-cloud"
    with pytest.raises(jetopt.OptionError, match=r"holds tasks on cloud.*newer-cloud"):
        solve(other, journal=journal)
    assert other.billed == 0


def test_an_unusable_device_ends_the_run_but_loses_no_result():
    with pytest.raises(jetopt.DeviceError, match="bad token"):
        solve(Cloud([DeviceError("bad token")]))
    device = Cloud([None, DeviceError("offline")])
    assert solve(device).status.tolist() == [DONE, FAILED, FAILED]
    assert device.attempts == 2


def test_two_runs_that_share_a_journal_pay_once(journal):
    device = Cloud()
    with ThreadPoolExecutor(4) as threads:
        list(threads.map(lambda _: solve(device, journal=journal), range(4)))
    assert device.billed == 3


def test_a_journal_cut_at_any_byte_never_causes_a_second_payment(journal):
    solve(Cloud(), EVENTS[:1], journal=journal, seed=1)
    whole = journal.read_bytes()
    intent_written = whole.index(b"}", whole.index(b"intent")) + 1
    for length in range(0, len(whole), 7):
        journal.write_bytes(whole[:length])
        device = Cloud()
        solve(device, EVENTS[:1], journal=journal, seed=1)
        assert device.billed == (length < intent_written)
        assert all(json.loads(line) for line in journal.read_text().splitlines())


@pytest.mark.parametrize(
    ("content", "named"),
    [
        ("my thesis", "not a jetopt journal"),
        ('{"format": "jetopt-journal", "version": 2}\n', "version 2"),
        ('{"format": "jetopt-journal", "version": 1}\n???\n', "line 2"),
    ],
)
def test_another_file_is_refused_and_left_alone(journal, content, named):
    journal.write_text(content)
    with pytest.raises(jetopt.InputError, match=named):
        solve(Cloud(), journal=journal)
    assert journal.read_text() == content


def test_a_budget_cannot_be_split_over_workers():
    with pytest.raises(jetopt.OptionError, match="workers must be 1"):
        solve(Cloud(), workers=2)


def test_a_stored_journal_of_version_1_still_spares_its_tasks(journal):
    shutil.copy(STORED / "journal-1.jsonl", journal)
    device = Cloud()
    result = solve(device, journal=journal)
    assert device.attempts == 0
    assert result.status.tolist() == [DONE, FAILED, DONE]
    assert result.task_ids.tolist() == [["task-1"], ["task-2"], ["task-3"]]


def test_a_backend_listed_as_paid_is_paid_though_its_device_does_not_say_so(journal):
    device = Blocking()
    device.paid, device.sample = False, lambda *_: play([ConnectionResetError()])
    backend = dataclasses.replace(backend_on(device), capabilities=Capabilities(paid=True))
    with pytest.raises(jetopt.OptionError, match="max_tasks"):
        jetopt.thrust(EVENTS, backend=backend)
    jetopt.thrust(EVENTS, backend=backend, max_tasks=9, journal=journal)
    del device.sample
    again = jetopt.thrust(EVENTS, backend=backend, max_tasks=9, journal=journal)
    assert (device.billed, "unknown" in again.reason[0]) == (0, True)


def test_a_result_from_hardware_says_so_though_its_solver_does_not():
    backend = backend_on(Cloud())
    backend.create(None).capabilities = Capabilities(problems=("thrust",))
    assert jetopt.thrust(EVENTS, backend=backend, max_tasks=9).attrs["kind"] == "hardware"


def test_a_uuid_for_an_id_and_text_in_the_info_lose_no_task(journal):
    class Loose(Cloud):
        def submit(self, *task):
            super().submit(*task)
            return uuid.UUID(int=self.billed)

        def poll(self, *task):
            return Samples(super().poll(*task).values, {"queue": "fast"})

    device = Loose()
    for _ in range(2):
        result = solve(device, journal=journal)
        assert (result.status.tolist(), device.billed) == ([DONE] * 3, 3)
        assert result.task_ids[0].tolist() == [str(uuid.UUID(int=1))]


def test_a_bare_array_for_samples_is_named():
    device = Blocking()
    device.sample = lambda *_: np.ones((10, 2))
    with pytest.raises(jetopt.SolverError, match="blocking returned ndarray, not Samples"):
        solve(device)


def test_one_refused_program_does_not_lose_what_was_paid_for():
    result = solve(Cloud(on_submit=[None, jetopt.OptionError("too long")]))
    assert (result.status.tolist(), result.reason[1]) == ([DONE, FAILED, DONE], "too long")


def test_an_outage_does_not_hide_tasks_that_the_journal_holds(journal):
    solve(Cloud(on_submit=[None, TaskError("not now")]), journal=journal)
    result = solve(Cloud(on_submit=[DeviceError("offline")]), journal=journal)
    assert result.status.tolist() == [DONE, FAILED, DONE]


def test_a_record_that_lost_a_field_is_named_and_not_paid_for_again(journal):
    device = Cloud()
    solve(device, journal=journal)
    journal.write_text(journal.read_text().replace('"values": "', '"values": "A', 1))
    result = solve(device, journal=journal)
    assert (result.status.tolist(), device.billed) == ([FAILED, DONE, DONE], 3)
    assert "damaged" in result.reason[0]
    journal.write_text(journal.read_text().replace('"seed": ', '"sead": '))
    with pytest.raises(jetopt.InputError, match="damaged at line 2"):
        solve(device, journal=journal)
