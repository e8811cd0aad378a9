"""Budgets, sizes, loaders and wrong input."""

import math

import awkward as ak
import numpy as np
import pytest

import jetopt
from jetopt import JetFunction, MultiCone, MultiJetFunction, Progressive, SingleCone, StableCone
from jetopt_backends.cpu import slices
from jetopt_backends.cpu.cones import limits
from jetopt_backends.cpu.options import CpuOptions
from jetopt_core import Events, Job, ReadOnly, ReadWrite
from tests.backends.cpu.cones.cone_events import algorithms, hard_events, isotropic, noise

R = 0.7
BOUNDED = [SingleCone(R), JetFunction(R), JetFunction(R, "georgi"), MultiCone(R, 2)]
EVERY_ALGORITHM = [
    pytest.param(problem, algorithm, id=f"{problem} {algorithm.name}")
    for problem in (*BOUNDED, StableCone(R), MultiJetFunction(R, 2))
    for algorithm in algorithms(problem)
]


def scattered(size, seed=0):
    return isotropic(np.random.default_rng(seed), size, R)


def run(problem, algorithm, events, loader):
    job = Job(problem, Events.from_arrays(events), loader, (0,), np.arange(len(events)), None)
    return algorithm.solve(job, CpuOptions())


class DirtyMemory(ReadWrite):
    def workspace(self, shape, dtype=float):
        return np.full(shape, np.nan if dtype is float else 99, dtype)


@pytest.mark.parametrize("problem", BOUNDED, ids=str)
def test_a_search_cut_short_brackets_the_optimum(problem):
    events = [scattered(40, seed) for seed in range(30)] + hard_events(0, 24, [20], R)
    optimum, slack = np.asarray(jetopt.solve(problem, events).value), noise(problem, events)
    for max_nodes in (1, 20, 100, 1000):
        result = jetopt.solve(problem, events, max_nodes=max_nodes)
        value, gap = np.asarray(result.value), np.asarray(result.gap)
        assert (value <= optimum + slack).all()
        assert (optimum <= value + gap + slack).all()
        assert result.status.tolist() == np.where(gap > 0, "approximate", "optimal").tolist()
        assert max_nodes > 1 or (gap[:30] > 0).all()


@pytest.mark.parametrize("radius", [1e-5, 1e-4, 1e-3, 1e-2])
def test_georgis_gap_holds_where_all_slopes_round_to_one(radius):
    problem, events = JetFunction(radius, "georgi"), hard_events(0, 200, [8], radius)
    optimum = jetopt.solve(problem, events, algorithm="brute").value
    for max_nodes in (1, 30):
        result = jetopt.solve(problem, events, max_nodes=max_nodes)
        assert ak.all(optimum <= (result.value + result.gap) * (1 + 1e-4))


@pytest.mark.parametrize("jets", [6, 20])
def test_the_default_budget_ends_a_long_search(jets, monkeypatch):
    monkeypatch.setattr(limits, "DEFAULT_NODES", 3e3)
    result = jetopt.solve(MultiCone(0.3, jets), scattered(60))
    assert (result.status, len(result.jets)) == ("approximate", jets)
    monkeypatch.undo()
    optimum = jetopt.solve(MultiCone(0.3, jets), scattered(60))
    assert optimum.status == "optimal"
    assert result.value <= optimum.value <= result.value + result.gap


def test_progressive_is_optimal_only_if_every_step_is():
    result = jetopt.solve(Progressive(SingleCone(R), 2), scattered(40), max_nodes=1)
    assert (result.status, len(result.gap)) == ("approximate", 2)


@pytest.mark.parametrize(("problem", "algorithm"), EVERY_ALGORITHM)
def test_memory_comes_from_the_loader(problem, algorithm):
    events = hard_events(0, 24, range(1, 9), R)
    expected = run(problem, algorithm, events, ReadWrite()).labels
    if algorithm.memory_reason:
        with pytest.raises(jetopt.UnsupportedError, match="no working memory"):
            run(problem, algorithm, events, ReadOnly())
    loader = DirtyMemory() if algorithm.memory_reason else ReadOnly()
    assert run(problem, algorithm, events, loader).labels.tolist() == expected.tolist()


@pytest.mark.parametrize(("problem", "algorithm"), EVERY_ALGORITHM)
def test_batches_without_jets(problem, algorithm):
    assert len(run(problem, algorithm, [], ReadWrite()).proven) == 0
    at_rest = np.array([[0, 0, 0, 1.0], [0, 0, 0, 0]])
    assert run(problem, algorithm, [at_rest], ReadWrite()).labels.tolist() == [-1, -1]


def test_auto_follows_the_loader_and_the_size():
    assert jetopt.solve(SingleCone(R), scattered(9)).algorithm == "bound"
    assert jetopt.solve(StableCone(R), scattered(9)).algorithm == "sort"
    assert jetopt.solve(SingleCone(R), scattered(9), loader="read-only").algorithm == "cubic"
    result = jetopt.solve(MultiJetFunction(R, 2), [scattered(9), scattered(50)])
    assert result.algorithm.tolist() == ["brute", "local"]
    assert result.status.tolist() == ["optimal", "approximate"]


def test_limits_of_brute_follow_the_number_of_partitions():
    # 2^25, (3^16 + 1)/2 and the 13th Bell number are the last counts to stay within 2^25.
    assert [limits.brute(jets) for jets in (1, 2, 10**9)] == [25, 16, 12]


@pytest.mark.parametrize(
    ("problem", "algorithm", "size", "reason"),
    [
        (SingleCone(R), "brute", 26, "every partition"),
        (SingleCone(R), "cubic", 1001, "N³"),
        (StableCone(R), "auto", 10_001, "N² log N"),
        (MultiCone(R, 10**9), "auto", 10_001, "every jet"),
        (MultiJetFunction(R, 10**9), "auto", 10_001, "every jet"),
        (StableCone(R), "bound", 3, "only sort, cubic, brute"),
    ],
)
def test_refusals_give_the_reason(problem, algorithm, size, reason):
    with pytest.raises(jetopt.UnsupportedError, match=reason):
        jetopt.solve(problem, scattered(size), algorithm=algorithm)


@pytest.mark.parametrize("jets", [9, 10**9, 10**30])
def test_more_jets_than_particles(jets):
    event = np.diag([3.0, 2.0, 1.0])
    for problem in (MultiCone(R, jets), MultiJetFunction(R, jets)):
        for algorithm in algorithms(problem):
            assert jetopt.solve(problem, event, algorithm=algorithm.name).labels.tolist() == [
                0,
                1,
                2,
            ]
    assert len(jetopt.solve(Progressive(SingleCone(R), jets), event).jets) == 3


@pytest.mark.parametrize(
    "radius",
    [0, -0.4, 1.6, math.nan, math.inf, "0.7", None, True, 1e-9, pytest.param(10**400, id="huge")],
)
def test_a_wrong_radius_is_named(radius):
    for make in (SingleCone, StableCone, JetFunction, lambda radius: MultiCone(radius, 2)):
        with pytest.raises(jetopt.OptionError, match="radius"):
            make(radius)


@pytest.mark.parametrize("jets", [0, -1, 2.5, "2", True])
def test_a_wrong_jet_count_is_named(jets):
    for make in (MultiCone, MultiJetFunction, lambda R, jets: Progressive(SingleCone(R), jets)):
        with pytest.raises(jetopt.OptionError, match="jets"):
            make(R, jets)


@pytest.mark.parametrize(("problem", "algorithm"), EVERY_ALGORITHM)
def test_an_event_gets_the_same_jets_alone_as_in_a_batch(problem, algorithm):
    events = hard_events(1, 24, range(1, 12), R)
    alone = [run(problem, algorithm, [event], ReadWrite()).labels for event in events]
    together = run(problem, algorithm, events, ReadWrite()).labels
    assert together.tolist() == np.concatenate(alone).tolist()


def test_slow_events_return_to_python_one_by_one(monkeypatch):
    monkeypatch.setattr(slices, "SLICE_SECONDS", 0.0)
    requests = []

    class Counting(ReadWrite):
        def workspace(self, shape, dtype=float):
            requests.append(shape)
            return super().workspace(shape, dtype)

    run(SingleCone(R), algorithms(SingleCone(R))[0], [scattered(5)] * 7, Counting())
    assert len(requests) == 7


def test_hadron_beams_get_one_warning_and_only_for_cones(recwarn):
    particles = [[{"px": 1.0, "py": 0.0, "pz": z} for z in (1.0, -2.0)]] * 3
    hadron = ak.Array(particles, attrs={"beams": "hadron"})
    jetopt.solve(SingleCone(R), ak.Array(particles))
    jetopt.thrust(hadron)
    assert len(recwarn) == 0
    jetopt.solve(Progressive(SingleCone(R)), hadron)
    assert ["hadron beams" in str(warning.message) for warning in recwarn] == [True]
