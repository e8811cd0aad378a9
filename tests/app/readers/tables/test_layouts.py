"""Tables as experiments and public data sets lay them out."""

from pathlib import Path

import awkward as ak
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import jetopt
from jetopt.readers import open_source
from tests.app.readers import event_files as files
from tests.app.readers.event_files import (
    EVENTS,
    KINEMATICS,
    VISIBLE,
    assert_same,
    branches,
    read_text,
    selected,
    write_root,
)

pytestmark = pytest.mark.filterwarnings("error::jetopt.JetoptWarning")
SAMPLES = Path(__file__).parents[3] / "data" / "layouts"
RECORD = EVENTS.particles
FINAL = selected(select="final")
CARTESIAN = {name: name for name in KINEMATICS}
NANO = dict.fromkeys(["run", "luminosityBlock", "event"], np.arange(5, dtype=np.uint32))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "events"


def polar(prefix, particles=VISIBLE, scale=1):
    pt = np.hypot(particles.px, particles.py)
    return {
        f"{prefix}pt": scale * pt,
        f"{prefix}eta": np.arcsinh(particles.pz / pt),
        f"{prefix}phi": np.arctan2(particles.py, particles.px),
        f"{prefix}m": scale * 0.14 + 0 * pt,
    }


def parquet(path, columns):
    ak.to_parquet(ak.Array(columns), path)
    return path


@pytest.mark.parametrize(
    ("momenta", "status", "pdg"),
    [
        ("MC_", "MC_genStatus", "MC_pdg"),
        ("part_", "status", "pdg"),
        ("", "particle_status", "mc_pid"),
        ("GenPart_vector.", "GenPart_status", "GenPart_pdgId"),
        ("genp4.", "genstatus", "genpdg"),
    ],
)
def test_status_and_id_under_another_prefix(path, momenta, status, pdg):
    columns = branches(momenta, RECORD, **CARTESIAN) | {status: RECORD.status, pdg: RECORD.pdg}
    assert_same(jetopt.read(parquet(path, columns)), VISIBLE)
    assert_same(jetopt.read(path, select="charged"), selected(select="charged"))
    assert f"status: {status}; id: {pdg}" in open_source(path).describe()


def test_columns_of_other_things_are_not_borrowed(path):
    own = branches("part_", FINAL, **CARTESIAN)
    others = {"part_mother_pdg": 12 + 0 * FINAL.pdg, "mc_pdg": RECORD.pdg, "status": np.zeros(5)}
    assert_same(jetopt.read(parquet(path, own | others)), FINAL)
    with pytest.warns(jetopt.JetoptWarning, match="status=part_fit_status"):
        assert_same(jetopt.read(parquet(path, own | {"part_fit_status": 0 * FINAL.pdg})), FINAL)
    with pytest.warns(jetopt.JetoptWarning, match="status=status"):
        assert_same(jetopt.read(parquet(path, own | {"status": 0 * FINAL.pdg})), FINAL)


@pytest.mark.parametrize("event", ["mc_event", "EventInfo.eventNumber", "event_mc", "part_evt_id"])
def test_an_event_column_with_a_prefix(tmp_path, event):
    columns = files.flat_columns()
    names = {"event": event, "weight": "weight"}
    text = files.table({names.get(name, f"mc_{name}"): one for name, one in columns.items()})
    found = read_text(tmp_path, text, metadata=True)
    assert_same(found.particles, VISIBLE)
    assert found.event_number.tolist() == EVENTS.number.tolist()


def test_neutrinos_go_though_there_is_no_status(path):
    write_root(path, NANO | polar("LHEPart_", FINAL) | {"LHEPart_pdgId": FINAL.pdg})
    assert_same(jetopt.read(path, collection="LHEPart"), VISIBLE)


def test_nanoaod_with_jet_constituents_only(path):
    write_root(path, NANO | polar("PFCand_"))
    with pytest.warns(jetopt.JetoptWarning, match="only the constituents of AK8 jets"):
        jetopt.read(path)
    assert_same(jetopt.read(path, collection="PFCand"), VISIBLE)


@pytest.mark.parametrize(("kind", "joint"), [("TTree", "."), ("RNTuple", ":")])
def test_physlite(path, kind, joint):
    tree = polar(f"AnalysisJetsAuxDyn{joint}", scale=1000)
    tree[f"EventInfoAuxDyn{joint}eventNumber"] = EVENTS.number
    tree[f"EventInfoAuxDyn{joint}mcEventWeights"] = EVENTS.weights
    found = jetopt.read(write_root(path, tree, kind), metadata=True)
    assert_same(found.particles, VISIBLE)
    assert found.event_number.tolist() == EVENTS.number.tolist()
    assert found.weights.tolist() == EVENTS.weights.tolist()
    assert found.attrs == {"beams": "hadron"}
    assert open_source(path).understood["units"] == "MeV, as usual in this layout"
    given = jetopt.read(path, collection="AnalysisJets", units="GeV")
    assert given.E[0, 0] == pytest.approx(1000 * VISIBLE.E[0, 0])


def test_numbers_that_do_not_look_like_their_units(path):
    with pytest.warns(jetopt.JetoptWarning, match="most have pT above 3 TeV"):
        jetopt.read(parquet(path, polar("lep_", scale=1000)))
    assert_same(jetopt.read(path, units="MeV"), VISIBLE)
    parquet(path, polar("") | {"phi": polar("")["phi"] * 180 / np.pi})
    with pytest.warns(jetopt.JetoptWarning, match=r"looks like degrees.*'phi \[deg\]=phi'"):
        jetopt.read(path)
    assert_same(jetopt.read(path, columns="phi [deg]=phi"), VISIBLE)


@pytest.mark.parametrize(
    ("statuses", "final"),
    [
        ([-12, -21, 23, 91], [2, 3]),
        ([62, 83, 84, 91], [0, 1, 2, 3]),
        ([21, 2, 1, -99], [2]),
        ([21, 1, 23, 1], [1, 3]),
    ],
)
def test_which_statuses_are_final(tmp_path, statuses, final):
    text = "px py pz pdg status\n" + "".join(f"1 2 3 22 {one}\n" for one in statuses)
    assert read_text(tmp_path, text, metadata=True).particles.source_index.tolist() == [final]


def test_incoming_partons_are_never_final(tmp_path):
    header = "px py pz pdg status\n"
    with pytest.raises(jetopt.InputError, match="every status is 21, an incoming parton"):
        read_text(tmp_path, header + "0 0 1 21 21\n" * 2)
    with pytest.raises(jetopt.InputError, match="the statuses are 21, 44, 71"):
        read_text(tmp_path, header + "0 0 1 21 21\n1 0 1 21 44\n1 0 1 21 71\n")
    with pytest.warns(jetopt.JetoptWarning, match="hard process"):
        assert read_text(tmp_path, header + "0 0 1 21 21\n3 0 4 21 23\n").E.tolist() == [[5]]


def test_no_final_particle_after_a_start_of_empty_events(path):
    record = RECORD[np.arange(40) % 5]
    record = ak.concatenate([record[:, :0], ak.with_field(record, 21, "status")])
    ak.to_parquet(record, path, row_group_size=20)
    with pytest.raises(jetopt.InputError, match="every status is 21"):
        jetopt.read(path)


def test_cuts_that_leave_nothing(path):
    with pytest.warns(jetopt.JetoptWarning, match="leave no particle"):
        jetopt.read(parquet(path, VISIBLE), min_pt=500)


def test_particles_along_the_beam_with_a_placeholder_eta(tmp_path):
    found = read_text(tmp_path, "pt eta phi\n0 999.9 0\n0 -999.9 0\n3 0 0\n")
    assert (found.pz.tolist(), jetopt.thrust(found).status.tolist()) == ([[0, 0, 0]], ["optimal"])
    assert read_text(tmp_path, "pt eta phi E\n0 -999.9 0 7\n").pz.tolist() == [[-7]]


def test_a_branch_of_lorentz_vectors():
    found = jetopt.read(SAMPLES / "tlorentzvector.root", select="charged")
    assert ak.num(found).tolist() == [5, 3, 7, 4]
    assert found[0, 0].tolist() == {"px": 6.5282, "py": -3.2181, "pz": -0.0155, "E": 7.27965}
    assert ak.sum(found.E, 1).tolist() == pytest.approx([32.93525, 20.06643, 89.49872, 37.61368])


def test_an_unusual_version_byte(path):
    data = write_root(path, files.jagged()).read_bytes()
    path.write_bytes(data[:4] + b"\xff" + data[5:])
    assert_same(jetopt.read(path), VISIBLE)


def wide(pattern, filler=0.0, particles=VISIBLE, names=("E", "px", "py", "pz")):
    slots = ak.pad_none(particles, 11)
    return {
        pattern.format(name, slot): ak.fill_none(slots[name][:, slot], filler).to_numpy()
        for slot in range(11)
        for name in names
    }


@pytest.mark.parametrize(
    ("pattern", "filler"),
    [("{}_{}", 0), ("{}{}", np.nan), ("part{1}_{0}", -999), ("p4_{}[{}]", 0), ("{}_{} [GeV]", 0)],
)
def test_wide_rows(tmp_path, path, pattern, filler):
    columns = wide(pattern, filler) | {"event": EVENTS.number.to_numpy()}
    columns |= {f"truth_{name}": np.ones(5) for name in KINEMATICS}
    columns = dict(sorted(columns.items()))  # E_10 comes before E_2.
    found = read_text(tmp_path, files.table(columns), metadata=True)
    assert_same(found.particles, VISIBLE)
    assert found.event_number.tolist() == EVENTS.number.tolist()
    pq.write_table(pa.table(columns), path, row_group_size=2)
    assert_same(next(open_source(path).chunks(9, 1)).events.particles, VISIBLE[1:])


def test_wide_rows_are_selected_and_may_be_unnamed(tmp_path, path):
    columns = wide("{}_{}", particles=RECORD, names=(*KINEMATICS, "pdg", "status"))
    assert_same(read_text(tmp_path, files.table(columns)), VISIBLE)
    unnamed = wide("{}_{}") | {"label": np.ones(5)}
    text = files.table(unnamed, header=False)
    assert_same(read_text(tmp_path, text, columns="E,px,py,pz,..."), VISIBLE)
    np.save(tmp_path / "wide.npy", np.stack(list(unnamed.values()), axis=1))
    assert_same(jetopt.read(tmp_path / "wide.npy", columns="E,px,py,pz,..."), VISIBLE)
    del columns["pz_3"]
    with pytest.raises(jetopt.InputError, match="do not all count the same particles"):
        read_text(tmp_path, files.table(columns))


def test_wide_rows_beside_plain_momenta(tmp_path):
    jet = dict.fromkeys(("pt", "eta", "phi"), np.ones(5))
    assert_same(read_text(tmp_path, files.table(jet | wide("{}{}"))), VISIBLE)
    rows = files.flat_columns()
    mothers = {f"{name}{place}": rows["weight"] for place in (1, 2) for name in KINEMATICS}
    assert_same(read_text(tmp_path, files.table(rows | mothers)), VISIBLE)
