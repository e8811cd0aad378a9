import os

import dimod
import numpy as np
import pytest
from minorminer.busclique import busgraph_cache

import jetopt
from jetopt_backends.annealing.models import form_of, ising_model
from jetopt_backends.dwave.chip import Chip, Layout, graphs, perfect_chip
from jetopt_conformance import check_backend
from jetopt_core import IsingModel
from tests.backends.annealing.small_events import every_row, random_events


@pytest.mark.parametrize("device", ["simulated", "embedded"])
def test_conformance(device):
    report = check_backend("dwave", device=device, sweeps=100)
    assert report.passed, report


@pytest.mark.parametrize(("topology", "limit"), [("pegasus", 180), ("zephyr", 184)])
def test_the_limit_is_the_largest_clique(topology, limit):
    options = {"backend": "dwave", "device": "embedded", "topology": topology}
    event = random_events(1, limit + 1)[0]
    with pytest.raises(jetopt.UnsupportedError, match=f"the limit is {limit}"):
        jetopt.thrust(event, **options)
    fits, too_large = (
        jetopt.count_resources(jetopt.Thrust(), n, **options) for n in (limit, limit + 1)
    )
    result = jetopt.thrust(event[:limit], reads=1, sweeps=10, **options)
    assert result.physical_qubits == fits["physical_qubits"] > 10 * limit
    assert too_large["physical_qubits"] is None


@pytest.mark.parametrize("topology", ["pegasus", "zephyr"])
def test_whole_chains_have_the_logical_energies_on_the_chips_own_couplers(topology):
    chip, random = perfect_chip(topology), np.random.default_rng(0)
    model = IsingModel(random.normal(size=20), np.triu(random.normal(size=(20, 20)), 1))
    bqm, layout = chip.embed(model, 1.0), chip.layout(20)
    assert all(chip.graph.has_edge(*pair) for pair in bqm.quadratic)
    assert -2 <= min(bqm.quadratic.values()) < -1.5
    spins = random.choice([-1, 1], (50, 20))
    physical = np.repeat(spins, [len(chain) for chain in layout.chains], axis=1)
    energies = bqm.energies((physical, layout.qubits))
    assert np.corrcoef(energies, model.energies(spins))[0, 1] == pytest.approx(1, abs=1e-12)
    assert chip.layout(20) is layout


def test_in_a_model_of_bits_the_qubits_of_a_chain_pull_alike_when_no_bit_is_set():
    event = random_events(1, 10)[0]
    event = np.concatenate([event, event * [-1, -1, -1, 1]])
    model = ising_model(form_of(jetopt.JetFunction(0.7), event), 1.0)
    chip = perfect_chip("pegasus")
    bqm = chip.embed(model, None)
    for chain in chip.layout(20).chains:
        outside = [sum(j for q, j in bqm.adj[qubit].items() if q not in chain) for qubit in chain]
        assert np.ptp(np.array([bqm.linear[qubit] for qubit in chain]) - outside) < 1e-12


def test_embeddings_need_no_writable_folder(monkeypatch):
    monkeypatch.setattr(busgraph_cache, "cache_rootdir", lambda: os.devnull)
    assert Chip(graphs.pegasus_graph(3), {}).max_spins == 24


def test_the_vote_counts_broken_chains_and_favours_neither_sign():
    layout = Layout(((0, 1, 2), (3, 4)), None, [])
    samples = layout.vote(np.array([[1, 1, 1, -1, 1], [1, -1, -1, 1, -1]], np.int8))
    assert samples.values.tolist() == [[1, -1], [-1, 1]]
    assert samples.info == {"broken_chains": 0.75}


def test_weak_chains_break_and_noise_costs_reads():
    events = random_events(3, 20)

    def run(**options):
        options = {"device": "embedded", "reads": 20, "sweeps": 200, "seed": 1, **options}
        return jetopt.thrust(events, backend="dwave", **options)

    weak, strong = run(chain_strength=0.01), run(chain_strength=3)
    assert min(weak.broken_chains) > max(strong.broken_chains) == 0
    np.testing.assert_allclose(weak.repairs, weak.broken_chains * 20 * 20)
    assert sum(run(coupler_noise=0.5).value) < sum(run().value)


@pytest.mark.parametrize("problem", [jetopt.Thrust(), jetopt.JetFunction(0.7)])
def test_precluster_fits_a_large_event_and_labels_every_particle(problem):
    random, hard = np.random.default_rng(0), random_events(1, 6)[0]
    owners = random.permutation(np.arange(240) % 6)
    event = hard[owners, :3] * random.uniform(0.5, 1, (240, 1))
    result = jetopt.solve(problem, event, backend="dwave", device="embedded", precluster=6, seed=1)
    assert result.value == pytest.approx(jetopt.solve(problem, event).value)
    assert (len(result.labels), result.status) == (240, "approximate")
    assert result.physical_qubits < 20


def test_workers_change_nothing():
    events, options = random_events(4, 12), {"backend": "dwave", "seed": 3, "sweeps": 2, "reads": 3}
    assert (
        jetopt.thrust(events, workers=2, **options).tolist()
        == jetopt.thrust(events, **options).tolist()
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"reads": 0}, "reads must be at least 1"),
        ({"reads": 10**6}, "at most 100,000 reads"),
        ({"penalty": 0}, "penalty must be above 0"),
        ({"reads": 2, "spin_reversals": 3}, "needs as many reads"),
        ({"chain_strength": 1}, "for device = embedded or qpu, not 'simulated'"),
        ({"device": "embedded", "chain_strength": np.inf}, "chain_strength must be"),
        ({"device": "embedded", "coupler_noise": -1}, "from 0 to 1"),
        ({"device": "embedded", "annealing_time": 5}, "for device = qpu"),
        ({"device": "qpu", "reverse_to": 1}, "between 0 and 1"),
        ({"device": " "}, "device must be"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(jetopt.OptionError, match=message):
        jetopt.thrust([[1, 0, 0]], backend="dwave", **options)


def test_a_model_taken_away_has_the_problems_values_as_its_energies():
    event = random_events(1, 4)[0]
    thrust, total = (
        jetopt.to_bqm(jetopt.Thrust(), event),
        np.linalg.norm(event[:, :3], axis=1).sum(),
    )
    assert thrust.vartype is dimod.SPIN
    lowest = dimod.ExactSolver().sample(thrust).first.energy
    assert np.sqrt(-lowest) / total == pytest.approx(jetopt.thrust(event).value)

    one, two = jetopt.JetFunction(0.7), jetopt.MultiJetFunction(0.7, 2)
    bits = every_row((0, 1), 4)
    energies = jetopt.to_bqm(one, event).energies((bits, range(4)))
    np.testing.assert_allclose(-energies, one.values(event, bits - 1), atol=1e-9)
    bqm, labellings = jetopt.to_bqm(two, event, penalty=0.5), every_row((-1, 0, 1), 4)
    rows = [{(i, r): int(row[i] == r) for i, r in bqm.variables} for row in labellings]
    np.testing.assert_allclose(-bqm.energies(rows), two.values(event, labellings), atol=1e-9)


@pytest.mark.parametrize(
    ("problem", "options", "message"),
    [
        (jetopt.SingleCone(0.7), {}, "nearest problem with one is JetFunction"),
        (jetopt.Progressive(jetopt.JetFunction(0.7)), {}, "inner problem"),
        (jetopt.MultiJetFunction(0.7, 5000), {}, "limit is 2,000"),
        (jetopt.Thrust(), {"penalty": "low"}, "penalty must be a number"),
    ],
)
def test_to_bqm_refuses(problem, options, message):
    with pytest.raises(jetopt.JetoptError, match=message):
        jetopt.to_bqm(problem, [[1, 0, 0]], **options)
