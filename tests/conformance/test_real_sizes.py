"""Faults that show only on large programs and events."""

import itertools

import numpy as np
import pytest

import jetopt
from jetopt_backends.annealing import AnnealingOptions, AnnealingSolver
from jetopt_conformance import check_backend, contests, proven, reference, samples
from jetopt_conformance.check import Failure
from jetopt_conformance.checks import wide_annealers
from jetopt_conformance.checks.devices import require_no_copies
from jetopt_conformance.suite import Selection, Suite
from jetopt_plugins.settings import resolve_settings
from tests.conformance import broken
from tests.conformance.faulty_annealers import (
    NOISY_ANNEALER,
    HeatBath,
    annealer,
    annealer_faults,
    changes_its_model,
)
from tests.conformance.faulty_gates import NOISY_GATES, Branches, gate_device, gate_faults
from tests.conformance.faulty_solvers import SOLVER_FAULTS, local_search, solver

SPINS, QUBITS = 33, 13
WIDE_GATE_CHECKS = ["every-qubit", "rotations", "angles", "phases", "gates/independent", "long"]


def first_failure(backend, *checks):
    for check in checks:
        for outcome in check_backend(backend, checks=[check]).outcomes:
            if outcome.status == "fail":
                return outcome
    return None


@pytest.mark.parametrize(
    "noise", [{}, {"flips": 0.1}, {"errors": 0.02}, {"coldest": 0.7}, NOISY_ANNEALER], ids=str
)
def test_an_honest_annealer_passes_at_its_size_in_few_tasks(noise):
    suite = Suite(resolve_settings(annealer(100, **noise)), Selection(["annealer"]))
    report = suite.report()
    assert report.passed, str(report)
    assert report.checked_up_to == {"spins": 100}
    assert "up to 100 of 100 spins" in report.summary()
    assert suite.subject.start().tasks.started == suite.cost().tasks <= 30


@pytest.mark.parametrize("fault", annealer_faults(SPINS))
def test_each_annealer_fault_is_caught(fault):
    planted = annealer_faults(SPINS)[fault]
    assert first_failure(annealer(SPINS, **planted), "annealer")
    if not fault.endswith("*"):
        assert first_failure(annealer(SPINS, **planted, **NOISY_ANNEALER), "annealer")


@pytest.mark.parametrize(
    ("fault", "check"),
    [("last two spins exchanged", "every-spin"), ("last field halved*", "strengths")],
)
def test_the_fewest_reads_still_show_one_spin_in_a_thousand(fault, check):
    outcome = first_failure(annealer(1000, **annealer_faults(1000)[fault]), check)
    assert outcome.reason.startswith("spin 99")


def test_a_device_that_changes_its_model_is_told_so_and_nothing_else():
    report = check_backend(changes_its_model(12), checks=["annealer"])
    (failure,) = [outcome for outcome in report.outcomes if outcome.status == "fail"]
    assert "changed the model" in failure.reason


@pytest.mark.parametrize("size", [10, 11, 14])
def test_a_planted_state_is_the_only_local_minimum(size):
    random, states = np.random.default_rng(size), broken.SIGNS[size]
    weak_and_narrow = (*wide_annealers.WEAK_TERMS, *wide_annealers.NARROW_WINS)
    single = (wide_annealers.CLEAR_WIN, *wide_annealers.CLOSE_WINS, wide_annealers.MANY_COUPLINGS)
    mixtures = [weak_and_narrow, wide_annealers.WEAK_TERMS, *zip(single)]
    for mixture, dense in itertools.product(mixtures, (False, True)):
        state = random.choice([-1.0, 1.0], size)
        model = contests.planted_model(state, random.permutation(size), mixture, dense).model
        pulls = model.fields + states @ (model.couplings + model.couplings.T)
        assert states[(pulls * states <= 0).all(axis=1)].tolist() == [state.tolist()]


@pytest.mark.parametrize("outcomes", [2, 30, 1000])
def test_independent_samples_of_any_distribution_are_no_copies(outcomes):
    random = np.random.default_rng(outcomes)
    for _ in range(30):
        weights = random.dirichlet(np.full(outcomes, 0.3))
        first, second = np.sort(random.choice(outcomes, (2, 200, 1), p=weights), axis=1)
        require_no_copies(first, second)
    with pytest.raises(Failure, match="copies"):
        require_no_copies(first * 0, first * 0 + 1)


@pytest.mark.parametrize("noise", [{}, NOISY_GATES], ids=str)
def test_an_honest_gate_device_passes_at_its_size(noise):
    report = check_backend(gate_device(70, **noise), checks=["gates"])
    assert {outcome.status for outcome in report.outcomes} == {"pass"}, str(report)
    assert report.checked_up_to["qubits"] == 70
    assert report.checked_up_to["gates"] >= 1200


@pytest.mark.parametrize("fault", gate_faults(QUBITS))
def test_each_gate_fault_is_caught(fault):
    planted = gate_faults(QUBITS)[fault]
    devices = [Branches(QUBITS, **planted)]
    if not fault.endswith("*"):
        devices.append(Branches(QUBITS, **planted, **NOISY_GATES))
    for device in devices:
        device.paid = True  # So that the lengths are fixed, whatever the machine's speed.
        backend = broken.backend_of(broken.SearchSolver(device, broken.SearchOptions()))
        reports = (check_backend(backend, checks=[c], max_tasks=20) for c in WIDE_GATE_CHECKS)
        assert not all(report.passed for report in reports)


@pytest.mark.parametrize("check", ["bit-order", "grover-rate", "every-qubit", "long"])
def test_a_failure_under_slight_noise_says_how_to_declare_it(check):
    assert "noisy = True" in first_failure(gate_device(6, flips=0.02), check).reason


def test_a_gross_fault_is_not_put_down_to_noise():
    device = gate_device(6, **gate_faults(6)["last bit stuck"])
    assert "noisy" not in first_failure(device, "every-qubit").reason


@pytest.mark.parametrize("fault", SOLVER_FAULTS)
def test_each_solver_fault_is_caught(fault):
    outcome = first_failure(solver(*SOLVER_FAULTS[fault]), "large/thrust")
    assert len(outcome.event) > SOLVER_FAULTS[fault][0]


def test_a_local_search_that_claims_nothing_passes():
    report = check_backend(solver(14, local_search(2), False), checks=["large/thrust"])
    assert report.passed, str(report)
    assert report.checked_up_to["particles"] >= 128


def test_a_paid_solver_gets_large_events_that_were_priced():
    device = HeatBath(150, **annealer_faults(150)["variables ordered as strings"])
    device.paid = True
    backend = broken.backend_of(AnnealingSolver(device, AnnealingOptions(reads=5)))
    (outcome,) = check_backend(backend, checks=["large/thrust"], max_tasks=8).outcomes
    assert "7 of 7 easy events of 128 particles" in outcome.reason


@pytest.mark.parametrize("name", samples.LARGE)
def test_the_optimum_of_a_large_event_is_that_of_enumeration(name):
    """Past the sizes that the reference enumerates, but within those of `brute`."""
    problem = samples.PROBLEMS[name][0]
    size = 15 if problem.max_jets - problem.clusters_all == 1 else 9
    for make, number in itertools.product((proven.hard_event, proven.easy_event), range(3)):
        solved = make(problem, size, number)
        best = jetopt.solve(problem, solved.event, algorithm="brute").value
        assert reference.value(problem, solved.event, solved.labels) == pytest.approx(best, 1e-11)
