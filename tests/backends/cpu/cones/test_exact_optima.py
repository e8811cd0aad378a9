"""Every exact algorithm against enumeration, on events that are built to be degenerate."""

import json
from pathlib import Path

import numpy as np
import pytest

import jetopt
from jetopt import JetFunction, MultiCone, MultiJetFunction, SingleCone, StableCone
from jetopt_plugins.registry import registry
from tests.backends.cpu.cones.cone_events import (
    RADII,
    algorithms,
    assert_values,
    enumerated,
    hard_events,
    ring,
    with_mass,
)

CASES = json.loads((Path(__file__).parents[3] / "data" / "cases.json").read_text())
PROBLEMS = {
    "single": SingleCone,
    "stable": StableCone,
    "quadratic": JetFunction,
    "georgi": lambda radius: JetFunction(radius, "georgi"),
    "two cones": lambda radius: MultiCone(radius, 2),
    "three cones": lambda radius: MultiCone(radius, 3),
    "nine cones": lambda radius: MultiCone(radius, 9),
    "two functions": lambda radius: MultiJetFunction(radius, 2),
}


def values(problem, events, algorithm):
    return np.asarray(jetopt.solve(problem, events, algorithm=algorithm).value)


def check(problem, events, algorithm, expected):
    result = jetopt.solve(problem, events, algorithm=algorithm)
    assert_values(problem, events, result, expected)
    assert algorithm != "bound" or not np.any(result.gap)


@pytest.mark.parametrize(
    "case", [case for case in CASES if "radius" in case], ids=lambda case: case["name"]
)
def test_shared_case(case):
    parameters = {key: case[key] for key in ("radius", "jets", "form") if key in case}
    problem = registry().problems.get(case["problem"])(**parameters)
    for algorithm in algorithms(problem):
        result = jetopt.solve(problem, np.array(case["particles"]), algorithm=algorithm.name)
        assert result.value == pytest.approx(case["value"], rel=1e-12), algorithm.name
        assert result.status == ("approximate" if algorithm.name == "local" else "optimal")
        assert (len(result.jets) == 0) == (case["value"] == 0)


@pytest.mark.parametrize("name", PROBLEMS)
def test_brute_equals_the_problems_own_best_labelling(name):
    for seed, radius in enumerate(RADII):
        problem = PROBLEMS[name](radius)
        sizes = range(1, {1: 9, 2: 7, 3: 6, 9: 5}[problem.max_jets])
        events = hard_events(seed, 24, sizes, radius)
        check(problem, events, "brute", [enumerated(problem, event) for event in events])


@pytest.mark.parametrize("radius", [1e-5, 1e-2, *RADII])
def test_exact_algorithms_equal_brute(radius):
    events = hard_events(1, 480, range(1, 10), radius)
    for problem in (make(radius) for make in PROBLEMS.values()):
        expected = values(problem, events, "brute")
        for algorithm in algorithms(problem):
            if algorithm.name not in ("brute", "local"):
                check(problem, events, algorithm.name, expected)


@pytest.mark.parametrize("name", ["single", "stable", "quadratic", "georgi"])
def test_one_jet_equals_brute_on_larger_events(name):
    for radius in RADII:
        problem, events = PROBLEMS[name](radius), hard_events(2, 48, range(12, 17), radius)
        check(problem, events, "auto", values(problem, events, "brute"))


@pytest.mark.parametrize("radius", RADII)
def test_algorithms_agree_beyond_the_reach_of_brute(radius):
    events = hard_events(3, 24, (30, 70, 150), radius)
    for problem, algorithm in ((SingleCone(radius), "bound"), (StableCone(radius), "sort")):
        check(problem, events, algorithm, values(problem, events, "cubic"))
    check(MultiCone(radius, 1), events, "bound", values(SingleCone(radius), events, "sort"))


def test_a_stable_cone_whose_cell_is_as_thin_as_the_margin():
    event = [[0, 0, 9], [1, 0, 0], [-1, 0, 0], [0, 1, 0], [0, -1, 0]]
    event = np.array(event) * [[1], [1e-13], [1e-13], [1e-13], [1e-13]]
    for algorithm in ("sort", "cubic", "brute"):
        result = jetopt.solve(StableCone(np.pi / 2), event, algorithm=algorithm)
        assert result.labels.tolist() == [0, -1, -1, -1, -1]


def test_many_equal_slow_particles_are_counted_not_enumerated():
    problem, copies = JetFunction(0.7), 200
    event = np.array([[0, 0, 1000, 1000]] + [[0, 0, 4, 5]] * copies, float)
    jets = event[0] + np.arange(copies + 1)[:, None] * event[1]
    result = jetopt.solve(problem, event, max_nodes=20_000)
    assert result.status == "optimal"
    assert result.value == pytest.approx(problem.score(jets).max(), rel=1e-13)
    assert 0 < problem.score(jets).argmax() < copies


def test_a_wide_georgi_jet_takes_a_particle_at_rest():
    event = np.array([[0, 0, 1, 1], [0, 0, 0, 50.0]])
    assert jetopt.solve(JetFunction(1.5, "georgi"), event).labels.tolist() == [0, 0]
    assert jetopt.solve(JetFunction(1.0, "georgi"), event).labels.tolist() == [0, -1]


@pytest.mark.parametrize("radius", [0.4, 0.7, 1.3])
def test_a_bound_that_wants_part_of_several_parallel_particles(radius):
    """Rounding them always the same way would leave the search stuck beside a poor jet."""
    random = np.random.default_rng(6)
    turns, sizes = np.array([2, 0, 0, 0, 0, -1, -1, -2]), np.array([3, 3, 3, 3, 3, 2, 2, 1])
    momenta = ring(np.pi / 2, radius * turns) * sizes[:, None]
    events = [momenta @ np.linalg.qr(random.normal(size=(3, 3)))[0] for _ in range(200)]
    events, problem = list(map(with_mass, events)), JetFunction(radius)
    result = jetopt.solve(problem, events, max_nodes=5000)
    assert_values(problem, events, result, values(problem, events, "brute"))


@pytest.mark.parametrize("radius", [0.7, 1.3])
def test_the_best_stable_cone_may_be_a_heavy_particle_almost_at_rest(radius):
    """Its direction is lost in any running sum that harder particles have passed through."""
    momenta = np.random.default_rng(0).normal(size=(600, 7, 3))
    momenta[:, :2] *= 1e-17
    events = [with_mass(event, [50, 50, 0, 0, 0, 0, 0]) for event in momenta]
    expected = values(StableCone(radius), events, "brute")
    assert values(StableCone(radius), events, "sort") == pytest.approx(expected)
