import numpy as np
import pytest
from qiskit_aer import AerSimulator
from qiskit_ibm_runtime.fake_provider import FakeManilaV2

import jetopt
from jetopt_backends.gates import Circuit
from jetopt_backends.qiskit.fake import FakeDevice
from jetopt_conformance import check_backend
from jetopt_core import OptionError, UnsupportedError
from tests.backends.gate_services.jobs import EVENT


def test_aer_passes_the_fixed_circuits():
    report = check_backend("qiskit", checks=["gates"])
    assert {outcome.status for outcome in report.outcomes} == {"pass"}, report


@pytest.mark.parametrize("device", ["aer", "fake_manila"])
def test_a_search_finds_thrust(device):
    result = jetopt.thrust(EVENT, backend="qiskit", device=device, seed=1)
    assert result.value == pytest.approx(jetopt.thrust(EVENT).value)
    assert (result.attrs["device"], result.attrs["kind"]) == (device, "simulator")
    assert (result.status, result.shots) == ("approximate", 100 * result.tasks)
    assert "no speed-up" in result.note


def test_a_fake_backend_has_its_measured_rate_reported():
    report = check_backend("qiskit", device="FakeManilaV2", checks=["grover-rate", "gates/seed"])
    assert report.passed, report
    rate, ideal = str(report).split("K=8 k=2 ")[1].split(" (ideal ")
    assert 0.4 < float(rate) < 0.8
    assert ideal.startswith("0.945")


def test_the_noise_is_that_of_ibms_own_fake():
    gates = [("x", (0,)), ("x", (1,)), *[("ccx", (0, 1, 2)), ("cswap", (0, 2, 1))] * 3]
    circuit, device, shots = (
        Circuit.from_gates(3, gates, (0, 1, 2)),
        FakeDevice("fake_manila"),
        20_000,
    )
    ours = np.bincount(device.sample(circuit, shots, 1).values @ [1, 2, 4], minlength=8) / shots
    vendor = AerSimulator.from_backend(FakeManilaV2(), max_parallel_threads=1)
    counts = vendor.run(device.transpiled(circuit), shots=shots, seed_simulator=1).result()
    theirs = np.array([counts.get_counts().get(f"{index:03b}", 0) for index in range(8)]) / shots
    assert ours.max() < 0.8
    assert ours == pytest.approx(theirs, abs=0.02)


def test_neighbouring_seeds_share_no_shots():
    coins = Circuit.from_gates(5, [("h", (qubit,)) for qubit in range(5)], range(5))
    device = FakeDevice("fake_manila")
    first, second = (device.sample(coins, 20, seed).values for seed in (1, 2))
    assert (first[1:] == second[:-1]).all(axis=1).mean() < 0.5


@pytest.mark.parametrize("name", ["FakeBackendV2", "FakeProviderForBackendV2", "__loader__"])
def test_a_name_selects_only_a_fake_backend(name):
    with pytest.raises(OptionError, match="qiskit has no device"):
        jetopt.thrust(EVENT, backend="qiskit", device=name)


def test_refusals_say_what_to_try():
    with pytest.raises(OptionError, match="Did you mean 'fake_manila'"):
        jetopt.thrust(EVENT, backend="qiskit", device="fake_manilla")
    with pytest.raises(OptionError, match="max_depth must be at least 1"):
        jetopt.thrust(EVENT, backend="qiskit", max_depth=0)
    with pytest.raises(UnsupportedError, match=r"and aer has 26\. Try .*oracle=table"):
        jetopt.thrust(EVENT, backend="qiskit", oracle="arithmetic")
    with pytest.raises(UnsupportedError, match=r"fake_manila has 5\. Try precluster=4"):
        jetopt.thrust(np.ones((6, 3)), backend="qiskit", device="fake_manila")
