"""The coffea example, on a small PFNano file, against values found by enumeration."""

import itertools
import subprocess
import sys
from pathlib import Path

import awkward as ak
import numpy as np
import pytest
import uproot
from coffea.nanoevents import NanoEventsFactory, PFNanoAODSchema

import jetopt
from examples import coffea_processor

pytestmark = pytest.mark.filterwarnings("ignore:Missing cross-reference")

PION_MASS = 0.14  # GeV
# For each event: the pT and the number of constituents of each jet, and the other candidates.
EVENTS = [
    ([(400, 6), (300, 5)], 2),
    ([], 0),
    ([(150, 4), (250, 7)], 1),
    ([], 5),
    ([(500, 2), (220, 4), (210, 5)], 0),
    ([(350, 7)], 4),
    ([(260, 6), (90, 3)], 3),
]
WEIGHTS = [1.0, 2.0, -4.0, 8.0, 16.0, 32.0, 64.0]


def make_event(random, jets, others):
    """Rows of pT, η, φ in a random order, and for each jet its pT and its constituents' rows."""
    rows = [random.uniform((0.1, -4, -3), (3, 4, 3), (others, 3))]
    for pt, count in jets:
        eta, phi = random.uniform(-2, 2, (2, 1)) + random.normal(0, 0.2, (2, count))
        rows.append(np.column_stack([pt * random.dirichlet(np.ones(count)), eta, phi]))
    owners = np.repeat(np.arange(len(rows)) - 1, list(map(len, rows)))
    order = random.permutation(len(owners))
    members = [(pt, np.flatnonzero(owners[order] == jet)) for jet, (pt, _) in enumerate(jets)]
    return np.concatenate(rows)[order].astype(np.float32).astype(float), members


RANDOM = np.random.default_rng(1)
SAMPLE = [make_event(RANDOM, *event) for event in EVENTS]


def write_pfnano(path, simulated=True):
    def floats(lists):
        return ak.values_astype(ak.Array(lists), np.float32)

    def integers(lists):
        return ak.values_astype(ak.Array(lists), np.int32)

    pt, eta, phi = (floats([rows[:, i].tolist() for rows, _ in SAMPLE]) for i in range(3))
    mass, charge = ak.full_like(pt, PION_MASS), integers(ak.ones_like(pt))
    jet_pt = floats([[pt for pt, _ in jets] for _, jets in SAMPLE])
    unused = dict.fromkeys(("eta", "phi", "mass"), ak.zeros_like(jet_pt))
    members = integers([[rows.tolist() for _, rows in jets] for _, jets in SAMPLE])
    owners = ak.broadcast_arrays(ak.local_index(members, axis=1), members)[0]
    links = {"jetIdx": owners, "pFCandsIdx": members}
    branches = {
        "run": np.ones(len(SAMPLE), np.uint32),
        "luminosityBlock": np.ones(len(SAMPLE), np.uint32),
        "event": np.arange(len(SAMPLE), dtype=np.uint64),
        "PFCands": ak.zip({"pt": pt, "eta": eta, "phi": phi, "mass": mass, "charge": charge}),
        "FatJet": ak.zip({"pt": jet_pt, "nConstituents": ak.num(members, axis=2), **unused}),
        "FatJetPFCands": ak.zip({name: ak.flatten(one, axis=2) for name, one in links.items()}),
    }
    if simulated:
        branches["genWeight"] = np.array(WEIGHTS, np.float32)
    with uproot.recreate(path) as file:
        types = {name: ak.Array(one).type.content for name, one in branches.items()}
        file.mktree("Events", types).extend(branches)
    return path


def transverse_thrust(rows):
    """The longest sum of the transverse momenta, over every choice of their signs."""
    pt, eta, phi = rows.T
    momenta = (pt * np.exp(1j * phi))[(pt > 0.5) & (abs(eta) < 2.4)]
    if not len(momenta):
        return np.nan
    signs = np.array(list(itertools.product((1, -1), repeat=len(momenta))))
    return abs(signs @ momenta).max() / abs(momenta).sum()


def tau(rows, axes):
    """τ at β = 2 over every partition. The best axis of a part is its pT-weighted centre."""
    pt, eta, phi = rows.T
    points = np.arcsinh(pt * np.sinh(eta) / np.hypot(pt, PION_MASS)) + 1j * phi
    labels = np.array(list(itertools.product(range(axes), repeat=len(pt))))
    spread = np.zeros(len(labels))
    for axis in range(axes):
        shares = pt * (labels == axis)
        centres = shares @ points / np.maximum(shares.sum(axis=1), 1e-300)
        spread += (shares * abs(points - centres[:, None]) ** 2).sum(axis=1)
    return spread.min() / (0.8**2 * pt.sum())


def assert_histograms(output, weights):
    thrusts = [transverse_thrust(rows) for rows, _ in SAMPLE]
    ratios, jet_weights = zip(
        *(
            (tau(rows[members], 3) / tau(rows[members], 2), weight)
            for (rows, jets), weight in zip(SAMPLE, weights, strict=True)
            for pt, members in jets
            if pt > 200 and len(members) > 2
        ),
        strict=True,
    )
    assert (output["events"], len(ratios)) == (7, 7)
    for name, values, weighted in (("thrust", thrusts, weights), ("tau32", ratios, jet_weights)):
        expected, _ = np.histogram(values, output[name].axes[0].edges, weights=weighted)
        assert np.count_nonzero(expected) > 3
        assert output[name].values(flow=True).tolist() == [0, *expected, 0]


@pytest.fixture(scope="module")
def pfnano(tmp_path_factory):
    return write_pfnano(tmp_path_factory.mktemp("coffea") / "pfnano.root")


@pytest.mark.parametrize(("workers", "chunksize"), [(1, 100), (1, 1), (2, 3)])
def test_the_histograms_hold_the_enumerated_values(pfnano, workers, chunksize):
    assert_histograms(coffea_processor.run([pfnano], workers, chunksize), WEIGHTS)


def test_recorded_events_have_unit_weights(tmp_path):
    recorded = write_pfnano(tmp_path / "recorded.root", simulated=False)
    assert_histograms(coffea_processor.run([recorded]), [1.0] * len(SAMPLE))


@pytest.mark.parametrize("mode", ["virtual", "eager"])
def test_the_values_of_nanoevents_are_exact(pfnano, mode):
    factory = NanoEventsFactory.from_root(
        {str(pfnano): "Events"}, schemaclass=PFNanoAODSchema, mode=mode
    )
    events = factory.events()
    central = events.PFCands[(events.PFCands.pt > 0.5) & (abs(events.PFCands.eta) < 2.4)]
    thrusts = jetopt.thrust(central, transverse=True).value.tolist()
    assert thrusts == pytest.approx([transverse_thrust(rows) for rows, _ in SAMPLE], nan_ok=True)
    taus = jetopt.nsubjettiness(events.FatJet.constituents.pf, n=2, beta=2).tau2
    for found, (rows, jets) in zip(taus.tolist(), SAMPLE, strict=True):
        assert found == pytest.approx([tau(rows[members], 2) for _, members in jets])


def test_the_script_prints_a_summary(pfnano):
    command = [sys.executable, coffea_processor.__file__, pfnano]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert printed.splitlines()[-3:] == [
        "7 events",
        "thrust: sum of weights 117",
        "tau32: sum of weights 126",
    ]


def test_the_manual_quotes_the_example():
    example = Path(coffea_processor.__file__)
    page = (example.parents[1] / "docs/how-to/coffea.md").read_text(encoding="utf-8")
    quoted = page.partition("```python\n")[2].partition("```")[0].splitlines()
    assert len(quoted) > 3
    assert set(quoted) <= set(map(str.strip, example.read_text(encoding="utf-8").splitlines()))
