"""`problems=` and `--problem`."""

import itertools
import shlex
from dataclasses import dataclass

import numpy as np
import pytest

import jetopt
from jetopt_conformance import check_backend
from jetopt_core import JetProblem, QuadraticForm
from tests.commands import jetopt_command
from tests.conformance.faulty_annealers import annealer


@dataclass(frozen=True)
class Forward(JetProblem):
    fault: str = ""
    name = "forward"

    def score(self, jets):
        return jets[:, 2] ** 2

    def quadratic_form(self, event):
        along = event[:, 1 if self.fault == "wrong column" else 2]
        matrix = np.outer(along, along) * (-1 if self.fault == "flipped sign" else 1)
        if self.fault == "no diagonal":
            matrix -= np.diag(matrix.diagonal())
        if self.fault == "bare matrix":
            return matrix
        return QuadraticForm(matrix, "spin" if self.fault == "spins" else "binary")

    def candidates(self, event):
        if self.fault == "every labelling":
            return np.array(list(itertools.product((-1, 0), repeat=len(event))))
        rows = np.array([event[:, 2] > 0, event[:, 2] <= 0], int) - (self.fault != "bits")
        return rows[: 1 if self.fault == "one side" else 2]


@dataclass(frozen=True)
class Sideways(jetopt.SingleCone):
    """Keeps the built-in name and candidates, under another score."""

    def score(self, jets):
        return np.abs(jets[:, 0])


def failures(report):
    return [outcome.check for outcome in report.outcomes if outcome.status == "fail"]


def test_a_plugins_problem_gets_every_check():
    report = check_backend("cpu", problems=[Forward()])
    assert report.passed, str(report)
    groups = {
        outcome.check.split("/")[0] for outcome in report.outcomes if outcome.status == "pass"
    }
    assert groups == {"quadratic-form", "candidates", "labels", "quality", "large", "contract"}
    assert "forward" in str(report).split("contract/limits")[1].splitlines()[0]
    assert "thrust" not in str(report)
    assert report.checked_up_to["particles"] >= 128


def test_on_an_annealer_and_under_progressive_removal():
    problems = [Forward(), jetopt.Progressive(Forward(), jets=2)]
    report = check_backend(annealer(40), problems=problems)
    assert report.passed, str(report)
    assert report.checked_up_to == {"particles": 40, "spins": 40}


@pytest.mark.parametrize(
    ("fault", "check"),
    [
        *((fault, "quadratic-form") for fault in ("flipped sign", "wrong column", "spins")),
        ("no diagonal", "quadratic-form"),
        ("one side", "candidates"),
        ("bits", "candidates"),
    ],
)
def test_a_form_that_disagrees_with_the_score_fails(fault, check):
    report = check_backend(problems=[Forward(fault)], checks=["quadratic-form", "candidates"])
    assert failures(report) == [f"{check}/forward"]


def test_a_bare_matrix_is_told_what_to_return():
    report = check_backend(problems=[Forward("bare matrix")], checks=["quadratic-form"])
    assert "must return QuadraticForm(matrix), not ndarray" in report.outcomes[0].reason


def test_a_subclass_is_judged_by_its_own_score():
    report = check_backend(problems=[Sideways(0.7)], checks=["candidates", "quality"])
    assert failures(report) == ["candidates/single-cone"]


def test_candidates_that_list_every_labelling_keep_the_events_small():
    report = check_backend(problems=[Forward("every labelling")], checks=["large"])
    assert report.checked_up_to == {"particles": 16}


def test_two_problems_of_one_name_are_both_checked():
    report = check_backend(problems=[Forward(), Forward("one side")], checks=["candidates"])
    assert failures(report) == ["candidates/forward-2"]


@pytest.mark.parametrize("problems", [[], Forward(), [Forward], "thrust"], ids=str)
def test_problems_must_be_a_list_of_problems(problems):
    with pytest.raises(jetopt.OptionError, match="problem"):
        check_backend(problems=problems)


def test_the_command_checks_a_named_problem_and_repeats_a_failure(capsys, monkeypatch):
    named = ("conformance", "--problem", "jet-function", "--radius", "0.4")
    assert jetopt_command(capsys, *named, "--check", "quadratic-form")[0] == 0
    assert jetopt_command(capsys, "conformance", "--radius", "0.4")[0] == 2
    monkeypatch.setattr(jetopt.JetFunction, "quadratic_form", Forward().quadratic_form)
    status, output, _ = jetopt_command(capsys, *named, "--check", "quadratic-form")
    again = shlex.split(output.split("repeat with: jetopt ")[1].splitlines()[0])
    assert status == 1
    assert jetopt_command(capsys, *again)[1] == output
