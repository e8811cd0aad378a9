import numpy as np
import pytest

from jetopt import SolverError, Thrust
from jetopt_backends.search import maximum
from jetopt_backends.search.loaders import Sequential
from jetopt_backends.search.maximum import find_maximum, max_steps, time_budget, worst_case_tasks
from jetopt_backends.search.oracles.table import TableOracle
from jetopt_backends.search.oracles.thrust import ThrustOracle
from jetopt_backends.sparse.device import SparseDevice
from jetopt_core import Samples
from tests.backends.search.branches import random_event


def table_of(size):
    values = np.random.default_rng(size).permutation(size).astype(float)
    return TableOracle(values, np.zeros((size, 1), np.int32))


def searches(oracle, seeds, failure_probability=0.01, shots=1):
    device = SparseDevice()
    for seed in range(seeds):
        random = np.random.default_rng(seed)

        def sample(circuit, shots, random=random):
            return device.sample(circuit, shots, int(random.integers(2**31)))

        yield find_maximum(oracle, sample, random, shots, failure_probability)


@pytest.mark.parametrize(
    ("size", "asked", "shots"),
    [(2, 0.3, 1), (4, 0.05, 1), (32, 0.5, 1), (32, 0.05, 1), (64, 0.2, 3)],
)
def test_the_failure_rate_is_within_the_one_asked_for(size, asked, shots):
    found = [search.score for search in searches(table_of(size), 200, asked, shots)]
    assert np.mean(np.array(found) < size - 1) <= asked


def test_calls_to_the_optimum_grow_as_n_and_uniform_draws_as_its_square():
    sizes, calls, draws = (8, 16, 32), [], []
    for particles in sizes:
        oracle = ThrustOracle(Thrust(), random_event(0, particles), Sequential(), 10)
        scores = np.array([oracle.score(index) for index in range(2**oracle.index_bits)])
        found = list(searches(oracle, 12))
        assert all(search.score == scores.max() for search in found)
        calls.append(np.mean([search.calls_to_best for search in found]))
        draws.append(1 / np.mean(scores == scores.max()))
    assert 0.7 < np.polyfit(np.log(sizes), np.log(calls), 1)[0] < 1.35
    assert np.polyfit(np.log(sizes), np.log(draws), 1)[0] > 1.6


def test_the_budget_alone_ends_a_search_and_bounds_its_tasks(monkeypatch):
    monkeypatch.setattr(maximum.MissProbability, "is_significant", True)
    for search in searches(table_of(16), 3, 0.25):
        assert search.score == 15
        assert 30 < search.tasks <= worst_case_tasks(4, 0.25)
        assert search.oracle_calls <= time_budget(4, 0.25) + max_steps(4) + 1


def test_a_table_of_four_takes_few_tasks():
    assert np.mean([search.tasks for search in searches(table_of(4), 40, shots=100)]) < 6


@pytest.mark.parametrize(
    ("values", "message"), [(np.zeros((1, 3)), "shape"), (np.full((1, 4), -1), "not bits")]
)
def test_malformed_samples_are_an_error(values, message):
    def sample(circuit, shots):
        return Samples(values.astype(np.int8))

    with pytest.raises(SolverError, match=message):
        find_maximum(table_of(16), sample, np.random.default_rng(0), 1, 0.01)
