import itertools

import numpy as np
import pytest

from jetopt import Thrust
from jetopt_backends.gates import Circuit
from jetopt_backends.search.loaders import Parallel, Sequential
from jetopt_backends.search.oracles.thrust import ThrustOracle
from tests.backends.search.branches import (
    SHAPES,
    circuit_scores,
    execute,
    optimum,
    random_event,
    to_qiskit,
    with_energy,
)

LOADERS = pytest.mark.parametrize("loader", [Sequential(), Parallel()], ids=lambda kind: kind.name)


def by_three_products(items, index, address_bits):
    """The rule without shortcuts, for a pair that spans a plane."""
    table = np.zeros((2**address_bits, 3), np.int64)
    table[: len(items)] = items
    doubled = np.concatenate([table, -table])
    first, second = doubled[index % len(doubled)], doubled[index // len(doubled)]
    axis = np.cross(first, second)
    if not axis.any():
        return None
    products = np.sign(table @ np.array([axis, np.cross(axis, first), first]).T)
    return int(np.square(np.sign(products @ [4, 2, 1]) @ table).sum())


@LOADERS
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("particles", "bits"), [(1, 2), (2, 3), (3, 7), (4, 2), (5, 4), (7, 7)])
def test_every_branch_agrees_with_integer_arithmetic(loader, shape, particles, bits):
    oracle = ThrustOracle(Thrust(), random_event(bits, particles, shape), loader, bits)
    scores = circuit_scores(oracle)
    assert scores == [oracle.score(index) for index in range(2**oracle.index_bits)]
    for index in range(0, len(scores), 3):
        assert by_three_products(oracle.items, index, oracle.address_bits) in (None, scores[index])


@LOADERS
@pytest.mark.parametrize("bits", [2, 5, 48])
def test_no_register_overflows_at_the_corners_of_the_range(loader, bits):
    corners = [(1, 1, 1), (1, -1, 1), (1, 1, -1), (1, -1, -1)]
    for momenta in (corners, corners[:1] * 4):
        oracle = ThrustOracle(Thrust(), with_energy(momenta), loader, bits)
        assert circuit_scores(oracle) == [oracle.score(index) for index in range(64)]


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("transverse", [False, True])
def test_the_best_index_is_exact_when_rounded_and_within_the_bound_when_not(shape, transverse):
    problem = Thrust(transverse)
    for seed in range(12):
        event = random_event(seed, 2 + seed % 7, shape)
        if not event[:, : problem.components].any():
            continue
        oracle = ThrustOracle(problem, event, Sequential(), (2, 3, 7, 12)[seed % 4])
        best = max(range(2**oracle.index_bits), key=oracle.score)
        signs = np.array(list(itertools.product((1, -1), repeat=len(event))))
        assert oracle.score(best) == np.square(signs @ oracle.items).sum(axis=1).max()
        (value,) = problem.values(event, oracle.answer(best).labels[None])
        assert value >= optimum(problem, event) - oracle.rounding_bound - 1e-12


def test_the_circuit_is_built_without_scoring_any_candidate(monkeypatch):
    for name in ("score", "_signs", "answer"):
        monkeypatch.setattr(ThrustOracle, name, None)
    for name in ("evaluate", "candidates"):
        monkeypatch.setattr(Thrust, name, None)
    assert ThrustOracle(Thrust(), random_event(0, 5), Sequential(), 5).marker(100).width > 50


def test_the_marker_flips_the_better_indices_and_leaves_nothing_behind():
    oracle = ThrustOracle(Thrust(), random_event(2, 6), Sequential(), 8)
    scores = np.array([oracle.score(index) for index in range(256)])
    threshold = np.unique(scores)[5]
    state, signs = execute(oracle.marker(threshold), np.arange(8, dtype=np.int32))
    assert state.settle_if_clean()
    assert not state.background.any()
    assert ((signs < 0) == (scores > threshold)).all()
    assert 0 < (signs < 0).sum() < 256


@pytest.mark.parametrize(("loader", "indices"), [(Sequential(), (2, 17, 44)), (Parallel(), (22,))])
def test_aers_matrix_product_states_give_the_same_scores(loader, indices):
    from qiskit_aer import AerSimulator

    oracle = ThrustOracle(Thrust(), with_energy([[3, -1, 2], [1, 3, 0], [-2, 1, 3]]), loader, 3)
    b, index, memory = oracle.start()
    b.call(oracle.preload, np.arange(oracle.preload.width, dtype=np.int32))
    score = oracle.compute(b, index, memory).tolist()
    gates = list(Circuit(b.finish("score"), ()).gates())
    simulator = AerSimulator(method="matrix_product_state", max_parallel_threads=1)
    for value in indices:
        ones = [("x", (bit,)) for bit in range(len(index)) if value >> bit & 1]
        circuit = to_qiskit(b.width, [*ones, *gates])
        circuit.measure_all()
        (outcome,) = simulator.run(circuit, shots=1).result().get_counts()
        bits = outcome[::-1]
        assert sum(int(bits[q]) << k for k, q in enumerate(score)) == oracle.score(value)
        assert {bits[qubit] for qubit in b.free} <= {"0"}
