"""Problems that no quantum device can take are refused with their own reason."""

from dataclasses import dataclass

import numpy as np
import pytest

import jetopt
from jetopt_core import JetProblem, QuadraticForm

ROUTES = {
    "candidates": [{"backend": "sparse"}, {"backend": "qiskit"}, {"backend": "braket"}],
    "quadratic_form": [
        {"backend": "dwave"},
        {"backend": "qiskit", "algorithm": "qaoa"},
        {"backend": "braket", "algorithm": "qaoa"},
    ],
}


@pytest.mark.parametrize("form", ROUTES)
@pytest.mark.parametrize("problem", [jetopt.XCone(0.4, 2), jetopt.MultiThrust(3)], ids=str)
def test_the_refusal_gives_the_problems_reason(problem, form):
    for options in ROUTES[form]:
        with pytest.raises(jetopt.UnsupportedError) as raised:
            jetopt.solve(problem, np.eye(3), **options)
        assert f", because {problem.why_no_form(form)}" in str(raised.value), options


@dataclass(frozen=True)
class Transverse(JetProblem):
    radius: float = 0.4
    name = "transverse"
    intended_beams = "hadron"

    def score(self, jets):
        return jets[:, 0] ** 2

    def quadratic_form(self, event):
        return QuadraticForm(np.outer(event[:, 0], event[:, 0]))


def test_an_exported_circuit_leaves_the_beams_particles_in_no_jet():
    event = [[50, 0, 0], [40, 1, 0], [0.1, 0.1, 30]]
    assert jetopt.qaoa_circuit(Transverse(), event, precluster=1).labels([0]).tolist() == [0, 0, -1]
