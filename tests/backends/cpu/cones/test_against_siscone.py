"""SISCone's spherical stable cones, on massless Pythia events."""

import numpy as np
import pytest

import jetopt
from benchmarks import drivers, samples, siscone


@pytest.fixture(scope="module")
def peer(tmp_path_factory):
    if reason := drivers.missing():
        pytest.skip(reason)
    return siscone.Siscone(tmp_path_factory.mktemp("siscone"))


@pytest.fixture(scope="module")
def events():
    pytest.importorskip("pythia8mc")
    return siscone.massless(samples.z_pole(100))


@pytest.mark.parametrize("radius", [0.4, 0.7, 1.2])
def test_single_cone_is_the_best_stable_cone(peer, events, radius):
    problem = jetopt.SingleCone(radius)
    best = siscone.best_values(problem, events, peer.stable_cones(events, radius))
    np.testing.assert_allclose(jetopt.solve(problem, events).value, best, rtol=1e-12)


@pytest.mark.parametrize("radius", [0.4, 0.7, 1.2])
def test_progressive_removal_gives_the_same_jets(peer, events, radius):
    ours = jetopt.solve(jetopt.Progressive(jetopt.StableCone(radius)), events).labels.tolist()
    theirs = peer.progressive(events, radius)
    assert list(map(siscone.partition, ours)) == list(map(siscone.partition, theirs))
