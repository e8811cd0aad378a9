import numpy as np
import pytest
from braket.devices import LocalSimulator

import jetopt
from jetopt_backends.braket import to_braket
from jetopt_backends.braket.export import unmeasured
from jetopt_backends.braket.gates import DIRECT_RECIPES, recipes_for
from jetopt_backends.braket.local import LocalDevice
from jetopt_backends.gates import Circuit
from jetopt_backends.gates.routine import ARITY, ROTATION_GATES
from jetopt_conformance import check_backend
from jetopt_core import InputError, UnsupportedError
from tests.backends.gate_services.aws import ION_GATES
from tests.backends.gate_services.jobs import EVENT, ONE_ONE_ZERO


def test_the_local_simulator_passes_the_fixed_circuits():
    report = check_backend("braket", checks=["gates"])
    assert {outcome.status for outcome in report.outcomes} == {"pass"}, report


def test_a_search_finds_the_best_cone():
    problem = jetopt.SingleCone(1.2)
    result = jetopt.solve(problem, EVENT, backend="braket", seed=1)
    assert result.value == pytest.approx(jetopt.solve(problem, EVENT).value)
    assert (result.attrs["device"], result.attrs["kind"]) == ("local", "simulator")


def test_the_width_that_braket_only_advertises_is_enforced():
    with pytest.raises(UnsupportedError, match=r"and local has 26\. Try .*the sparse backend"):
        jetopt.thrust(EVENT, backend="braket", oracle="arithmetic")


@pytest.mark.parametrize("supported", [ION_GATES, "rx rz cz", "h x z t ti i cz ccnot rz"])
@pytest.mark.parametrize("gate", ARITY)
def test_each_rewritten_gate_is_the_same_up_to_a_phase(gate, supported):
    angles = (0.7,) if gate in ROTATION_GATES else ()
    circuit = Circuit.from_gates(3, [(gate, (2, 0, 1)[: ARITY[gate]], angles)], ())
    rewritten = unmeasured(circuit, recipes_for("a device", supported.split()))
    assert {step.operator.name.lower() for step in rewritten.instructions} <= {*supported.split()}
    overlap = np.vdot(rewritten.to_unitary(), unmeasured(circuit, DIRECT_RECIPES).to_unitary())
    assert abs(overlap) == pytest.approx(8)


def test_the_export_keeps_idle_qubits_and_the_order_of_measurement():
    exported = to_braket(ONE_ONE_ZERO)
    result = LocalSimulator().run(exported, shots=3).result()
    assert (exported.qubit_count, result.measured_qubits) == (4, [3, 0, 1])
    assert result.measurements.tolist() == [[1, 1, 0]] * 3
    with pytest.raises(InputError, match=r"own circuits, not .*braket"):
        to_braket(exported)


def test_qubits_measured_in_a_cyclic_order_keep_that_order():
    circuit = Circuit.from_gates(4, [("x", (3,))], measured=(1, 3, 0))
    assert LocalDevice().sample(circuit, 1, 0).values.tolist() == [[0, 1, 0]]
