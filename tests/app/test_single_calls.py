"""The short cuts that make a call on one event quick must change nothing else."""

import pickle
import subprocess
import sys

import awkward as ak
import numpy as np
import pytest

import jetopt
from jetopt import layouts
from jetopt.inputs import checks
from jetopt.readers.columns.unnamed import other_meaning
from tests.versions import needs

EVENT = np.array([[3.0, 0, 0, 3], [0, 4, 0, 4], [-1, -2, 2, 3]])


@needs("awkward", "2.15")
def test_the_installed_awkward_allows_the_short_cuts():
    assert layouts._shortcuts


@pytest.mark.parametrize("events", [EVENT, [EVENT, EVENT[:0], EVENT[:2]]])
def test_results_are_those_of_awkwards_own_constructors(events, monkeypatch):
    quick = jetopt.thrust(events)
    monkeypatch.setattr(layouts, "_shortcuts", False)
    checked = jetopt.thrust(events)
    assert ak.validity_error(getattr(quick.layout, "array", quick)) == ""
    assert quick.type == checked.type
    assert repr(pickle.loads(pickle.dumps(quick)).tolist()) == repr(checked.tolist())


@pytest.mark.parametrize("transverse", [False, True])
def test_the_direct_route_gives_the_record_of_the_general_one(transverse, monkeypatch):
    random = np.random.default_rng(1)
    events = [random.normal(size=(size, 3)) for size in range(60)]
    events += [1e-200 * EVENT, ak.mask(EVENT, [True, False, True])]
    direct = [jetopt.thrust(event, transverse=transverse) for event in events]
    monkeypatch.setattr("jetopt.api.single_thrust", lambda *_: None)
    for event, record in zip(events, direct, strict=True):
        general = jetopt.thrust(event, transverse=transverse)
        assert repr(record.tolist()) == repr(general.tolist())
        assert (record.type, dict(record.attrs)) == (general.type, dict(general.attrs))


def test_an_ordinary_event_takes_the_direct_route(monkeypatch):
    monkeypatch.delattr("jetopt_plugins.dispatch.session.Session.run")
    assert jetopt.thrust(EVENT).labels.tolist() == [1, 1, 0]


def test_calls_share_no_provenance_and_follow_a_new_config_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    jetopt.thrust(EVENT).attrs["options"]["algorithm"] = "changed by the user"
    assert jetopt.thrust(EVENT).attrs["options"]["algorithm"] == "auto"
    config = tmp_path / "jetopt.toml"
    config.write_text('default = "slow"\n[profiles.slow]\nalgorithm = "brute"\n')
    assert jetopt.thrust(EVENT).algorithm == "brute"
    config.unlink()
    assert jetopt.thrust(EVENT).algorithm == "bound"


def test_transverse_must_still_be_a_bool():
    with pytest.raises(jetopt.OptionError, match="True or False"):
        jetopt.thrust(EVENT, transverse=1)


def test_the_quick_look_at_unnamed_columns_hides_no_warning():
    random, passed = np.random.default_rng(0), 0
    for _ in range(300):
        momenta = random.normal(size=(random.integers(1, 9), 3)) + random.normal(size=3)
        energy = np.hypot(np.linalg.norm(momenta, axis=1), random.choice([0, 1, 211]))
        sample = np.roll(np.column_stack([momenta, energy]), random.integers(2), axis=1)
        if checks._is_plainly_cartesian(sample):
            passed += 1
            assert other_meaning(sample) is None
    assert passed > 50


def test_vector_is_imported_only_when_a_result_needs_it():
    code = (
        "import sys, jetopt; result = jetopt.thrust([[3, 0, 4]]); "
        "assert result.value == 1 and 'vector' not in sys.modules; "
        "assert result.jets[0].pt == 3"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
