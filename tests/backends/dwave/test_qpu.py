"""The real cloud client against the loopback service."""

import json
import logging
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import jetopt
from jetopt_backends.dwave.options import DWaveOptions
from jetopt_backends.dwave.qpu import Qpu
from jetopt_conformance import check_backend
from jetopt_core import DeviceBusyError, IsingModel
from tests.backends import stored_journals
from tests.backends.annealing.small_events import random_events
from tests.backends.dwave.loopback import TOKEN, encoded
from tests.commands import jetopt_command
from tests.versions import at_least, needs

EVENTS = random_events(2, 7)


def run(events=EVENTS, problem=None, **options):
    options = {"device": "qpu", "max_tasks": 10, "seed": 1, **options}
    return jetopt.solve(problem or jetopt.Thrust(), events, backend="dwave", **options)


def reason_of_failure(**options):
    with pytest.warns(jetopt.JetoptWarning):
        result = run(EVENTS[0], **options)
    assert result.status == "failed"
    assert TOKEN not in result.reason
    return result.reason


@pytest.mark.parametrize("device", ["qpu", "Loop_z2"])
@pytest.mark.parametrize(
    "problem", [jetopt.Thrust(), jetopt.JetFunction(0.9), jetopt.MultiJetFunction(0.9, 2)]
)
def test_a_run_finds_the_optimum_and_says_where(service, device, problem):
    service.waits, service.inline_answers = 1, device == "qpu"
    events = [event[:5] for event in EVENTS]
    result = run(events, problem, device=device, annealing_time=50)
    np.testing.assert_allclose(result.value, jetopt.solve(problem, events).value, rtol=1e-12)
    assert result.task_ids.tolist() == [["task-0"], ["task-1"]]
    assert result.attrs["kind"] == "hardware"
    assert result.attrs["device"] == {"qpu": "Loop_p4"}.get(device, device)
    sent = service.problems["task-0"]
    assert sent["params"] == {"num_reads": 100, "annealing_time": 50, "auto_scale": False}
    assert result.physical_qubits[0] == len(sent["bqm"].variables)


def test_spin_reversals_are_tasks_in_different_gauges(service):
    result = run(EVENTS[0], spin_reversals=3)
    assert result.value == pytest.approx(jetopt.thrust(EVENTS[0]).value)
    assert result.raw_share > 0.5
    sent = list(service.problems.values())
    assert [problem["params"]["num_reads"] for problem in sent] == [34, 33, 33]
    assert len({problem["data"]["quad"] for problem in sent}) == 3


def test_a_reverse_anneal_starts_from_a_classical_answer_and_says_that_it_added_nothing(service):
    result = run(EVENTS[0], reverse_to=0.4)
    schedule = service.problems["task-0"]["params"]["anneal_schedule"]
    assert schedule == [[0, 1], [5, 0.4], [15, 0.4], [20, 1]]
    assert (result.raw_share, result.broken_chains, result.better_than_start) == (1, 0, 0)
    signs = 1 - 2 * np.array(result.labels)
    pulls = signs * (EVENTS[0][:, :3] @ (signs @ EVENTS[0][:, :3]))
    assert (pulls >= np.square(EVENTS[0][:, :3]).sum(axis=1)).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"reads": 10_001}, "at most 10,000 reads"),
        ({"reads": 10**20}, "at most 1,000,000"),
        ({"annealing_time": 2001}, "from 0.5 to 2000 µs"),
        ({"annealing_time": 2000, "reads": 600}, "limit is 1 s"),
        ({"annealing_time": 0.5, "reverse_to": 0.1}, "maximum slope"),
        ({"max_tasks": None}, "set max_tasks"),
        ({"events": random_events(1, 37)}, r"37 particles and the limit is \d+; precluster="),
        ({"device": "simulatd"}, "No QPU named 'simulatd'.*simulated and embedded"),
    ],
)
def test_what_the_solver_would_refuse_is_never_sent(service, options, message):
    with pytest.raises(jetopt.JetoptError, match=message):
        run(**options)
    assert service.posts == 0


def test_a_dry_run_counts_and_sends_nothing(service, capsys):
    options = ("-O", "device=qpu", "-O", "precluster=10", "-O", "spin_reversals=2")
    file = (Path(__file__).parents[3] / "examples/z_pole.hepmc3.gz", "--max-events", 3)
    status, out, _ = jetopt_command(
        capsys, "run", *file, "--backend", "dwave", *options, "--dry-run"
    )
    assert (status, service.posts) == (0, 0)
    assert "at most 6\n" in out
    assert "at most 300\n" in out


def test_a_bad_token_ends_the_run_and_is_not_shown(service):
    service.token = "another"
    with pytest.raises(jetopt.DeviceError, match="refused the token") as caught:
        run()
    assert TOKEN not in str(caught.value)
    assert caught.value.__suppress_context__


@pytest.mark.parametrize(("token", "message"), [("", "dwave setup"), ("se\ncret", "cannot be")])
def test_a_missing_or_malformed_token(service, monkeypatch, token, message):
    monkeypatch.setenv("DWAVE_API_TOKEN", token)
    with pytest.raises(jetopt.DeviceError, match=message) as caught:
        run()
    assert "cret" not in str(caught.value)


def test_an_offline_solver(service):
    service.qpus["Loop_p4"].status = "OFFLINE"
    with pytest.raises(jetopt.DeviceError, match="No QPU named 'Loop_p4' is online"):
        run(device="Loop_p4")
    service.qpus["Loop_z2"].status = "OFFLINE"
    with pytest.raises(jetopt.DeviceError, match="No QPU is online"):
        run()


def test_a_solver_that_goes_offline_keeps_the_results_before(service):
    queue = service._queue

    def queue_and_go_offline(job):
        reply = queue(job)
        service.qpus["Loop_p4"].status = "OFFLINE"
        return reply

    service._queue = queue_and_go_offline
    with pytest.warns(jetopt.JetoptWarning, match="Solver is offline"):
        assert run().status.tolist() == ["approximate", "failed"]


def test_a_connection_that_never_opened_is_safe_to_try_again(service):
    device = Qpu(DWaveOptions(device="qpu"))
    service.shutdown()
    service.server_close()
    with pytest.raises(DeviceBusyError):
        device.submit(IsingModel(np.ones(2), np.zeros((2, 2))), 10, 0)


def test_a_service_that_is_down(service):
    service.faults["solvers"] = [500] * 20
    with pytest.raises(jetopt.DeviceError, match="HTTP 500"):
        run()


@pytest.mark.parametrize("stage", ["submit", "item"])
def test_a_rate_limit_is_retried_a_bounded_number_of_times(service, stage):
    service.faults[stage] = [429, 429]
    assert run(EVENTS[0], max_tasks=1).status == "approximate"
    assert (service.posts, len(service.problems)) == (3, 1)
    service.faults[stage] = [429] * 9
    assert "stayed busy" in reason_of_failure(retries=1)
    assert (service.posts, len(service.problems)) == (5, 1)


@pytest.mark.parametrize("code", [408, 409, 500, 503, None])
def test_a_submission_with_no_clear_reply_is_never_repeated(service, tmp_path, code):
    service.faults["queued"] = [code]
    for _ in range(2):
        assert "unknown" in reason_of_failure(journal=tmp_path / "tasks.jsonl")
    assert service.posts == 1


def test_a_refused_problem_fails_its_event_alone_and_costs_nothing(service):
    service.faults["item"] = [400]
    with pytest.warns(jetopt.JetoptWarning, match="refused the problem: HTTP 400"):
        assert run(max_tasks=1).status.tolist() == ["failed", "approximate"]


def test_polling_outlasts_server_errors(service):
    service.faults["poll"] = [500, 429, None]
    assert run(EVENTS[0]).status == "approximate"
    assert service.posts == 1


@needs("dwave-ocean-sdk", "9.5")
@pytest.mark.parametrize(("state", "reason"), [("FAILED", "calibrated"), ("CANCELLED", "cancel")])
def test_a_failed_problem_gives_the_vendors_reason(service, state, reason):
    service.state = state
    assert reason in reason_of_failure()


def test_an_empty_answer_is_a_failure_and_a_short_one_is_used(service):
    qpu = service.qpus["Loop_p4"]
    answer, nothing = qpu.answer, encoded([], "u1")
    empty = dict.fromkeys(("solutions", "energies", "num_occurrences"), nothing)
    qpu.answer = lambda *arguments: answer(*arguments) | empty
    assert "holds no reads" in reason_of_failure()
    qpu.answer = lambda bqm, given, seed: answer(bqm, {"num_reads": 7}, seed)
    result = run(EVENTS[0], keep_samples=True)
    assert (len(result.samples[0]), result.device_time) == (7, 0.25)


def test_a_problem_with_an_unknown_status_stays_collectable(service, tmp_path):
    journal, service.state = tmp_path / "tasks.jsonl", "PAUSED"
    status = "'PAUSED'" if at_least("dwave-ocean-sdk", "9.5") else ""  # Ocean 9.3 words it itself.
    assert f"{status}); repeat the run" in reason_of_failure(journal=journal)
    service.state = "COMPLETED"
    assert (run(EVENTS[0], journal=journal).status, service.posts) == ("approximate", 1)


def test_a_task_that_timed_out_or_was_unreadable_is_collected_later(service, tmp_path):
    journal, service.faults["poll"] = tmp_path / "tasks.jsonl", [404]
    assert "could not be read" in reason_of_failure(journal=journal)
    service.state = "PENDING"
    assert "timed out" in reason_of_failure(journal=journal, timeout=0.2)
    service.state = "COMPLETED"
    assert run(EVENTS[0], journal=journal).value == pytest.approx(jetopt.thrust(EVENTS[0]).value)
    assert service.posts == 1


def test_reads_are_not_decoded_on_a_graph_that_has_changed(service, tmp_path):
    journal, service.faults["poll"] = tmp_path / "tasks.jsonl", [404]
    reason_of_failure(journal=journal)
    properties, dead = (
        service.qpus["Loop_p4"].properties,
        service.problems["task-0"]["bqm"].variables[0],
    )
    properties["qubits"].remove(dead)
    properties["couplers"] = [pair for pair in properties["couplers"] if dead not in pair]
    assert "has changed" in reason_of_failure(journal=journal)
    assert service.posts == 1


def test_a_killed_run_resumes_with_no_second_submission(service, tmp_path):
    options = {"device": "qpu", "max_tasks": 2, "journal": str(tmp_path / "tasks.jsonl")}
    script = "import jetopt, json, sys; e, o = json.loads(sys.argv[1]); jetopt.thrust(e, **o)"
    job = json.dumps([EVENTS[0].tolist(), {"backend": "dwave", "spin_reversals": 2, **options}])
    service.state = "PENDING"
    with subprocess.Popen([sys.executable, "-c", script, job]) as child:
        polled = service.polled.wait(120)
        child.kill()
    assert (polled, service.posts) == (True, 1)
    service.state = "COMPLETED"
    result = run(EVENTS[0], seed=None, spin_reversals=2, **options)
    assert result.value == pytest.approx(jetopt.thrust(EVENTS[0]).value)
    assert result.raw_share > 0.5
    assert (result.task_ids.tolist(), service.posts) == (["task-0", "task-1"], 2)


def test_no_token_reaches_a_log_a_journal_or_a_result(service, tmp_path, caplog):
    logging.getLogger("dwave.cloud").setLevel(logging.NOTSET)
    service.faults["item"], journal = [400], tmp_path / "tasks.jsonl"
    with caplog.at_level(1), pytest.warns(jetopt.JetoptWarning, match=r"for \*\*\*"):
        result = run(journal=journal)
    assert "Loop_p4" in caplog.text
    assert TOKEN not in f"{caplog.text}{journal.read_text()}{result.tolist()}{result.attrs}"


def test_conformance(service):
    report = check_backend("dwave", device="qpu", max_tasks=1000)
    assert report.passed, report


def test_a_journal_of_the_first_release_spares_every_task(service, tmp_path):
    stored = Path(__file__).parents[2] / "data/formats/journal-1-dwave.jsonl"
    journal = Path(shutil.copy(stored, tmp_path))
    assert run(stored_journals.EVENTS, journal=journal).task_ids.tolist() == [
        ["task-0"],
        ["task-1"],
    ]
    assert (service.posts, journal.read_bytes()) == (0, stored.read_bytes())
