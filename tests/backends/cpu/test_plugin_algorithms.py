"""A stranger's problem or algorithm is served as a built-in one is."""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np
import pytest

import jetopt
from jetopt import JetFunction, SingleCone, Thrust
from jetopt_core import JetProblem, QuadraticForm, Solution, VectorColumn
from jetopt_plugins import Algorithm, Backend
from jetopt_plugins.registry import registry

EVENTS = [np.random.default_rng(size).normal(size=(size, 3)) for size in (6, 23, 40)]


@dataclass(frozen=True)
class OwnCone(JetProblem):
    name = "own-cone"

    def score(self, jets):
        return SingleCone(0.7).score(jets)

    def candidates(self, event):
        return SingleCone(0.7).candidates(event)


@dataclass(frozen=True)
class OwnFunction(JetProblem):
    name = "own-function"

    def score(self, jets):
        return JetFunction(0.7).score(jets)

    def quadratic_form(self, event):
        return JetFunction(0.7).quadratic_form(event)


@dataclass(frozen=True)
class Renamed(SingleCone):
    radius: float = 0.7
    name = "renamed"


class Energetic:
    def score(self, jets):
        return jets[:, 3]


@dataclass(frozen=True)
class Rescored(Energetic, SingleCone):
    name = "rescored"


@dataclass(frozen=True)
class Widened(SingleCone):
    name = "widened"

    @property
    def cosine(self):
        return math.cos(2 * self.radius)


@pytest.fixture
def register(monkeypatch):
    def add(package="stranger", **fields):
        offers = [*registry().algorithms.offers, (package, Algorithm(**fields))]
        monkeypatch.setattr(registry().algorithms, "offers", offers)

    return add


def everything(job, options):
    count = len(job.events)
    labels = np.zeros(len(job.events.px), np.int32)
    return Solution(labels, np.zeros(count, bool), {"size": job.events.counts * 1.0})


def test_candidates_solve_what_brute_cannot():
    result = jetopt.solve(OwnCone(), EVENTS)
    assert result.algorithm.tolist() == ["brute", "candidates", "candidates"]
    assert result.status.tolist() == ["optimal"] * 3
    assert result.value.tolist() == pytest.approx(jetopt.solve(SingleCone(0.7), EVENTS).value)


def test_an_event_whose_candidates_are_refused_fails_alone():
    with pytest.warns(jetopt.JetoptWarning, match="at most 256 particles"):
        result = jetopt.solve(OwnCone(), [EVENTS[1], np.ones((300, 3))])
    assert result.status.tolist() == ["optimal", "failed"]


def test_a_quadratic_form_gets_local_search():
    result = jetopt.solve(OwnFunction(), EVENTS)
    assert result.algorithm.tolist() == ["brute", "local", "local"]
    assert result.status.tolist() == ["optimal", "approximate", "approximate"]
    assert result.value.tolist() == pytest.approx(jetopt.solve(JetFunction(0.7), EVENTS).value)


def test_local_search_on_spins_finds_thrust():
    result = jetopt.thrust(EVENTS, algorithm="local")
    assert result.value.tolist() == pytest.approx(jetopt.thrust(EVENTS).value)


def test_a_subclass_with_the_same_objective_keeps_the_fast_algorithm():
    assert jetopt.solve(Renamed(), EVENTS[2]).algorithm == "bound"


def test_a_subclass_that_hides_its_forms_keeps_the_search_for_its_own_objective():
    class Formless(JetFunction):
        forms = frozenset({"objective"})

    events = np.random.default_rng(0).normal(size=(60, 10, 3))
    expected = jetopt.solve(JetFunction(1.0), events, algorithm="brute").value
    assert jetopt.solve(Formless(1.0), events).value.tolist() == pytest.approx(expected)


@pytest.mark.parametrize("problem", [Rescored(0.7), Widened(0.3)], ids=str)
def test_candidates_inherited_past_an_override_prove_nothing(problem):
    result = jetopt.solve(problem, EVENTS)
    assert result.algorithm.tolist() == ["brute", "candidates", "candidates"]
    assert result.status.tolist() == ["optimal", "approximate", "approximate"]


@pytest.mark.parametrize(
    ("member", "reply", "advice"),
    [
        ("candidates", np.zeros(23, int), r"a \(K, 23\) array"),
        ("candidates", np.zeros((2, 23)), "float64 values"),
        ("candidates", np.ones((2, 23), int), "from -1 to 0"),
        ("quadratic_form", np.eye(23), r"QuadraticForm\(matrix\)"),
        ("quadratic_form", QuadraticForm(np.eye(3)), "23 × 23"),
    ],
)
def test_a_wrong_form_is_told_what_to_return(member, reply, advice):
    members = {"name": "wrong", "score": Energetic.score, member: lambda self, event: reply}
    with pytest.raises(jetopt.SolverError, match=advice):
        jetopt.solve(type("Wrong", (JetProblem,), members)(), EVENTS[1])


def test_a_heuristic_takes_over_where_the_exact_algorithms_end(register):
    register(name="all", problem=OwnFunction, solve=everything, columns={"size": float})
    result = jetopt.solve(OwnFunction(), EVENTS)
    assert result.algorithm.tolist() == ["brute", "all", "all"]
    assert result["size"].tolist() == pytest.approx([math.nan, 23, 40], nan_ok=True)
    assert jetopt.solve(OwnFunction(), EVENTS[:1]).fields == result.fields


def test_an_algorithm_displaces_a_built_in_one_only_on_purpose(register):
    fields = {"problem": Thrust, "solve": everything, "exact": True, "columns": {"size": float}}
    register(package="a", name="modest", **fields)
    assert jetopt.thrust(EVENTS[0]).algorithm == "bound"
    assert jetopt.thrust(EVENTS[0], algorithm="modest").algorithm == "modest"
    register(name="bold", priority=11, **fields)
    assert jetopt.thrust(EVENTS[0]).algorithm == "bold"


def test_a_name_that_two_packages_register_for_one_problem_is_refused(register):
    register(name="sort", problem=Thrust, solve=everything)
    with pytest.raises(jetopt.OptionError, match=r"both jetopt .* and stranger"):
        jetopt.thrust(EVENTS, algorithm="sort")
    assert len(registry().algorithms.clashes()) == 1
    assert jetopt.solve(SingleCone(0.7), EVENTS[0], algorithm="sort").status == "optimal"


def test_an_undeclared_column_is_reported(register):
    register(name="all", problem=OwnCone, solve=everything)
    with pytest.warns(jetopt.JetoptWarning, match=r"columns=\{'size': float\}"):
        assert "size" not in jetopt.solve(OwnCone(), EVENTS, algorithm="all").fields


@pytest.mark.parametrize(
    ("fields", "advice"),
    [
        ({"solve": lambda job: None}, r"function of \(job, options\), not of \(job\)"),
        ({"problem": Thrust()}, "must be a Problem class"),
        ({"max_particles": "many"}, r"function of \(problem\)"),
        ({"columns": ["size"]}, "map names to float"),
        ({"name": "auto"}, "cannot name"),
    ],
)
def test_a_wrong_description_is_told_what_to_write(fields, advice):
    with pytest.raises(TypeError, match=advice):
        Algorithm(**{"name": "all", "problem": Thrust, "solve": everything, **fields})


@pytest.mark.parametrize("workers", [1, 2])
def test_a_column_is_a_vector_by_its_type_and_not_by_its_name(workers):
    cpu = registry().backends.get("cpu")

    class Annotating(cpu.create):
        def solve(self, job):
            ones = np.ones((len(job.events), 3))
            more = {"angle_to_axis": ones[:, 0], "pull": VectorColumn(ones), "old_axis": ones}
            return dataclasses.replace(super().solve(job), columns={**more, "table": ones})

    backend = Backend(**{**vars(cpu), "create": Annotating})
    result = jetopt.thrust([*EVENTS, []], backend=backend, workers=workers)
    assert result.angle_to_axis.tolist()[:3] == [1.0] * 3
    assert result.pull[0].tolist() == result.old_axis[0].tolist() == {"x": 1, "y": 1, "z": 1}
    assert result.table[0].tolist() == [1, 1, 1]
