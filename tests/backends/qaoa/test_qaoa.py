import json
import pickle
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
from qiskit.quantum_info import Statevector
from scipy.linalg import expm

import jetopt
from jetopt.export import qaoa_circuit
from jetopt_backends.braket import braket_device
from jetopt_backends.gates import ROTATION_GATES, Circuit
from jetopt_backends.qiskit import qiskit_device, to_qiskit
from jetopt_backends.qiskit.aer import AerDevice
from jetopt_backends.search import GateOptions, gate_backend
from jetopt_backends.sparse.device import SparseDevice
from jetopt_core import Capabilities, EventSolution, EventSolver
from jetopt_plugins import Backend
from jetopt_plugins.settings import resolve_settings
from tests.backends.search.branches import random_event
from tests.commands import jetopt_command

Z_POLE = Path(__file__).parents[3] / "examples/z_pole.hepmc3.gz"
EVENT = random_event(0, 5)
PROBLEMS = [jetopt.Thrust(), jetopt.JetFunction(1.0), jetopt.MultiJetFunction(1.0, 2)]


def solve(problem=PROBLEMS[0], events=EVENT, **options):
    return jetopt.solve(
        problem, events, **{"backend": "qiskit", "algorithm": "qaoa", "seed": 1, **options}
    )


def backend_with(gates, seen):
    class Declaring(AerDevice):
        name, accepted_gates = "declaring", gates

        def sample(self, program, shots, seed):
            seen.append(program)
            return super().sample(program, shots, seed)

    return gate_backend(name="plugin", summary="", device=lambda _: Declaring())


@pytest.mark.parametrize("gates", [None, ROTATION_GATES, "h rx rz cx", "h rx rz cz"])
@pytest.mark.parametrize("problem", PROBLEMS, ids=str)
def test_the_circuit_is_the_evolution_that_the_docs_give(problem, gates):
    event = EVENT[: 2 if problem is PROBLEMS[2] else 5]
    gammas, betas = [0.3, -0.8], [0.5, 0.2]
    bqm = jetopt.to_bqm(problem, event, scaled=True)
    size = len(bqm.variables)
    bits = np.arange(2**size)[:, None] >> np.arange(size) & 1
    energies = bqm.energies((1 - 2 * bits, range(size)))
    mixer = np.abs(bits[:, None] - bits).sum(axis=2) == 1
    state = np.full(2**size, 2 ** (-size / 2))
    for gamma, beta in zip(gammas, betas, strict=True):
        state = expm(1j * beta * mixer) @ (np.exp(-1j * gamma * energies) * state)
    gates = gates.split() if isinstance(gates, str) else gates
    circuit = to_qiskit(qaoa_circuit(problem, event, gammas=gammas, betas=betas, gates=gates))
    circuit.remove_final_measurements()
    assert abs(np.vdot(Statevector(circuit).data, state)) == pytest.approx(1)


@pytest.mark.parametrize("backend", ["qiskit", "braket"])
@pytest.mark.parametrize("problem", [*PROBLEMS, jetopt.Progressive(PROBLEMS[1], 2)], ids=str)
def test_small_events_reach_the_proven_optimum(problem, backend):
    event = EVENT[: 3 if problem is PROBLEMS[2] else 5]
    result = solve(problem, event, backend=backend, shots=1000)
    assert result.value == pytest.approx(jetopt.solve(problem, event).value)
    assert result.status == "approximate"


def test_single_shots_of_z_events_reach_an_effective_ratio_of_0_65():
    events = jetopt.read(Z_POLE, max_events=20)
    qaoa, noise = (
        solve(events=events, precluster=12, keep_samples=True, shots=300, **angles)
        for angles in ({}, {"gammas": [0], "betas": [0]})
    )
    optima = np.array(jetopt.thrust(events, precluster=12).value)

    def mean_ratio(result):
        # Merging changes thrust's denominator. `raw_value` is the best shot on the whole event.
        of_best = np.mean(result.sample_values, axis=1) / np.max(result.sample_values, axis=1)
        return np.mean(of_best * result.raw_value / optima)

    ratio, baseline = mean_ratio(qaoa), mean_ratio(noise)
    assert (ratio - baseline) / (1 - baseline) > 0.65
    assert (qaoa.tasks.tolist(), qaoa.qubits.tolist()) == ([1] * 20, [12] * 20)
    assert qaoa.attrs["gammas"] == pytest.approx([0.2, 0.4, 0.6]) == qaoa.attrs["betas"][::-1]


def test_polish_leaves_the_raw_value_beside_the_better_one():
    result = solve(events=random_event(1, 10), shots=1, gammas=[0], betas=[0], polish=True)
    assert result.raw_value < result.value
    assert (result.raw_share, result.layers, result.shots) == (1, 1, 1)


@pytest.mark.parametrize("gates", [{"h", *ROTATION_GATES}, ["h", "rx", "rz", "cz"]])
def test_a_plugin_gets_its_own_gates_and_the_export_is_what_it_ran(gates):
    problem, seen = PROBLEMS[1], []
    options = {"precluster": 4, "layers": 2, "ramp": 0.5, "keep_samples": True}
    result = solve(problem, backend=backend_with(gates, seen), **options)
    circuit = qaoa_circuit(problem, EVENT, **json.loads(result.programs[0]))
    assert [list(circuit.operations())] == [list(ran.operations()) for ran in seen]
    assert set(circuit.counts) <= set(gates)
    labels = np.array([circuit.labels(bits) for bits in result.samples[0].tolist()])
    np.testing.assert_allclose(problem.values(EVENT, labels), result.sample_values, atol=1e-12)
    assert (result.shots, result.depth) == (100, circuit.depth)


RELEASED = gate_backend(name="released", summary="", device=lambda _: SparseDevice())


@pytest.mark.parametrize(
    ("problem", "options", "message"),
    [
        (PROBLEMS[0], {"backend": RELEASED}, "QAOA needs rx, rz, which sparse does not list"),
        (jetopt.SingleCone(0.7), {}, "no quadratic form; the nearest problem with one is JetF"),
        (jetopt.MultiJetFunction(1.0, 5), {}, "limit is 4; precluster=4.*needs 27 qubits"),
        (PROBLEMS[0], {"max_depth": 19}, r"limit is 4; precluster=4.*depth of up to 2\d"),
        (PROBLEMS[0], {"max_depth": 19, "layers": 9}, "QAOA needs a depth"),
    ],
)
def test_refusals_give_the_reason(problem, options, message):
    with pytest.raises(jetopt.UnsupportedError, match=message):
        solve(problem, **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"layers": 0}, "layers must be from 1"),
        ({"layers": 10**9}, "layers must be from 1"),
        ({"ramp": np.inf}, "ramp must be"),
        ({"gammas": [0.1]}, "they have 1 and 0"),
        ({"gammas": [], "betas": []}, "they have 0 and 0"),
        ({"gammas": [0.1], "betas": [np.inf]}, "must lie within"),
        ({"gammas": [0.1], "betas": ["a"]}, "betas must be"),
        ({"gammas": [0.1], "betas": [0.1], "layers": 2}, "layers is 2, but"),
        ({"gammas": [0.1], "betas": [0.1], "ramp": 1}, "either ramp"),
        ({"oracle": "arithmetic"}, "oracle is for algorithm=grover"),
        ({"algorithm": "grover", "layers": 3}, "layers is for algorithm=qaoa"),
    ],
)
def test_wrong_options_are_named(options, message):
    with pytest.raises(jetopt.OptionError, match=message):
        solve(**options)


@dataclass(frozen=True)
class QaoaFirst(GateOptions):
    algorithm: str = "qaoa"


def test_a_plugin_may_make_qaoa_its_default_and_settings_can_go_to_a_worker():
    backend = gate_backend(name="q", summary="", device=lambda _: AerDevice(), options=QaoaFirst)
    assert backend.capabilities.forms == ("quadratic_form",)
    assert jetopt.thrust(EVENT, backend=backend).layers == 3
    settings = pickle.loads(pickle.dumps(resolve_settings("qiskit", None, {"algorithm": "qaoa"})))
    assert settings.backend.create(settings.options).layers == 3


def test_resources_bound_the_circuit():
    needs = jetopt.count_resources(PROBLEMS[1], 5, backend="qiskit", algorithm="qaoa", layers=2)
    circuit = qaoa_circuit(PROBLEMS[1], EVENT, layers=2)
    assert (needs["gates_at_most"], needs["depth_at_most"]) == (circuit.size, circuit.depth)
    assert (needs["two_qubit_gates_at_most"], needs["device"]["max_particles"]) == (20, 26)
    huge = jetopt.count_resources(PROBLEMS[0], 10**6, backend="qiskit", algorithm="qaoa")
    assert (huge["qubits"], huge["device"]["fits"]) == (10**6, False)


def test_the_command_takes_angles_and_resumes(tmp_path, capsys):
    options = ["algorithm=qaoa", "precluster=4", "gammas=0.3,0.6", "betas=0.6,0.3"]
    command = ["run", Z_POLE, "--max-events", 2, "--backend", "qiskit", "-o", tmp_path / "o.csv"]
    command += [part for option in options for part in ("-O", option)]
    for more in ([], ["--resume"]):
        assert jetopt_command(capsys, *command, *more)[0] == 0
    assert jetopt.read_results(tmp_path / "o.csv").layers.tolist() == [2, 2]


@pytest.mark.parametrize("opener", [qiskit_device, braket_device])
def test_a_plugins_own_solver_borrows_a_device(opener):
    class FlipBackward(EventSolver):
        capabilities, device = Capabilities(problems=("thrust",)), opener()

        def solve_event(self, job):
            gates = [("rx", (q,), np.pi * (pz < 0)) for q, pz in enumerate(job.event[:, 2])]
            circuit = Circuit.from_gates(len(gates), gates, range(len(gates)))
            return EventSolution(job.sample(circuit, 1).values[0].astype(np.int32))

    own = Backend(
        name="own", summary="", create=lambda _: FlipBackward(), capabilities=Capabilities()
    )
    result = jetopt.thrust([[0, 0, 2], [0, 0, -1], [0, 0, 1]], backend=own)
    assert (result.labels.tolist(), result.attrs["kind"]) == ([0, 1, 0], "simulator")
