import importlib.util
from dataclasses import dataclass

import numpy as np
import pytest

import jetopt
from jetopt_core import JetProblem, QuadraticForm
from tests.backends.annealing.small_events import Scripted, backend_of, random_events

LINE = np.array([[4.0, 0, 0, 4], [2, 0, 0, 2], [-3, 0, 0, 3]])


def solve(problem, events, rows=None, **options):
    return jetopt.solve(problem, events, backend=backend_of(Scripted(rows)), **options)


def test_the_raw_value_stands_beside_the_polished_one():
    rows = [[1, -1, -1], [-1, 1, 1], [1, 1, 1], [1, -1, 1]]
    raw, polished = (solve(jetopt.Thrust(), LINE, rows, polish=on) for on in (False, True))
    assert (raw.value, polished.value) == pytest.approx((5 / 9, 1))
    for result in (raw, polished):
        assert (result.raw_value, result.raw_share) == pytest.approx((5 / 9, 0.5))
        assert (result.status, result.repairs, result.physical_qubits) == ("approximate", 0, 3)


def test_broken_constraints_are_repaired_and_counted():
    in_both, in_none, second, first = [1, 1, -1], [-1, -1, -1], [-1, 1, -1], [1, -1, -1]
    rows = [in_both + in_none + second, first + in_none + second]
    result = solve(jetopt.MultiJetFunction(0.7, 2), LINE, rows, reads=4)
    assert result.labels.tolist() == [0, -1, 1]
    assert (result.repairs, result.broken_constraints, result.raw_share) == (6, 0.5, 1)


def test_gauges_change_the_programs_and_not_the_answer():
    problem, event, device = jetopt.JetFunction(1.0), random_events(1, 9)[0], Scripted()
    result = jetopt.solve(problem, event, backend=backend_of(device), spin_reversals=4)
    assert len({program.fingerprint() for program in device.programs}) == 4
    assert (result.value, result.raw_share) == pytest.approx(
        (jetopt.solve(problem, event).value, 1)
    )


@pytest.mark.parametrize("scale", [1e-20, 1e20])
def test_a_device_sees_terms_of_order_one(scale):
    device = Scripted()
    assert jetopt.thrust(LINE * scale, backend=backend_of(device)).value == pytest.approx(1)
    assert np.abs(device.programs[0].couplings).max() == 1


def test_progressive_removal_matches_the_cpu():
    problem, events = jetopt.Progressive(jetopt.JetFunction(0.7), jets=3), random_events(5, 9)
    result, exact = solve(problem, events), jetopt.solve(problem, events)
    assert result.labels.tolist() == exact.labels.tolist()
    np.testing.assert_allclose(np.sum(result.raw_value, axis=1), exact.value)


@pytest.mark.parametrize(
    ("problem", "message"),
    [
        (jetopt.SingleCone(0.4), r"nearest problem with one is JetFunction\(radius=0.4"),
        (jetopt.JetFunction(0.4, "georgi"), "form='quadratic'"),
        (jetopt.MultiCone(0.4, 3), r"MultiJetFunction\(radius=0.4, jets=3"),
        (jetopt.MultiJetFunction(0.4, 4), "3 particles and the limit is 2; precluster=2"),
        (jetopt.MultiJetFunction(0.4, 12), "13 spins for each particle"),
    ],
)
def test_refusals(problem, message):
    with pytest.raises(jetopt.UnsupportedError, match=message):
        solve(problem, LINE)


def test_only_several_jets_need_pyqubo(monkeypatch):
    find = importlib.util.find_spec
    monkeypatch.setattr(
        importlib.util, "find_spec", lambda n, *a: None if n == "pyqubo" else find(n, *a)
    )
    assert solve(jetopt.JetFunction(0.7), LINE).value == pytest.approx(36)
    with pytest.raises(jetopt.UnsupportedError, match=r"PyQUBO.*\[dwave\]"):
        solve(jetopt.MultiJetFunction(0.7, 2), LINE)


@pytest.mark.parametrize(("rows", "message"), [([[1, 1]], "shape"), ([[1, 0, 1]], "not all spins")])
def test_bad_samples_are_not_decoded(rows, message):
    with pytest.raises(jetopt.SolverError, match=message):
        solve(jetopt.Thrust(), LINE, rows)


@dataclass(frozen=True)
class Skewed(JetProblem):
    """A plugin's problem, whose matrix is not symmetric."""

    weight: float = 1.0
    name = "skewed"

    def score(self, jets):
        return jets[:, 0] * jets[:, 3]

    def quadratic_form(self, event):
        return QuadraticForm(self.weight * np.outer(event[:, 0], event[:, 3]))


@pytest.mark.parametrize("backend", [backend_of(Scripted()), "dwave"])
def test_a_new_quadratic_problem_needs_no_change_to_a_backend(backend):
    events = random_events(5, 8)
    exact = jetopt.solve(Skewed(), events, algorithm="brute").value
    np.testing.assert_allclose(jetopt.solve(Skewed(), events, backend=backend, seed=1).value, exact)
    with pytest.raises(jetopt.SolverError, match="finite"):
        jetopt.solve(Skewed(np.nan), events, backend=backend)


@dataclass(frozen=True)
class Bare(Skewed):
    def quadratic_form(self, event):
        return super().quadratic_form(event).matrix


@pytest.mark.parametrize(
    "use",
    [solve, jetopt.to_bqm, jetopt.qaoa_circuit],
    ids=["annealer", "to_bqm", "qaoa_circuit"],
)
def test_a_bare_matrix_is_told_what_to_return(use):
    with pytest.raises(jetopt.SolverError, match=r"return QuadraticForm\(matrix\), not ndarray"):
        use(Bare(), LINE)
