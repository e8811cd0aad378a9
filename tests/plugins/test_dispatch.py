import awkward as ak
import numpy as np
import pytest

import jetopt
from jetopt_conformance import reference, samples
from jetopt_core import (
    Capabilities,
    Events,
    EventSolution,
    EventSolver,
    Solution,
    Solver,
    TaskError,
)
from jetopt_plugins import Backend
from jetopt_plugins.dispatch.precluster import precluster
from jetopt_plugins.dispatch.session import Session
from jetopt_plugins.settings import resolve_settings

CONE = jetopt.SingleCone(0.5)
THREE_JETS = np.array([[0, 0, 9.0], [0, 5, 0], [0, 0.1, 8], [2, 0, 0]])


class Guesser(EventSolver):
    capabilities = Capabilities(forms=("objective",), stochastic=True)

    def __init__(self, options=None):
        pass

    def columns(self, problem):
        return {"size": int}

    def solve_event(self, job):
        labels = job.random.integers(2, size=len(job.event)) - (not job.problem.clusters_all)
        return EventSolution(labels, columns={"size": len(labels)})


def backend_of(create):
    return Backend(name="own", summary="", create=create, capabilities=Guesser.capabilities)


def test_seeded_results_do_not_depend_on_chunks_or_workers():
    events, options = samples.events(9, 10), {"backend": backend_of(Guesser), "seed": 5}
    events[3] = np.empty((0, 4))
    whole = jetopt.thrust(events, **options).labels.tolist()
    assert jetopt.thrust(events, workers=2, **options).labels.tolist() == whole
    session = Session.open(resolve_settings(options["backend"], options={"seed": 5}))
    tail = session.run(jetopt.Thrust(), Events.from_arrays(events[4:]), first_index=4)
    assert tail["labels"].items.tolist() == ak.flatten(whole[4:]).tolist()


def test_a_drawn_seed_repeats_the_run_and_copies_of_an_event_get_their_own_chances():
    events, backend = samples.events(1, 30) * 2, backend_of(Guesser)
    first = jetopt.thrust(events, backend=backend)
    again = jetopt.thrust(events, backend=backend, seed=first.attrs["seed"])
    assert again.labels.tolist() == first.labels.tolist()
    assert first.value[0] != first.value[1]


@pytest.mark.parametrize(
    ("solution", "named"),
    [
        (Solution(np.zeros(3, np.int32), np.ones(1, bool)), "shape"),
        (Solution(np.zeros(4), np.ones(1, bool)), "float64"),
        (Solution(np.full(4, 2), np.ones(1, bool)), "outside 0 to 1"),
        (Solution(np.full(4, -1), np.ones(1, bool)), "outside 0 to 1"),
        (Solution(np.zeros(4, np.int32), np.ones(2, bool)), "one entry"),
        (Solution(np.zeros(4, np.int32), np.ones(1, bool), {"value": np.ones(1)}), "own value"),
        (np.zeros(4, np.int32), "not a Solution"),
        (Solution([0, 0, 1, 1], np.ones(1, bool)), "not a NumPy array"),
        (Solution(np.zeros(4, np.int32), True), "booleans"),
        (Solution(np.zeros(4, np.int32), np.ones(1, bool), {"steps": [3]}), "column 'steps'"),
        (Solution(np.zeros(4, np.int32), np.ones(1, bool), {}, {1: "lost"}), "index below 1"),
    ],
)
def test_a_solver_that_breaks_its_contract_is_named(solution, named):
    class Fixed(Solver):
        capabilities = Guesser.capabilities

        def solve(self, job):
            return solution

    with pytest.raises(jetopt.SolverError, match=f"'own' returned .*{named}"):
        jetopt.thrust(THREE_JETS, backend=backend_of(lambda _: Fixed()))


def test_a_solvers_array_of_text_is_blank_for_an_empty_event():
    class Chatty(Solver):
        capabilities = Guesser.capabilities

        def solve(self, job):
            return Solution(np.zeros(4, np.int32), np.zeros(1, bool), {"note": np.array(["hi"])})

    result = jetopt.thrust([np.empty((0, 3)), THREE_JETS], backend=backend_of(lambda _: Chatty()))
    assert result.note.tolist() == ["", "hi"]


@pytest.mark.parametrize(
    ("stop", "labels"),
    [({}, [0, 1, 0, 2]), ({"jets": 2}, [0, 1, 0, -1]), ({"min_energy": 6}, [0, -1, 0, -1])],
)
def test_progressive_stops_where_it_is_told(stop, labels):
    result = jetopt.solve(jetopt.Progressive(CONE, **stop), THREE_JETS)
    assert (result.labels.tolist(), result.status) == (labels, "optimal")


@pytest.mark.parametrize("inner", [CONE, jetopt.StableCone(0.9), jetopt.JetFunction(0.7)], ids=str)
def test_progressive_equals_plain_enumeration_step_by_step(inner):
    events, problem = samples.events(30, 8, samples.GENERIC_FAMILIES), jetopt.Progressive(inner)
    expected = [reference.optimum(problem, event) for event in events]
    assert jetopt.solve(problem, events).value.tolist() == pytest.approx(expected)


def test_progressive_lists_each_steps_figures_and_fails_with_any_step():
    class FirstParticle(Guesser):
        def solve_event(self, job):
            if job.event[0, 0] == 2:
                raise TaskError("lost")
            labels = np.where(np.arange(len(job.event)) == 0, 0, -1)
            return EventSolution(labels, columns={"size": len(labels)})

    events = [THREE_JETS[:2], THREE_JETS[2:], THREE_JETS[:3]]
    with pytest.warns(jetopt.JetoptWarning, match="Event 1 is failed: lost"):
        result = jetopt.solve(jetopt.Progressive(CONE), events, backend=backend_of(FirstParticle))
    assert result.status.tolist() == ["approximate", "failed", "approximate"]
    assert result["size"][[0, 2]].tolist() == [[2, 1], [3, 2, 1]]
    assert result.labels.tolist() == [[0, 1], [-1, -1], [0, 2, 1]]


def test_preclustering_conserves_momentum_and_merges_the_nearest_pair():
    merged, rows = precluster(jetopt.Thrust(), Events.from_arrays([THREE_JETS, THREE_JETS[:2]]), 3)
    assert merged.counts.tolist() == [3, 2]
    assert rows[0] == rows[2]
    assert len(set(rows)) == 5
    assert merged.event(0)[:, :3].sum(axis=0) == pytest.approx(THREE_JETS.sum(axis=0))


def test_a_preclustered_result_is_scored_on_the_original_particles_and_is_not_optimal():
    events = [*samples.events(7, 12), THREE_JETS]
    result = jetopt.thrust(events, precluster=4)
    assert result.status.tolist() == ["approximate"] * 7 + ["optimal"]
    for event, record in zip(events, result, strict=True):
        worth = reference.value(jetopt.Thrust(), event, record.labels.to_numpy())
        assert record.value == pytest.approx(worth)


def test_a_preclustered_raw_value_is_on_the_scale_of_the_final_one():
    result = jetopt.thrust(samples.events(3, 20), backend="dwave", precluster=4, reads=5)
    assert result.raw_value.tolist() == pytest.approx(result.value.tolist())
