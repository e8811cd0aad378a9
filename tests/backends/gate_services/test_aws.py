import numpy as np
import pytest

from jetopt_backends.braket import aws as adapter
from jetopt_backends.braket.gates import DIRECT_RECIPES
from jetopt_backends.gates import Circuit
from jetopt_conformance import check_backend
from jetopt_core import DeviceError, OptionError, TaskError, UnsupportedError
from tests.backends.gate_services.aws import FORTE, GARNET, SV1
from tests.backends.gate_services.jobs import one_task, options_for, session_on, thrust_on


@pytest.mark.parametrize(
    "name", ["locl", "braket_dm", "Garnet", GARNET.replace("eu-north-1", "example.org/"), ""]
)
def test_only_an_arn_reaches_the_network(aws, name):
    with pytest.raises(OptionError, match="braket has no device"):
        thrust_on(aws, device=name)
    assert aws.requests == []


@pytest.mark.parametrize("arn", [FORTE, SV1])
def test_other_gate_sets_and_result_forms_pass(aws, arn):
    report = check_backend("braket", checks=["gates"], **options_for(aws, device=arn))
    assert report.passed, report
    assert str(report).count("1.000 (ideal 1.000") == str(report).count("(ideal 1.000") > 8
    assert report.subject["kind"] == ("simulator" if arn == SV1 else "hardware")


def test_the_server_rejects_gates_that_the_device_does_not_list(aws, monkeypatch):
    monkeypatch.setattr(adapter, "recipes_for", lambda *_: DIRECT_RECIPES)
    with pytest.raises(TaskError, match="unsupported: i q"):
        one_task(session_on(aws, device=FORTE))


def test_frequencies_become_exactly_the_shots_asked_for(aws):
    aws.frequencies = dict.fromkeys(["1001", "0000", "0010"], 1 / 3)
    rows, counts = np.unique(one_task(session_on(aws, device=FORTE)), axis=0, return_counts=True)
    assert rows.tolist() == [[0, 0, 0], [0, 0, 1], [1, 1, 0]]
    assert sorted(counts) == [33, 33, 34]


def test_limits_are_read_from_the_device(aws):
    with pytest.raises(OptionError, match=r"shots is 99, and .* at least 100"):
        thrust_on(aws, device=FORTE, shots=99)
    with pytest.raises(UnsupportedError, match=r"allows 1,000\. Try precluster=8"):
        thrust_on(aws, np.random.default_rng(0).normal(size=(9, 3)))
    with pytest.raises(UnsupportedError, match=r"Braket's gates, and .* allows 2,000\. Try precl"):
        thrust_on(aws, np.random.default_rng(0).normal(size=(8, 3)), device=FORTE)
    assert aws.tasks == []


@pytest.mark.parametrize(("gates", "reason"), [("", "no gate circuits"), ("rx rz", "give no cz")])
def test_a_device_that_cannot_run_the_gates_is_refused(aws, gates, reason):
    aws.machines[GARNET].gates = gates
    with pytest.raises(UnsupportedError, match=reason):
        thrust_on(aws)


def test_an_unknown_or_retired_device_ends_the_run(aws):
    with pytest.raises(DeviceError, match="Garnett' not found"):
        thrust_on(aws, device=GARNET + "t")
    aws.submit_faults = [410]
    with pytest.raises(DeviceError, match="DeviceRetiredException"):
        thrust_on(aws)


def test_a_full_quota_is_waited_out(aws):
    aws.submit_faults = [402]
    assert (one_task(session_on(aws)) == [1, 1, 0]).all()


def test_no_credentials_or_region_say_what_to_set(aws, monkeypatch):
    monkeypatch.delenv("AWS_DEFAULT_REGION")
    with pytest.raises(DeviceError, match="set AWS_DEFAULT_REGION"):
        thrust_on(aws, device=SV1)
    monkeypatch.delenv("AWS_SECRET_ACCESS_KEY")
    with pytest.raises(DeviceError, match="aws configure"):
        thrust_on(aws)
    assert aws.requests == []


def test_results_go_to_the_folder_that_the_user_names(aws, monkeypatch):
    aws.buckets.add("amazon-braket-mine")
    monkeypatch.setenv("AMZN_BRAKET_TASK_RESULTS_S3_URI", "s3://amazon-braket-mine/jets")
    assert (one_task(session_on(aws)) == [1, 1, 0]).all()
    assert aws.buckets == {"amazon-braket-mine"}
    assert aws.tasks[0].request["outputS3KeyPrefix"] == "jets"


def test_any_solvers_task_is_held_to_the_limits(aws, monkeypatch):
    session = session_on(aws, device=FORTE)
    toffolis = Circuit.from_gates(3, [("ccx", (0, 1, 2))] * 134, (0,))  # Each becomes 15 gates.
    for task, reason in [
        ({"circuit": toffolis}, "2,010 of Braket's gates"),
        ({"circuit": Circuit.from_gates(37, [], (0,))}, "37 qubits"),
        ({"shots": 99}, "100 to 5,000"),
    ]:
        with pytest.raises(TaskError, match=f"{reason}.*not submitted"):
            one_task(session, **task)
    monkeypatch.setattr(adapter, "MAX_PROGRAM_BYTES", 100)
    with pytest.raises(TaskError, match="bytes, and Braket allows 100"):
        one_task(session)
    assert aws.tokens == []
    monkeypatch.setenv("AMZN_BRAKET_RESERVATION_DEVICE_ARN", FORTE)
    reserved = session_on(aws, device=FORTE).backend.device
    assert (reserved.refusal(toffolis), reserved.min_shots) == (None, 1)


def test_a_retry_keeps_its_client_token_and_a_new_submission_draws_another(aws):
    aws.submit_faults = [429, 429]
    session = session_on(aws)
    one_task(session)
    one_task(session)
    first, *retries, second = aws.tokens
    assert (retries, second == first) == ([first, first], False)


def test_frequencies_are_scaled_to_the_shots_that_succeeded(aws):
    aws.fates[0] = "short"
    assert len(one_task(session_on(aws, device=FORTE))) == 99


def test_the_device_time_is_brakets_or_unknown(aws):
    assert thrust_on(aws, device=SV1, keep_samples=True).device_time == 0.25 * len(aws.tasks)
    assert np.isnan(thrust_on(aws, keep_samples=True).device_time)
