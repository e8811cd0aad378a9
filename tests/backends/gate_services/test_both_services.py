"""The real IBM and Braket clients, against loopback servers."""

import json
import subprocess
import sys
import threading
import traceback
from pathlib import Path

import numpy as np
import pytest

import jetopt
from jetopt_conformance import check_backend
from jetopt_core import DeviceError, JetoptWarning, OptionError, TaskError, UnsupportedError
from tests.backends.gate_services.ibm import SDK_READS_ENDPOINTS
from tests.backends.gate_services.jobs import EVENT, one_task, options_for, session_on, thrust_on
from tests.backends.gate_services.service import Hangup, Refusal, require
from tests.commands import jetopt_command

pytestmark = pytest.mark.filterwarnings("error::DeprecationWarning:jetopt_backends")


@pytest.fixture
def journal(tmp_path):
    return tmp_path / "tasks.jsonl"


def last_state(journal):
    return json.loads(journal.read_text().splitlines()[-1])["state"]


def assert_no_secret(service, *texts):
    assert not [secret for secret in service.secrets for text in texts if secret in text]


def test_a_search_runs_and_a_repeat_costs_nothing(service, journal, caplog):
    caplog.set_level("INFO")
    service.queue_delay = 1
    result = thrust_on(service, journal=journal)
    assert result.value == pytest.approx(jetopt.thrust(EVENT).value)
    assert (result.attrs["device"], result.attrs["kind"]) == (service.device, "hardware")
    assert len(set(result.task_ids)) == result.tasks == len(service.tasks) > 0
    assert thrust_on(service, journal=journal, max_tasks=0).tolist() == result.tolist()
    assert len(service.tasks) == result.tasks
    assert_no_secret(service, journal.read_text(), str(result.attrs), caplog.text)


def test_qaoa_submits_every_event_before_it_waits_and_pays_once(service, journal):
    events = [EVENT, EVENT[::-1] + 1, EVENT - 1]
    options = {"algorithm": "qaoa", "journal": journal, "max_tasks": 3}
    result = thrust_on(service, events, **options)
    np.testing.assert_allclose(result.value, jetopt.thrust(events).value)
    assert np.mean(result.raw_share) > 0.5  # A quarter of random shots would be optimal.
    states = [json.loads(line)["state"] for line in journal.read_text().splitlines()[2:]]
    assert states == ["intent", "submitted"] * 3 + ["finished"] * 3
    assert thrust_on(service, events, **options).tolist() == result.tolist()
    assert len(service.tasks) == 3


def test_the_fixed_circuits_pass(service):
    report = check_backend(service.backend, checks=["gates"], **options_for(service))
    assert report.passed, report
    # These servers add no noise, so every certain outcome must come in every shot.
    assert str(report).count("1.000 (ideal 1.000") == str(report).count("(ideal 1.000") > 8


@pytest.mark.parametrize(
    ("fate", "reason"),
    [("failed", "fridge is warm"), ("cancelled", "it was cancelled")],
)
def test_a_task_without_a_result_fails_its_event_alone(service, journal, fate, reason):
    service.fates[0] = fate
    for _ in range(2):
        with pytest.warns(JetoptWarning, match=reason):
            result = thrust_on(service, [EVENT, EVENT[:2]], journal=journal)
        assert result.status.tolist() == ["failed", "approximate"]
        assert len(service.tasks) == 1 + result.tasks[1]


def test_a_task_that_lost_a_shot_is_used_and_counted(service, journal):
    service.fates[0] = "short"
    for _ in range(2):
        result = thrust_on(service, journal=journal, strict=True)
        assert result.shots == 100 * len(service.tasks) - 1
    assert '"shape": [99, 2]' in journal.read_text()


def test_a_service_that_hangs_while_opening_times_out(service):
    release = threading.Event()
    service.route = lambda *_: release.wait(60) and require(False, "too late", 403)
    try:
        with pytest.raises(DeviceError, match=r"Opening the device of .* timed out"):
            thrust_on(service, timeout=0.1)
    finally:
        release.set()


def test_a_late_or_unreadable_task_is_collected_by_a_later_run(service, journal):
    for fate, timeout, reason in [
        ("empty", 60, "could not be read"),
        ("garbled", 60, "could not be read"),
        ("queued", 0.3, "timed out"),
    ]:
        service.fates[0] = fate
        with pytest.raises(TaskError, match=f"{reason}.*repeat the run to collect it"):
            one_task(session_on(service, journal=journal, retries=1, timeout=timeout))
        assert last_state(journal) == "submitted"
    service.fates.clear()
    assert (one_task(session_on(service, journal=journal)) == [1, 1, 0]).all()
    assert len(service.tasks) == 1


def test_throttling_is_waited_out(service):
    session = session_on(service)
    service.submit_faults, service.poll_faults = [429, 429], [503, 500]
    assert (one_task(session) == [1, 1, 0]).all()
    assert (len(service.tasks), service.submit_faults, service.poll_faults) == (1, [], [])


@pytest.mark.parametrize(
    ("faults", "reason"), [([429] * 3, "stayed busy"), ([400], "rejected.*refused to order")]
)
def test_a_refused_task_stays_free_to_submit(service, journal, faults, reason):
    session = session_on(service, journal=journal, retries=2, max_tasks=1)
    service.submit_faults = list(faults)
    with pytest.raises(TaskError, match=reason):
        one_task(session)
    assert (service.tasks, service.submit_faults, last_state(journal)) == ([], [], "refused")
    assert (one_task(session) == [1, 1, 0]).all()


@pytest.mark.parametrize("fault", [408, 409, 499, 500, 503, 504, None])
def test_a_task_that_may_have_started_is_never_sent_again(service, journal, fault):
    service.after_start = [Refusal(fault, service.secrets[0]) if fault else Hangup()]
    session = session_on(service, journal=journal)
    for _ in range(2):
        with pytest.raises(TaskError, match=r"fate of a task .* is unknown") as raised:
            one_task(session)
        assert_no_secret(service, str(raised.value))
    assert len(service.tasks) == 1


def test_a_service_that_cannot_be_reached_started_nothing(service, journal):
    session = session_on(service, journal=journal, retries=0)
    one_task(session, shots=101)
    service.close()
    with pytest.raises(TaskError, match="cannot be reached"):
        one_task(session)
    assert last_state(journal) == "refused"


def test_bad_credentials_end_the_run(service):
    service.known_key = "another"
    with pytest.raises(DeviceError, match="credentials") as raised:
        thrust_on(service)
    assert_no_secret(service, "".join(traceback.format_exception(raised.value)))


def test_credentials_that_lapse_start_nothing_and_stay_secret(service, journal):
    session = session_on(service, journal=journal)
    service.authorised = False
    with pytest.raises(DeviceError, match="credentials") as raised:
        one_task(session)
    assert (service.tasks, last_state(journal)) == ([], "refused")
    printed = "".join(traceback.format_exception(raised.value))
    assert_no_secret(service, printed, journal.read_text())


def test_an_offline_device_takes_no_task_but_gives_up_its_results(service, journal):
    service.fates[0] = "empty"
    with pytest.raises(TaskError):
        one_task(session_on(service, journal=journal, retries=0))
    service.online, service.fates = False, {}
    session = session_on(service, journal=journal)
    assert (one_task(session) == [1, 1, 0]).all()
    with pytest.raises(TaskError, match="offline"):
        one_task(session, shots=101)
    assert len(service.tasks) == 1


@pytest.mark.parametrize(
    ("options", "error", "reason"),
    [
        ({"max_tasks": None}, OptionError, "only under a budget"),
        ({"shots": 10**7 + 1}, OptionError, "takes at most"),
        (
            {"oracle": "arithmetic"},
            UnsupportedError,
            r"needs \d+ qubits, and \S+ has (5|20)\. Try .*precluster.*bits.*table.*sparse",
        ),
        ({"max_depth": 5}, UnsupportedError, r"depth of up to \d+, and \S+ allows 5\. Try"),
    ],
)
def test_refusals_come_before_any_submission(service, options, error, reason):
    with pytest.raises(error, match=reason):
        thrust_on(service, **options)
    assert service.tasks == []


def kill_while_the_second_task_waits(service, *arguments):
    if service.backend == "qiskit" and not SDK_READS_ENDPOINTS:
        pytest.skip("In another process, this release of IBM's SDK would sign in at IBM.")
    service.fates[1] = "queued"
    with subprocess.Popen([sys.executable, *map(str, arguments)]) as run:
        try:
            while not service.stalled.wait(0.05):
                assert run.poll() is None
        finally:
            run.kill()
    assert len(service.tasks) == 2
    service.fates.clear()


def test_a_killed_run_resumes_with_no_second_submission(service, journal):
    events = [EVENT.tolist(), (EVENT[::-1] + 1).tolist()]
    options = options_for(service, backend=service.backend, journal=str(journal), seed=None)
    script = f"import jetopt, numpy; jetopt.thrust(list(numpy.array({events})), **{options})"
    kill_while_the_second_task_waits(service, "-c", script)
    result = jetopt.thrust(list(np.array(events)), **options)
    assert result.status.tolist() == ["approximate"] * 2
    assert (
        sum(result.tasks) == len(service.tasks) == len({*np.concatenate(result.task_ids.tolist())})
    )


def test_a_killed_command_resumes_with_no_second_submission(service, tmp_path, capsys):
    events, output = Path(__file__).parents[3] / "examples/z_pole.hepmc3.gz", tmp_path / "out.jsonl"
    command = ["run", events, "--max-events", 2, "--backend", service.backend, "-o", output]
    for option in (f"device={service.device}", "precluster=3", "max_tasks=99"):
        command += ["-O", option]
    assert jetopt_command(capsys, *command, "--dry-run")[0] == 0
    assert service.tasks == []
    kill_while_the_second_task_waits(service, "-m", "jetopt", *command)
    status, *printed = jetopt_command(capsys, *command, "--resume")
    assert status == 0, printed
    rows = [row for row in map(json.loads, output.read_text().splitlines()) if "tasks" in row]
    assert [row["status"] for row in rows] == ["approximate"] * 2
    assert sum(row["tasks"] for row in rows) == len(service.tasks)
    assert_no_secret(service, output.read_text(), *printed)
