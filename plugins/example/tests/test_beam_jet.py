import numpy as np
import pytest
from jetopt_example_problem import BeamJet

import jetopt


@pytest.mark.parametrize(("particles", "other"), [(9, "brute"), (200, "candidates")])
def test_running_sums_agree_with_jetopts_own_algorithms(particles, other):
    events = np.random.default_rng(0).normal(size=(20, particles, 3))
    result = jetopt.solve(BeamJet(), events)
    expected = jetopt.solve(BeamJet(), events, algorithm=other)
    assert set(result.algorithm.tolist()) == {"running-sums"}
    assert set(expected.status.tolist()) == {"optimal"}
    assert result.value.tolist() == pytest.approx(expected.value.tolist())
