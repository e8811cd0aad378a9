import json
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

import jetopt
from jetopt_backends.cpu.options import CpuOptions
from jetopt_backends.cpu.solver import CpuSolver
from jetopt_backends.cpu.thrust import particles
from jetopt_core import Events, Job, ReadOnly, ReadWrite
from tests.backends.cpu.hard_events import KINDS, enumerated_thrust, hard_events, rotation

ALGORITHMS = ("bound", "sort", "parallel-sort", "cubic", "brute")
CASES = json.loads((Path(__file__).parents[3] / "data" / "cases.json").read_text())
every_algorithm = pytest.mark.parametrize("algorithm", ALGORITHMS)


def values(events, algorithm, **options):
    result = jetopt.thrust(events, algorithm=algorithm, **options)
    assert set(result.status.tolist()) == {"optimal"}
    assert set(result.algorithm.tolist()) == {algorithm}
    return result.value.to_numpy()


def mixed_events(count, largest=12):
    return [event for kind in KINDS for event in hard_events(kind, count, largest, seed=1)]


@every_algorithm
def test_the_shared_cases(algorithm):
    cases = [case for case in CASES if case["problem"] == "thrust"]
    events = [np.reshape(case["particles"], (-1, 4)) for case in cases]
    for case, found in zip(cases, jetopt.thrust(events, algorithm=algorithm), strict=True):
        if case["value"] is None:
            assert found.status == "empty"
            assert np.isnan(found.value)
        else:
            assert found.value == pytest.approx(case["value"], abs=1e-12), case["name"]


@pytest.mark.parametrize("kind", KINDS)
def test_hard_events_agree_with_enumeration(kind):
    events = hard_events(kind, 500)
    expected = [enumerated_thrust(event) for event in events]
    for algorithm in ALGORITHMS:
        np.testing.assert_allclose(values(events, algorithm), expected, 0, 1e-12, err_msg=algorithm)


@every_algorithm
def test_transverse_thrust_agrees_with_enumeration(algorithm):
    events = mixed_events(50)
    expected = [enumerated_thrust(event[:, :2]) for event in events]
    np.testing.assert_allclose(values(events, algorithm, transverse=True), expected, 0, 1e-12)
    assert not jetopt.thrust(events, transverse=True, algorithm=algorithm).axis.z.to_numpy().any()


@pytest.mark.parametrize("kind", KINDS)
def test_events_too_large_to_enumerate_agree_between_algorithms(kind):
    events = hard_events(kind, 20, largest=150)
    expected = values(events, "sort")
    np.testing.assert_allclose(values(events, "bound"), expected, 0, 1e-12)
    np.testing.assert_allclose(values(events[:6], "cubic"), expected[:6], 0, 1e-12)


def split_one(event, random):
    share = random.uniform()
    return np.vstack([share * event[:1], event[1:], (1 - share) * event[:1]])


@every_algorithm
@pytest.mark.parametrize(
    "change",
    [
        pytest.param(lambda event, random: event @ rotation(random), id="rotation"),
        pytest.param(lambda event, random: random.permutation(event), id="permutation"),
        pytest.param(lambda event, random: event * 10 ** random.uniform(-200, 200), id="scale"),
        pytest.param(split_one, id="collinear split"),
        pytest.param(lambda event, random: np.vstack([[0, 0, 0], event]), id="zero momentum"),
        pytest.param(lambda event, random: np.vstack([[1e-320, 0, 0], event]), id="soft particle"),
    ],
)
def test_changes_that_leave_the_value_alone(algorithm, change):
    random, events = np.random.default_rng(3), mixed_events(20)
    changed = [change(event, random) for event in events]
    np.testing.assert_allclose(values(changed, algorithm), values(events, algorithm), 0, 1e-12)


@every_algorithm
def test_the_labels_reproduce_the_value_and_the_axis(algorithm):
    events = mixed_events(5)
    for event, found in zip(
        events, jetopt.thrust(events, algorithm=algorithm).tolist(), strict=True
    ):
        longest = (1 - 2 * np.array(found["labels"])) @ event / np.linalg.norm(event, axis=1).sum()
        axis = np.array(list(found["axis"].values()))
        np.testing.assert_allclose(longest, found["value"] * axis, 0, 1e-13)


@every_algorithm
def test_short_compiled_calls_change_nothing(algorithm, monkeypatch):
    events = mixed_events(2)
    expected = jetopt.thrust(events, algorithm=algorithm).labels.tolist()
    monkeypatch.setattr(particles, "STEPS_PER_CALL", 200)
    assert jetopt.thrust(events, algorithm=algorithm).labels.tolist() == expected


@every_algorithm
def test_a_batch_with_nothing_to_solve(algorithm):
    assert jetopt.thrust([np.zeros((2, 3))], algorithm=algorithm).status.tolist() == ["empty"]


@pytest.mark.parametrize(
    ("algorithm", "particles", "reason"),
    [("brute", 25, "24 because it tries all"), ("cubic", 3001, "N³"), ("sort", 50_001, "N² log N")],
)
def test_an_event_past_the_limit_is_refused(algorithm, particles, reason):
    with pytest.raises(jetopt.UnsupportedError, match=reason):
        jetopt.thrust(np.ones((particles, 3)), algorithm=algorithm)


@pytest.mark.parametrize("algorithm", ["bound", "sort", "parallel-sort"])
def test_methods_with_memory_need_the_loader_to_give_it(algorithm):
    event = np.random.default_rng(0).normal(size=(50, 3))
    with pytest.raises(jetopt.UnsupportedError, match="needs the read-write loader"):
        jetopt.thrust(event, algorithm=algorithm, loader="read-only")

    class Stingy(ReadWrite):
        workspace = ReadOnly.workspace

    with pytest.raises(jetopt.UnsupportedError, match="no working memory"):
        solve_with(Stingy(), algorithm, event)


def solve_with(loader, algorithm, event):
    job = Job(jetopt.Thrust(), Events.from_arrays([event]), loader, (0,), np.arange(1), None)
    solver = CpuSolver(CpuOptions(algorithm))
    solver.solve(job)
    tracemalloc.start()
    try:
        solver.solve(job)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_cubic_allocates_nothing_that_grows_but_its_labels():
    events = [np.random.default_rng(0).normal(size=(size, 3)) for size in (100, 300)]
    small, large = (solve_with(ReadOnly(), "cubic", event) for event in events)
    assert large - small < 8 * 200


def test_auto_is_bound_and_without_memory_cubic():
    assert jetopt.thrust(np.eye(3)).algorithm == "bound"
    assert jetopt.thrust(np.eye(3), loader="read-only").algorithm == "cubic"


@pytest.mark.parametrize("options", [{"sort_workers": 1}, {"sort_workers": 3}, {"workers": 2}])
def test_parallel_sort_with_other_pools(options):
    events = hard_events(KINDS[0], 3, largest=60)
    np.testing.assert_array_equal(
        values(events, "parallel-sort", **options), values(events, "sort")
    )
