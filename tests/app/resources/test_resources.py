import json
from collections import Counter

import numpy as np
import pytest

import jetopt
from jetopt import count_resources, search_circuit
from jetopt.cli import main
from jetopt_backends.search import Circuit, SearchOptions
from jetopt_backends.search.factory import OracleFactory
from jetopt_backends.search.loaders import Parallel, Sequential
from jetopt_backends.sparse.device import SparseDevice
from tests.backends.search.branches import optimum, random_event

ARITHMETIC = [jetopt.Thrust(), jetopt.SingleCone(1.2), jetopt.StableCone(1.2)]


def command(capsys, line):
    with pytest.raises(SystemExit) as stopped:
        main(["resources", *line.split()])
    return stopped.value.code, *capsys.readouterr()


@pytest.mark.parametrize("problem", ARITHMETIC, ids=str)
@pytest.mark.parametrize("loader", [Sequential(), Parallel()], ids=lambda kind: kind.name)
def test_counts_equal_those_of_the_flattened_circuits(problem, loader):
    report = count_resources(problem, 2, bits=3, loader=loader.name)
    grover = OracleFactory(problem, loader, SearchOptions("arithmetic", bits=3)).costliest(2)
    circuits = {"oracle_call": Circuit(grover.marker, ())}
    if isinstance(problem, jetopt.Thrust):
        circuits["longest_circuit"] = grover.circuit(3)
    for name, circuit in circuits.items():
        gates, counted = list(circuit.gates()), report[name]
        layer = [0] * circuit.qubits
        for _, qubits in gates:
            after = 1 + max(layer[qubit] for qubit in qubits)
            for qubit in qubits:
                layer[qubit] = after
        assert counted["by_kind"] == Counter(kind for kind, _ in gates)
        assert counted["gates"] == len(gates)
        assert counted["toffolis"] == sum(len(qubits) == 3 for _, qubits in gates)
        assert counted["qubits"] == len(layer) == np.count_nonzero(layer)
        assert max(layer) <= counted["depth_at_most"] < 2 * max(layer)


@pytest.mark.parametrize("problem", ARITHMETIC, ids=str)
@pytest.mark.parametrize("loader", ["sequential", "parallel"])
@pytest.mark.parametrize("bits", [5, 8])
def test_no_real_search_needs_more(problem, loader, bits):
    options = {"loader": loader, "bits": bits}
    report = count_resources(problem, 5, **options)
    events = [random_event(seed, 5) for seed in range(2)]
    result = jetopt.solve(problem, events, backend="sparse", seed=0, **options)
    longest, whole = report["longest_circuit"], report["whole_search_at_most"]
    assert max(result.qubits) == longest["qubits"]
    assert max(result.depth) <= longest["depth_at_most"]
    assert max(result.oracle_calls) <= whole["oracle_calls"]
    assert max(result.tasks) <= whole["tasks"]
    circuit = search_circuit(problem, events[0], above=0, steps=longest["oracle_calls"], **options)
    assert circuit.toffolis <= longest["toffolis"]


def test_a_thousand_particles_are_counted(capsys):
    status, out, _ = command(capsys, "--particles 1024 --bits 20 --json")
    report = json.loads(out)
    assert (status, report) == (0, count_resources(jetopt.Thrust(), 1024, bits=20))
    assert report["candidates"] == 4 * 1024**2
    assert "device" not in report


def test_the_text_labels_its_bounds(capsys):
    line = "--particles 5 --bits 6 --loader parallel --problem single-cone --radius 0.7"
    status, out, _ = command(capsys, line)
    report = count_resources(jetopt.SingleCone(0.7), 5, bits=6, loader="parallel")
    assert status == 0
    assert f"{report['oracle_call']['toffolis']:,}" in out
    assert "depth, at most" in out


def test_a_profile_says_whether_the_job_fits(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "jetopt.toml").write_text(
        '[profiles.sim]\nbackend = "sparse"\nbits = 3\n'
        '[profiles.merged]\nbackend = "sparse"\nbits = 3\nprecluster = 8\n'
    )
    _, out, _ = command(capsys, "--particles 300 --profile sim")
    assert "does not fit sparse" in out
    assert "N = 256" in out
    merged = count_resources(jetopt.Thrust(), 300, profile="merged")
    assert (merged["particles"], merged["device"]["fits"]) == (8, True)
    monkeypatch.setenv("JETOPT_PROFILE", "sim")
    assert count_resources(jetopt.Thrust(), 4)["device"]["max_particles"] == 256


def test_a_device_that_cannot_take_the_problem_says_why():
    device = count_resources(jetopt.JetFunction(0.7), 4, backend="sparse")["device"]
    assert (device["fits"], device["max_particles"]) == (False, 0)
    assert "no candidate" in device["reason"]


def test_an_annealer_gives_logical_and_physical_qubits(capsys):
    status, out, err = command(
        capsys, "--particles 20 --bits 8 --backend dwave -O device=embedded --json"
    )
    report = json.loads(out)
    assert (status, report["device"]["fits"]) == (0, True)
    assert 19 <= report["logical_qubits"] < report["physical_qubits"]
    assert "--bits is ignored" in err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("--particles 0", "at least 1"),
        ("--particles 10000000000", "at most 4,096"),
        ("--particles 4 --bits 1", "bits must be at least 2"),
        ("--particles 4 --loader paralel", "Did you mean 'parallel'"),
        ("--particles 4 --loader read-only", "sequential or parallel"),
        ("--particles 4 --problem single-cone", "radius"),
        ("--particles 4 --problem single-cone --radius 0.7 -O oracle=sort", "no sort oracle"),
        ("--particles 4 --profile nowhere", "No profile"),
        ("--particles 4 -O particles=3", "no option 'particles'"),
    ],
)
def test_wrong_usage(capsys, line, message):
    status, out, err = command(capsys, line)
    assert (status, out) == (2, "")
    assert message in err


@pytest.mark.parametrize("problem", ARITHMETIC, ids=str)
@pytest.mark.parametrize("oracle", ["arithmetic", "table"])
def test_a_circuit_marks_the_partitions_worth_more_than_asked(problem, oracle):
    event = random_event(1, 4)
    above = 0.95 * optimum(problem, event)
    circuit = search_circuit(problem, event, above=above, oracle=oracle, bits=12)
    state = SparseDevice().execute(circuit)
    labels = np.array([circuit.labels(bits) for bits in state.values(circuit.measured).T])
    good = problem.values(event, labels) > above
    # One step gives all marked outcomes one amplitude, and all others another.
    marked = np.isclose(state.amplitudes, state.amplitudes[good].max())
    marked = marked if good[marked].all() else ~marked
    assert 0 < marked.sum() < len(marked)
    assert good[marked].all()
    if not isinstance(problem, jetopt.StableCone):  # whose labels settle on a stable cone
        assert (marked == good).all()


@pytest.mark.parametrize(
    ("event", "arguments", "message"),
    [
        ([np.eye(3)] * 2, {}, "one event, not 2"),
        (np.zeros((2, 3)), {}, "empty"),
        ([[np.nan, 0, 1]], {}, "NaN"),
        (np.eye(3), {"steps": -1}, "steps"),
        (np.eye(3), {"above": "high"}, "above"),
        (np.eye(3), {"above": np.nan}, "above"),
        (np.eye(3), {"oracle": "table", "loader": "parallel"}, "read-write"),
    ],
)
def test_search_circuit_names_what_is_wrong(event, arguments, message):
    with pytest.raises(jetopt.JetoptError, match=message):
        search_circuit(jetopt.Thrust(), event, **{"above": 0.5, **arguments})


def test_labels_need_one_shot():
    circuit = search_circuit(jetopt.Thrust(), np.eye(3), above=np.inf, bits=3)
    with pytest.raises(jetopt.InputError, match="Expected 6 bits"):
        circuit.labels([0, 1])
