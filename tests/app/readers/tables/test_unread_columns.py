"""Things in a file that are easy to overlook: each is either read or warned of."""

import re
import warnings

import awkward as ak
import numpy as np
import pyhepmc
import pytest

import jetopt
from tests.app.readers import event_files as files
from tests.app.readers.event_files import KINEMATICS, VISIBLE, assert_same, read_text

pytestmark = pytest.mark.filterwarnings("error::jetopt.JetoptWarning")
COUNTS = ak.num(VISIBLE).to_numpy()
FLAT = np.stack([ak.flatten(VISIBLE[name]).to_numpy() for name in KINEMATICS], axis=1)


def as_advised(read):
    """Read, and read again with the columns that the warnings suggest."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        read()
    advice = [re.search("--columns '(.*?)'", str(one.message))[1] for one in caught]
    return read(columns=advice, metadata=True)


@pytest.mark.parametrize("prefix", ["p_", "p.", "f_", "mc_p_"])
def test_a_collection_called_p_keeps_its_energy(tmp_path, prefix):
    assert_same(jetopt.read(files.write_root(tmp_path / "f", files.jagged(prefix=prefix))), VISIBLE)


@pytest.mark.parametrize(
    "renamed",
    [{"E": "E_tot"}, {"status": "sim_status", "pdg": "sim_pid"}, {"event": "collision"}],
)
def test_an_unread_column_is_named_and_the_advice_works(tmp_path, renamed):
    columns = files.flat_columns(files.EVENTS[[3, 0, 4, 1, 2]])
    del columns["weight"]
    text = files.table({renamed.get(name, name): one for name, one in columns.items()})
    found = as_advised(lambda **options: read_text(tmp_path, text, **options))
    assert_same(found.particles, VISIBLE[[3, 0, 4, 1, 2]])


@pytest.mark.parametrize("weight", ["weight", "mcEventWeight"])
def test_ids_and_weights_by_other_names(tmp_path, weight):
    final, weights = files.selected(select="final"), files.EVENTS.weights
    branches = files.branches("mc_", final, pdg="id", **{name: name for name in KINEMATICS})
    stored = weights if weight == "weight" else weights[:, 0]
    path = files.write_root(tmp_path / "f", branches | {weight: stored})
    found = as_advised(lambda **options: jetopt.read(path, **options))
    assert_same(found.particles, VISIBLE)
    assert found.weights[:, 0].tolist() == weights[:, 0].tolist()


def test_a_counter_is_not_taken_for_particle_ids(tmp_path):
    text = "id,px,py,pz\n" + "".join(f"{i},1,2,3\n" for i in range(30))
    assert len(read_text(tmp_path, text)[0]) == 30


def test_an_index_that_starts_again_is_noticed(tmp_path):
    with pytest.warns(jetopt.JetoptWarning, match="counts from the start"):
        read_text(tmp_path, ",px,py,pz\n" + "0,1,2,3\n1,1,2,3\n2,1,2,3\n" * 2)


@pytest.mark.parametrize("divider", [COUNTS, np.cumsum([0, *COUNTS])])
def test_counts_and_offsets_are_known_by_their_content(tmp_path, divider):
    np.savez(tmp_path / "f.npz", p4=FLAT, n=divider)
    assert_same(jetopt.read(tmp_path / "f.npz"), VISIBLE)
    np.savez(tmp_path / "f.npz", p4=FLAT, n=divider[:-1])
    with pytest.warns(jetopt.JetoptWarning, match="n is not used"):
        jetopt.read(tmp_path / "f.npz")


@pytest.mark.parametrize(
    ("title", "energy"),
    [
        ("# unit weights, 13 TeV", 5),
        ("# beam energy in TeV: 6.8", 5),
        ("# pT cut (MeV) is 200", 5),
        ("# px py pz E in MeV", 0.005),
        ("px py pz E in MeV", 0.005),
        ("# four-momenta [MeV]", 0.005),
        ("# 4-momenta in MeV", 0.005),
        ("# in GeV (not MeV)", 5),
        ("px,py,pz,E\nMeV,MeV,MeV,MeV", 0.005),
        ("# Momenta (MeV/c)", 0.005),
        ("# beam energy in GeV: 45\n# momenta in MeV", 0.005),
        ("# columns are px py pz m", 50**0.5),
    ],
)
def test_what_a_comment_says_of_the_columns(tmp_path, title, energy):
    found = read_text(tmp_path, title + "\n3 0 4 5\n-3 0 -4 5\n")
    assert found.E[0].tolist() == pytest.approx([energy] * 2)


def test_two_units_in_comments_are_asked_about(tmp_path):
    text = "# momenta in MeV\n# jets in GeV\n3 0 4 5\n"
    with pytest.raises(jetopt.InputError, match=r"GeV and MeV.*--units"):
        read_text(tmp_path, text)
    assert read_text(tmp_path, text, units="MeV").E.tolist() == [[0.005]]


@pytest.mark.parametrize("kind", ["hepmc3", "hepmc2"])
def test_a_nominal_weight_that_is_not_the_first(tmp_path, kind):
    event = pyhepmc.GenEvent()
    event.run_info = pyhepmc.GenRunInfo()
    event.run_info.weight_names = ["MUR=0.5", "Weight"]
    event.weights = [2.0, 3.0]
    with pyhepmc.open(tmp_path / "f", "w", format=kind) as file:
        file.write(event)
    with pytest.warns(jetopt.JetoptWarning, match="weight 1, 'Weight'"):
        assert jetopt.read(tmp_path / "f", metadata=True).weights.tolist() == [[2, 3]]


def test_masked_arrays_in_parquet(tmp_path):
    events = ak.Array({"particles": VISIBLE, "event": files.EVENTS.number})
    ak.to_parquet(ak.mask(events, [True, False, True, True, True]), tmp_path / "f")
    found = jetopt.read(tmp_path / "f", metadata=True)
    assert (found.event_number.tolist(), len(found.particles[1])) == ([7, 1, 13, 16, 19], 0)

    keep = VISIBLE.px > 0
    ak.to_parquet(ak.mask(ak.unflatten(FLAT.tolist(), COUNTS), keep), tmp_path / "f")
    found = jetopt.read(tmp_path / "f", metadata=True).particles
    assert_same(found, VISIBLE[keep])
    assert found.source_index.tolist() == ak.local_index(VISIBLE)[keep].tolist()


@pytest.mark.parametrize("second", ["event E px py pz", "event px py pz E[MeV]"])
def test_joined_tables_must_have_one_header(tmp_path, second):
    first = "# event px py pz E\n1 3 0 4 5\n2 3 0 4 5\n"
    assert len(read_text(tmp_path, first + "# EVENT Px Py Pz energy\n3 3 0 4 5\n")) == 3
    with pytest.raises(jetopt.TruncatedError, match=r"line 4.*differs from the first"):
        read_text(tmp_path, first + f"# {second}\n3 5 3 0 4\n")


def test_events_told_apart_by_text_get_a_warning(tmp_path):
    path = tmp_path / "named.csv"
    path.write_text("uid,px,py,pz\na,1,0,0\na,-1,0,0\nb,0,1,0\nb,0,-1,0\n")
    with pytest.warns(jetopt.JetoptWarning, match="one event. If its column 'uid'"):
        assert len(jetopt.read(path)) == 1
