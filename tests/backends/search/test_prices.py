"""MultiCone on the arithmetic oracle."""

import itertools
import json

import numpy as np
import pytest

import jetopt
from jetopt import MultiCone
from jetopt_backends.search import prices
from jetopt_backends.search.factory import OracleFactory
from jetopt_backends.search.loaders import Sequential
from jetopt_backends.search.options import SearchOptions
from jetopt_backends.sparse.device import SparseDevice
from jetopt_core.interleaved import run_rounds
from tests.backends.search.branches import SHAPES, circuit_scores, optimum, random_event

RADII = (0.4, 0.9, 1.3, np.pi / 2)


def surpluses(problem, event, price):
    """Every subset of the particles, and its value less its prices."""
    subsets = np.array(list(itertools.product((False, True), repeat=len(event))))
    return subsets, problem.score(subsets @ event) - subsets @ price


@pytest.mark.parametrize("shape", SHAPES)
def test_the_circuit_finds_the_best_priced_cone_within_its_bound(shape):
    for seed, radius in enumerate(RADII):
        problem, event = MultiCone(radius, 2), random_event(seed, 4, shape)
        price = np.random.default_rng(seed).choice([0, 0.5, 0.99, 1], 4) * event[:, 3]
        factory = OracleFactory(problem, Sequential(), SearchOptions("arithmetic", bits=12))
        oracle = factory.oracle(event, price)
        scores = [oracle.score(index) for index in range(2**oracle.index_bits)]
        if seed == SHAPES.index(shape) % len(RADII):
            assert circuit_scores(oracle) == scores
        members = oracle.answer(int(np.argmax(scores))).labels == 0
        found = problem.score(members[None] @ event)[0] - price @ members
        assert found >= surpluses(problem, event, price)[1].max() - oracle.rounding_bound


@pytest.mark.parametrize("most", [1, prices.MAX_SEARCHES])
def test_the_gap_covers_the_optimum_however_few_searches_are_allowed(most, monkeypatch):
    monkeypatch.setattr(prices, "MAX_SEARCHES", most)
    gaps = []
    for seed, shape in itertools.product(range(8), SHAPES):
        problem, event = MultiCone(RADII[seed % 4], 1 + seed % 3), random_event(seed, 6, shape)
        asked = []

        def by_enumeration(price, problem=problem, event=event, asked=asked):
            asked.append((yield []))
            subsets, values = surpluses(problem, event, price)
            return prices.BestCone(subsets[values.argmax()], 0.0)

        labels, gap, _ = run_rounds(prices.jets_by_prices(problem, event, by_enumeration), list)
        assert 1 <= len(asked) <= most
        assert problem.values(event, labels[None])[0] + gap >= optimum(problem, event) - 1e-9
        gaps.append(gap)
    assert np.mean(np.array(gaps) < 1e-9) > 0.8


@pytest.mark.parametrize(
    ("jets", "particles", "loader"),
    [(2, 8, "parallel"), (4, 16, "sequential"), (3, 2, "sequential")],
)
def test_whole_searches_on_sparse_agree_with_the_cpu(jets, particles, loader):
    problem, event = MultiCone(0.7, jets), random_event(4, particles)
    found = jetopt.solve(problem, event, backend="sparse", loader=loader, seed=1)
    assert found.value == pytest.approx(jetopt.solve(problem, event).value, rel=1e-12)
    assert (found.status, "classically" in found.note) == ("approximate", True)
    assert found.gap + found.rounding_bound < 0.02 * found.value
    needs = jetopt.count_resources(problem, particles, loader=loader)["whole_search_at_most"]
    assert 0 < found.searches <= needs["searches"]
    assert found.searches <= found.tasks <= needs["tasks"]
    assert found.qubits <= needs["qubits"]


def test_no_circuit_is_exported_without_its_prices():
    with pytest.raises(jetopt.UnsupportedError, match="Prices are needed"):
        jetopt.search_circuit(MultiCone(0.7, 2), random_event(0, 3), above=1)


def test_a_result_says_how_to_rebuild_its_circuits(monkeypatch):
    ran, sample = [], SparseDevice.sample

    def recorded(self, program, shots, seed):
        ran.append(program.fingerprint())
        return sample(self, program, shots, seed)

    monkeypatch.setattr(SparseDevice, "sample", recorded)
    problem, event = MultiCone(0.7, 2), random_event(0, 4)
    found = jetopt.solve(problem, event, backend="sparse", bits=8, seed=1, keep_samples=True)
    rebuilt = [jetopt.search_circuit(problem, event, **json.loads(text)) for text in found.programs]
    assert [circuit.fingerprint() for circuit in rebuilt] == ran
    assert (len(ran), len(found.sample_values)) == (found.tasks, 0)
    for wrong in ([1, 2, 3], [1, 2, 3, -4], [1, 2, 3, "x"]):
        with pytest.raises(jetopt.OptionError, match="prices"):
            jetopt.search_circuit(problem, event, above=1, prices=wrong)


def test_a_cone_that_the_device_finds_reaches_the_jets(monkeypatch):
    """A stand-in for the classical method, whose jets are just what the searches return."""

    def one_by_one(problem, event, best_cone, most):
        labels = np.full(len(event), -1, np.int32)
        for jet in range(problem.jets):
            thresholds = np.where(labels < 0, problem.cosine, 1.0) * event[:, 3]
            labels[best_cone(thresholds) & (labels < 0)] = jet
        return labels

    monkeypatch.setattr("jetopt_backends.cpu.multijet.assisted.cones_by_prices", one_by_one)
    event = random_event(4, 8)
    found = jetopt.solve(MultiCone(0.7, 3), event, backend="sparse", seed=1)
    greedy = jetopt.solve(jetopt.Progressive(jetopt.SingleCone(0.7), jets=3), event)
    assert (found.searches, found.value) == (3, pytest.approx(greedy.value))
