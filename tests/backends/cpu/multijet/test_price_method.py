"""MultiCone, XCone, MultiThrust and N-subjettiness. One file, so that each compiles only once."""

import itertools
import json
import math
from pathlib import Path

import awkward as ak
import numpy as np
import pytest

import jetopt
from benchmarks import drivers
from benchmarks.fastjet_peer import FastJet
from jetopt import MultiCone, MultiThrust, Progressive, SingleCone, XCone
from jetopt_backends.cpu.multijet import branching, proof
from jetopt_backends.cpu.multijet.assisted import cones_by_prices
from jetopt_core import Events
from jetopt_plugins.registry import registry
from tests.backends.cpu.cones.cone_events import hard_events, isotropic
from tests.backends.cpu.multijet.crowded import (
    crowded_events,
    from_hadron_coordinates,
    hadron_coordinates,
    least_taus,
    multi_thrust_value,
    subsets,
    tau_at,
    xcone_value,
)
from tests.versions import needs

ROOT = Path(__file__).parents[4]
CASES = json.loads((ROOT / "tests/data/multijet-cases.json").read_text())


def as_rows(events):
    return [
        np.column_stack([np.asarray(event[name]) for name in ("px", "py", "pz", "E")])
        for event in events
    ]


@pytest.fixture(scope="module")
def tops():
    return as_rows(jetopt.read(ROOT / "examples/pp_ttbar.hepmc3.gz"))


@pytest.fixture(scope="module")
def z_pole():
    return jetopt.read(ROOT / "examples/z_pole.hepmc3.gz")


@pytest.fixture(scope="module")
def peer(tmp_path_factory):
    if reason := drivers.missing():
        pytest.skip(reason)
    return FastJet(tmp_path_factory.mktemp("fastjet"))


def proven_values(problem, events):
    result = jetopt.solve(problem, events)
    assert set(result.status.tolist()) == {"optimal"}
    assert not np.any(result.gap)
    return np.asarray(result.value)


def taus(result, counts):
    return np.column_stack([np.asarray(result[f"tau{count}"]) for count in counts])


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_hard_case(case):
    particles = np.array(case["particles"])
    parameters = {key: case[key] for key in ("radius", "jets", "n", "beta") if key in case}
    if case["problem"] == "nsubjettiness":
        result = jetopt.nsubjettiness(particles, **parameters)
        found = [result[f"tau{count}"] for count in case["n"]]
    else:
        result = jetopt.solve(registry().problems.get(case["problem"])(**parameters), particles)
        found = result.value
    assert found == pytest.approx(case["value"], rel=1e-9, abs=1e-12)
    assert result.status == "optimal"


@pytest.mark.parametrize("radius", [0.01, 0.4, 1.0, math.pi / 2])
def test_xcone_equals_enumeration(radius):
    events = crowded_events(0, 140, range(1, 9), radius)
    for jets in (1, 2, 3, 4):
        expected = [xcone_value(event, radius, jets) for event in events]
        found = proven_values(XCone(radius, jets), events)
        assert found == pytest.approx(expected, rel=1e-12 / radius**2)


def test_multi_thrust_equals_enumeration():
    events = [e for e in hard_events(0, 240, range(1, 9), 1.0) if e[:, :3].any()]
    for jets in (1, 2, 3, 4):
        expected = [multi_thrust_value(event, jets) for event in events]
        assert proven_values(MultiThrust(jets), events) == pytest.approx(expected, abs=1e-13)


@pytest.mark.parametrize("beta", [1, 2])
@pytest.mark.parametrize(("spread", "count"), [(1e-4, 28), (0.3, 84), (2.0, 28)])
def test_nsubjettiness_equals_enumeration(beta, spread, count):
    jets, counts = crowded_events(1, count, range(1, 8), spread), (1, 2, 3, 4)
    result = jetopt.nsubjettiness(jets, counts, beta)
    assert set(result.status.tolist()) == {"optimal"}
    found, scale = taus(result, counts), spread**beta
    expected = np.array([least_taus(jet, counts, beta, 0.8) for jet in jets])
    assert (found <= expected + 1e-9 * scale + 1e-13).all()
    assert found == pytest.approx(expected, abs=1e-5 * scale)  # Weiszfeld converges slowly.
    for jet, record in zip(jets, result.tolist(), strict=True):
        at_axes = tau_at(jet, record["tau3_axes"], beta, 0.8)
        assert record["tau3"] == pytest.approx(at_axes, abs=1e-13)


def test_the_programme_and_branching_alone_find_and_prove_the_optimum(monkeypatch):
    """Prices are never repaired here, so every event takes the road that few real ones need."""
    repair, rules_seen = proof.repair, set()
    monkeypatch.setattr(proof, "repair", lambda *arguments: repair(*arguments) and False)
    decide = branching.Branching._decide

    def counting(self, rules):
        rules_seen.add(len(rules))
        return decide(self, rules)

    monkeypatch.setattr(branching.Branching, "_decide", counting)
    events = crowded_events(2, 210, range(5, 9), 0.4)
    for jets in (2, 3):
        expected = [xcone_value(event, 0.4, jets) for event in events]
        assert proven_values(XCone(0.4, jets), events) == pytest.approx(expected, rel=1e-11)
    # Copies of an event that must branch, too far apart to share a jet, must branch in turn.
    for case in (case for case in CASES if case["name"] in ("fractional-2", "fractional-3")):
        event = np.array(case["particles"])
        pt, rapidity, phi = hadron_coordinates(event)
        copies = [from_hadron_coordinates(pt, rapidity, phi + turn) for turn in (0, 2.1, 4.2)]
        alone = [0, *(xcone_value(copies[0], 0.4, jets) for jets in range(1, 10))]
        total = 3 * case["jets"]
        shares = (s for s in itertools.product(range(10), repeat=3) if sum(s) == total)
        expected = max(sum(alone[jets] for jets in share) for share in shares)
        found = proven_values(XCone(0.4, total), [np.vstack(copies)])
        assert found == pytest.approx([expected], rel=1e-11)
    assert rules_seen >= {0, 1, 2}


def test_multi_cone_keeps_the_values_that_a_search_over_all_axes_proved(z_pole):
    stored = json.loads((ROOT / "tests/data/multi-cone-values.json").read_text())
    for jets, values in stored.items():
        known = [index for index, value in enumerate(values) if value is not None]
        found = proven_values(MultiCone(0.7, int(jets)), z_pole[known])
        assert found == pytest.approx([values[index] for index in known], rel=1e-13)


@pytest.mark.parametrize("jets", [6, 8])
def test_many_cones_are_proven_on_z_events(z_pole, jets):
    in_turn = jetopt.solve(Progressive(SingleCone(0.7), jets), z_pole).value
    assert ak.all(proven_values(MultiCone(0.7, jets), z_pole) >= in_turn * (1 - 1e-13))


def test_two_jet_thrust_of_a_balanced_event_is_thrust():
    events = np.random.default_rng(3).normal(size=(50, 60, 3))
    events -= events.mean(axis=1, keepdims=True)
    expected = np.asarray(jetopt.thrust(events).value)
    assert proven_values(MultiThrust(2), events) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("max_nodes", [None, 1])
@needs("fastjet", "3.5.2")  # The oldest wheel has another C++ ABI than the driver.
def test_never_worse_than_fastjet(peer, tops, max_nodes):
    for jets in (1, 2, 4, 6):
        result = jetopt.solve(XCone(0.4, jets), tops, max_nodes=max_nodes)
        assert ak.all(result.tau <= peer.xcone(tops, 0.4, jets)[0] * (1 + 1e-9))
    fat_jets = peer.leading_jets(tops, 0.8)
    for beta in (1, 2):
        found = taus(
            jetopt.nsubjettiness(fat_jets, (1, 2, 3, 4), beta, max_nodes=max_nodes), (1, 2, 3, 4)
        )
        theirs = np.column_stack([peer.one_pass(fat_jets, 0.8, n, beta) for n in (1, 2, 3, 4)])
        assert (found <= theirs + 1e-9).all()
        assert np.median(found[:, 0] / theirs[:, 0]) == pytest.approx(1, abs=1e-3)


def boosted(event, random):
    rapidity = random.uniform(-3, 3)
    cosh, sinh = math.cosh(rapidity), math.sinh(rapidity)
    return np.column_stack([event[:, :2], event[:, 2:] @ [[cosh, sinh], [sinh, cosh]]])


def turned(event, random):
    angle = random.uniform(0, math.tau)
    cos, sin = math.cos(angle), math.sin(angle)
    return np.column_stack([event[:, :2] @ [[cos, sin], [-sin, cos]], event[:, 2:]])


def with_soft_particles(event, random):
    _, rapidity, phi = hadron_coordinates(event[:20])
    return np.vstack([event, from_hadron_coordinates(1e-11, rapidity + 0.1, phi[::-1])])


def with_collinear_splits(event, random):
    shares = random.uniform(0.1, 0.9, (len(event), 1))
    return random.permutation(np.vstack([event * shares, event * (1 - shares)]))


@pytest.mark.parametrize("change", [boosted, turned, with_soft_particles, with_collinear_splits])
def test_invariance(tops, change):
    random = np.random.default_rng(4)
    events = [event[abs(hadron_coordinates(event)[1]) < 4] for event in tops[:12]]
    changed = [change(event, random) for event in events]
    for problem in (XCone(0.4, 6), Progressive(XCone(0.4, 1), jets=3)):
        before, after = jetopt.solve(problem, events), jetopt.solve(problem, changed)
        assert set(after.status.tolist()) == {"optimal"}
        assert np.asarray(after.tau) == pytest.approx(np.asarray(before.tau), rel=1e-9)
        assert np.asarray(after.jets.pt) == pytest.approx(np.asarray(before.jets.pt), rel=1e-9)
        assert ak.all(after.jets.pt[:, 1:] <= after.jets.pt[:, :-1])
    labels = jetopt.solve(XCone(0.8, 1), events).labels
    jets = [event[np.asarray(own) == 0] for event, own in zip(events, labels, strict=True)]
    for beta in (1, 2):
        before = jetopt.nsubjettiness(jets, beta=beta)
        after = jetopt.nsubjettiness([change(jet, random) for jet in jets], beta=beta)
        assert set(after.status.tolist()) == {"optimal"}
        assert taus(after, (1, 2, 3)) == pytest.approx(taus(before, (1, 2, 3)), abs=2e-9)


@pytest.mark.parametrize("problem", [XCone(0.4, 4), MultiThrust(4), MultiCone(0.5, 5)], ids=str)
def test_a_search_cut_short_has_a_true_gap(problem):
    events = [isotropic(np.random.default_rng(seed), 40, 0) for seed in range(20)]
    optimum = proven_values(problem, events)
    for max_nodes in (1, 30, 300):
        result = jetopt.solve(problem, events, max_nodes=max_nodes)
        value, gap = np.asarray(result.value), np.asarray(result.gap)
        assert (value <= optimum * (1 + 1e-12)).all()
        assert (optimum <= (value + gap) * (1 + 1e-12)).all()
        assert result.status.tolist() == np.where(gap > 0, "approximate", "optimal").tolist()
        assert max_nodes > 1 or (gap > 0).all()


def test_nsubjettiness_cut_short_has_a_true_gap():
    jets = crowded_events(5, 14, [40], 0.3)[::7]
    optimum, quick = (jetopt.nsubjettiness(jets, 4, max_nodes=most) for most in (None, 1))
    assert set(quick.status.tolist()) == {"approximate"}
    assert ak.all(quick.tau4 - quick.gap <= optimum.tau4 + 1e-12)


def test_particles_along_the_beam_and_energies_rounded_below_pz():
    forward = from_hadron_coordinates(np.array([30.0, 20]), np.array([9.0, 9.1]), np.zeros(2))
    rounded = forward.astype(np.float32).astype(float)
    assert (rounded[:, 3] <= rounded[:, 2]).all()
    event = np.vstack([rounded, [[0, 0, 50, 50], [0, 0, -7, 6.99], [0, 0, 0, 0], [0, 0, 0, 3]]])
    result = jetopt.solve(XCone(0.4, 1), event)
    assert result.labels.tolist() == [0, 0, -1, -1, -1, -1]
    assert result.value == pytest.approx(xcone_value(forward, 0.4, 1), rel=1e-6)
    nothing = jetopt.solve(XCone(0.4, 2), event[2:])
    assert (nothing.value, nothing.tau, len(nothing.jets), nothing.status) == (0, 0, 0, "optimal")


@pytest.mark.parametrize("problem", [XCone(0.4, 2), MultiThrust(3)], ids=str)
def test_the_problems_own_scores_agree(problem):
    events = crowded_events(6, 7, [5], 0.4)
    brute = jetopt.solve(problem, events, algorithm="brute")
    assert proven_values(problem, events) == pytest.approx(np.asarray(brute.value), rel=1e-12)
    assert len(problem.evaluate(Events.from_arrays([]), np.empty(0, np.int32)).value) == 0


def test_preclustering_for_xcone_is_longitudinally_invariant(tops):
    random, problem = np.random.default_rng(7), XCone(0.4, 4)
    events = [event[abs(hadron_coordinates(event)[1]) < 4] for event in tops[:8]]
    merged = jetopt.solve(problem, events, precluster=12)
    moved = jetopt.solve(problem, [boosted(event, random) for event in events], precluster=12)
    assert moved.labels.tolist() == merged.labels.tolist()
    assert set(merged.status.tolist()) == {"approximate"}
    optimum = proven_values(problem, events)
    assert (0.8 * optimum < np.asarray(merged.value)).all()
    assert (optimum <= np.asarray(merged.value + merged.gap)).all()


def test_someone_elses_cone_search_finds_the_same_jets():
    problem, calls = MultiCone(0.7, 3), []
    for event in hard_events(8, 24, [8], 0.7)[:3]:

        def best_cone(thresholds, event=event):
            members = subsets(len(event))
            calls.append(np.linalg.norm(members @ event[:, :3], axis=1) - members @ thresholds)
            return members[calls[-1].argmax()] > 0

        labels = cones_by_prices(problem, event, best_cone, most=20)
        expected = jetopt.solve(problem, event, algorithm="brute").value
        assert problem.values(event, labels[None])[0] == pytest.approx(expected, rel=1e-12)
    assert calls


def test_nsubjettiness_keeps_the_nesting_of_fastjets_constituents():
    import fastjet

    events = jetopt.read(ROOT / "examples/pp_ttbar.hepmc3.gz", max_events=4, max_eta=4)
    definition = fastjet.JetDefinition(fastjet.antikt_algorithm, 0.8)
    constituents = fastjet.ClusterSequence(events, definition).constituents(min_pt=110)
    result = jetopt.nsubjettiness(constituents)
    assert ak.num(result).tolist() == ak.num(constituents).tolist()
    flat = as_rows(ak.flatten(constituents))
    assert ak.flatten(result).tolist() == jetopt.nsubjettiness(flat, workers=2).tolist()
    assert jetopt.nsubjettiness(flat[0]).tolist() == ak.flatten(result)[0].tolist()
    nested = jetopt.nsubjettiness([flat[:2], [], flat[:1]])
    assert nested.tau2.tolist() == [ak.flatten(result.tau2).tolist()[:count] for count in (2, 0, 1)]
    assert jetopt.nsubjettiness(constituents[:0]).tolist() == []
    assert jetopt.nsubjettiness(constituents[:, :0]).tolist() == [[]] * 4


def test_nsubjettiness_marks_the_jets_that_have_no_value():
    jets = [[[3, 0, 0], [3, 1, 0]], [], [[0, 0, 5]], [[math.nan, 0, 1]]]
    with pytest.warns(jetopt.JetoptWarning, match="Jet 3 is invalid"):
        result = jetopt.nsubjettiness(jets, n=[2])
    assert result.status.tolist() == ["optimal", "empty", "empty", "invalid"]
    assert result.tau2.tolist() == pytest.approx([0, math.nan, math.nan, math.nan], nan_ok=True)
    assert ak.num(result.tau2_axes).tolist() == [2, 0, 0, 0]
    with pytest.raises(jetopt.InputError, match="NaN"):
        jetopt.nsubjettiness(jets, strict=True)


@pytest.mark.parametrize(
    "wrong",
    [{"n": 0}, {"n": ()}, {"n": "3"}, {"n": [1.5]}, {"beta": 0.5}, {"beta": True}, {"radius": 0}],
    ids=str,
)
def test_nsubjettiness_names_a_wrong_parameter(wrong):
    with pytest.raises(jetopt.OptionError, match=f"^{next(iter(wrong))} must"):
        jetopt.nsubjettiness([[1, 0, 0]], **wrong)
