import pytest
from qiskit_ibm_runtime.accounts import management

from jetopt_backends.qiskit import to_qiskit
from jetopt_backends.qiskit.target import TargetDevice
from jetopt_core import DeviceError, OptionError, TaskError
from tests.backends.gate_services.jobs import one_task, session_on, thrust_on
from tests.versions import needs


@pytest.mark.parametrize("name", ["aerr", "fake_manilla", "fez", "ibm_../jobs", "", "os.system"])
def test_only_a_name_of_ibms_form_reaches_the_network(ibm, name):
    with pytest.raises(OptionError, match="qiskit has no device"):
        thrust_on(ibm, device=name)
    assert ibm.requests == []


def test_an_unknown_device_names_the_accounts_own(ibm):
    with pytest.raises(DeviceError, match=r"no device 'ibm_lop'\. Did you mean 'ibm_loop'"):
        thrust_on(ibm, device="ibm_lop")


def test_no_account_says_how_to_sign_in(ibm, monkeypatch, tmp_path):
    monkeypatch.delenv("QISKIT_IBM_TOKEN")
    monkeypatch.setattr(management, "_DEFAULT_ACCOUNT_CONFIG_JSON_FILE", str(tmp_path / "no.json"))
    with pytest.raises(DeviceError, match=r"No IBM Quantum account.*QISKIT_IBM_TOKEN"):
        thrust_on(ibm)


def test_no_network_is_not_blamed_on_the_token(ibm):
    ibm.close()
    with pytest.raises(DeviceError, match="IBM cannot be reached"):
        thrust_on(ibm)


def test_the_instance_may_be_left_to_the_sdk(ibm, monkeypatch):
    monkeypatch.delenv("QISKIT_IBM_INSTANCE")
    session = session_on(ibm)
    ibm.submit_faults = [500]
    with pytest.raises(TaskError, match="unknown"):
        one_task(session)
    assert (one_task(session) == [1, 1, 0]).all()


@pytest.mark.parametrize(("fate", "reason"), [("overran", "ran longer"), ("stopped", "cancelled")])
def test_a_job_that_ran_too_long_is_not_waited_for(ibm, fate, reason):
    ibm.fates[0] = fate
    with pytest.raises(TaskError, match=reason):
        one_task(session_on(ibm))


def test_a_job_that_is_not_found_is_not_written_off(ibm, tmp_path):
    session = session_on(ibm, retries=0, journal=tmp_path / "tasks.jsonl")
    ibm.poll_faults = [404]
    with pytest.raises(TaskError, match="Job not found"):
        one_task(session)
    assert (one_task(session) == [1, 1, 0]).all()
    assert len(ibm.tasks) == 1


@needs("qiskit-ibm-runtime", "0.52")  # Older SDKs refuse it themselves.
def test_the_server_rejects_a_circuit_that_was_not_transpiled(ibm, monkeypatch):
    monkeypatch.setattr(TargetDevice, "transpiled", lambda _, program: to_qiskit(program))
    with pytest.raises(TaskError, match="not laid out"):
        one_task(session_on(ibm))


def test_no_job_goes_to_an_instance_that_has_used_its_time(ibm):
    ibm.used_up = True
    with pytest.raises(DeviceError, match="reached its usage limit"):
        thrust_on(ibm)
    assert ibm.tasks == []


def test_the_device_time_is_ibms(ibm):
    assert thrust_on(ibm, keep_samples=True).device_time == 0.25 * len(ibm.tasks)
