import itertools

import numpy as np
import pytest

import jetopt
from jetopt import Thrust
from jetopt_backends.search.loaders import Parallel
from jetopt_backends.search.oracles import networks
from jetopt_backends.search.oracles.sorted_thrust import SortOracle
from tests.backends.search.branches import (
    SHAPES,
    circuit_scores,
    execute,
    optimum,
    random_event,
    with_energy,
)


def plain_scores(oracle):
    return [oracle.score(index) for index in range(2**oracle.index_bits)]


@pytest.mark.parametrize("count", range(1, 14))
def test_the_networks_work_on_every_list_of_zeros_and_ones(count):
    """A network that sorts all of those sorts any list."""
    lists = np.array(list(itertools.product((0, 1), repeat=count))).T
    ordered, sums, winners = lists.copy(), lists.copy(), lists.copy()
    for network, values, step in (
        (networks.sorting_network, ordered, lambda a, b: (a & b, a | b)),
        (networks.prefix_network, sums, lambda a, b: (a, a + b)),
        (networks.tournament, winners, lambda a, b: (a | b, a & b)),
    ):
        for layer in network(count):
            assert len(set(itertools.chain(*layer))) == 2 * len(layer)
            for i, j in layer:
                values[i], values[j] = step(values[i], values[j])
    assert (ordered == np.sort(lists, axis=0)).all()
    assert (sums == lists.cumsum(axis=0)).all()
    assert (winners[0] == lists.max(axis=0)).all()


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("particles", "bits"), [(1, 2), (2, 3), (4, 2), (7, 5)])
def test_every_branch_agrees_with_integer_arithmetic(shape, particles, bits):
    oracle = SortOracle(Thrust(), random_event(bits, particles, shape), Parallel(), bits)
    assert circuit_scores(oracle) == plain_scores(oracle)


@pytest.mark.parametrize("bits", [2, 5, 48])
def test_no_register_overflows_at_the_corners_of_the_range(bits):
    corners = [(1, 1, 1), (1, -1, 1), (1, 1, -1), (1, -1, -1)]
    for momenta in (corners, corners[:1] * 4):
        oracle = SortOracle(Thrust(), with_energy(momenta), Parallel(), bits)
        assert circuit_scores(oracle) == plain_scores(oracle)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("transverse", [False, True])
def test_the_best_index_is_exact_when_rounded_and_within_the_bound_when_not(shape, transverse):
    problem = Thrust(transverse)
    for seed in range(36):
        event = random_event(seed, (2, 4, 8, 8, 7)[seed % 5], shape)  # Mostly no spare address.
        if not event[:, : problem.components].any():
            continue
        oracle = SortOracle(problem, event, Parallel(), (2, 3, 7, 12)[seed % 4])
        scores = plain_scores(oracle)
        signs = np.array(list(itertools.product((1, -1), repeat=len(event))))
        assert max(scores) == np.square(signs @ oracle.items).sum(axis=1).max()
        (value,) = problem.values(event, oracle.answer(int(np.argmax(scores))).labels[None])
        assert value >= optimum(problem, event) - oracle.rounding_bound - 1e-12


def test_the_marker_is_built_without_scoring_and_leaves_only_the_event_behind(monkeypatch):
    oracle = SortOracle(Thrust(), random_event(2, 8), Parallel(), 6)
    scores = np.array(plain_scores(oracle))
    monkeypatch.setattr(SortOracle, "_signs", None)
    b, index, _ = oracle.start()
    held = np.arange(oracle.preload.width, dtype=np.int32)
    b.call(oracle.preload, held)
    b.call(oracle.marker(scores.min()), held)
    b.call(oracle.preload, held, inverse=True)
    state, signs = execute(b.finish("test"), index)
    assert state.settle_if_clean()
    assert not state.background.any()
    assert ((signs < 0) == (scores > scores.min())).all()
    assert 0 < (signs < 0).sum() < 8


@pytest.mark.parametrize(
    "basis",
    [np.eye(3), [[1, 0, 1], [0, 1, 0]], [[1, -1, 1]]],
    ids=["generic", "planar", "collinear"],
)
def test_a_whole_search_of_32_particles_on_sparse_is_exact(basis):
    numbers = np.random.default_rng(1).integers(-31, 32, (32, len(basis)))
    numbers[0] = 31  # This fills 6 bits, so that nothing is rounded.
    event = numbers @ basis
    found = jetopt.thrust(event, backend="sparse", oracle="sort", bits=6, seed=1)
    assert found.value == pytest.approx(jetopt.thrust(event).value, abs=1e-14)
    assert (found.oracle, found.status, found.rounding_bound) == ("sort", "approximate", 0)
    assert found.tasks > 0


def test_the_circuit_can_be_counted_and_exported():
    event = random_event(0, 4)
    circuit = jetopt.search_circuit(Thrust(), event, above=0.5, oracle="sort", bits=3)
    needs = jetopt.count_resources(Thrust(), 4, oracle="sort", bits=3)
    assert (len(circuit.measured), needs["candidates"], needs["loader"]) == (2, 4, "parallel")
    assert needs["longest_circuit"]["qubits"] == circuit.qubits
    assert needs["longest_circuit"]["toffolis"] == circuit.toffolis
    assert len(circuit.labels([0, 1])) == 4


@pytest.mark.parametrize(
    ("problem", "particles", "options", "message"),
    [
        (Thrust(), 3, {"loader": "sequential"}, "needs the parallel loader"),
        (jetopt.SingleCone(0.7), 3, {}, "no sort oracle; try oracle=arithmetic"),
        (Thrust(), 3, {"backend": "qiskit"}, "qubits.*oracle=arithmetic"),
    ],
)
def test_refusals_say_what_to_do(problem, particles, options, message):
    with pytest.raises(jetopt.UnsupportedError, match=message):
        jetopt.solve(
            problem, random_event(0, particles), **{"backend": "sparse", **options}, oracle="sort"
        )
