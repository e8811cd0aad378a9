import awkward as ak
import numpy as np
import pytest
import uproot
import xxhash

import jetopt
from jetopt.readers import TruncatedError, open_source
from jetopt.readers.tables.root_trees import RNTuple, TTree
from tests.app.readers import event_files as files
from tests.app.readers.event_files import (
    EVENTS,
    VISIBLE,
    assert_same,
    branches,
    selected,
    write_root,
)
from tests.versions import at_least

CARTESIAN = {name: name for name in files.KINEMATICS}
POLAR = ak.zip(
    {
        "pt": (PT := np.hypot(VISIBLE.px, VISIBLE.py)),
        "eta": np.arcsinh(VISIBLE.pz / PT),
        "phi": np.arctan2(VISIBLE.py, VISIBLE.px),
        "mass": 0.14 + 0 * PT,
        "E": VISIBLE.E,
        "charge": 1 * ((abs(VISIBLE.pdg) == 211) | (VISIBLE.pdg == 11)),
        "pdg": VISIBLE.pdg,
    }
)
DIRECTION = {name: name for name in ("pt", "eta", "phi")}
both_kinds = pytest.mark.parametrize("kind", ["TTree", "RNTuple"])


@pytest.fixture
def path(tmp_path):
    return tmp_path / "events.root"


def test_hepmc3_tree_in_mixed_units(path):
    unit = np.array([0, 1, 0, 1, 1], np.int32)
    stem, scale = "hepmc3_event.", np.where(unit, 1, 1000)
    tree = branches(f"{stem}particles.", EVENTS.particles, pdg="pid", status="status")
    for place, name in enumerate(files.KINEMATICS, 1):
        tree[f"{stem}particles.momentum.m_v{place}"] = EVENTS.particles[name] * scale
    about = {"momentum_unit": unit, "event_number": EVENTS.number, "weights": EVENTS.weights}
    write_root(path, tree | {stem + name: one for name, one in about.items()}, name="hepmc3_tree")
    found = jetopt.read(path, metadata=True, units="TeV")
    assert_same(found.particles, VISIBLE)
    assert found.event_number.tolist() == EVENTS.number.tolist()
    assert found.weights.tolist() == EVENTS.weights.tolist()


@both_kinds
def test_edm4hep(path, kind):
    def collection(particles, **fields):
        momentum = ak.zip({"x": particles.px, "y": particles.py, "z": particles.pz})
        return {"momentum": momentum, "vertex": momentum[["x", "y", "z"]], **fields}

    record = EVENTS.particles
    tree = {
        "ReconstructedParticles": collection(
            VISIBLE, energy=VISIBLE.E, charge=POLAR.charge, tracks_begin=VISIBLE.status
        ),
        "Particle": collection(
            record, mass=0.14 + 0 * record.E, PDG=record.pdg, generatorStatus=record.status
        ),
        "EventHeader": {
            "eventNumber": ak.singletons(EVENTS.number),
            "weight": EVENTS.weights[:, :1],
        },
    }
    if kind == "RNTuple":
        tree = {name: ak.zip(fields) for name, fields in tree.items()}
    else:
        tree = {
            f"{name}.{field}{part and '.'}{part}": values[part] if part else values
            for name, fields in tree.items()
            for field, values in fields.items()
            for part in values.fields or [""]
        }
    write_root(path, tree | {"_EventHeader_weights": EVENTS.weights[:, 1:]}, kind)
    assert (
        open_source(path).describe().startswith("EDM4hep (tree: events; collection: Reconstructed")
    )
    found = jetopt.read(path, metadata=True)
    assert_same(found.particles, VISIBLE)
    assert found.event_number.tolist() == EVENTS.number.tolist()
    assert found.weights.tolist() == EVENTS.weights.tolist()
    assert_same(jetopt.read(path, select="charged"), selected(select="charged"))
    assert_same(jetopt.read(path, collection="Particle", select="final"), selected(select="final"))


def test_delphes(path):
    names = {name: name.capitalize() for name in files.KINEMATICS}
    tree = branches("Particle.", EVENTS.particles, pdg="PID", status="Status", **names)
    tree |= {"Particle.fUniqueID": EVENTS.particles.pdg, "Particle.T": EVENTS.particles.E * 9}
    tree |= {"Particle.Charge": EVENTS.particles.pdg * 0 - 999}
    tree |= branches("Jet.", POLAR[:, :1], pt="PT", eta="Eta", phi="Phi")
    tree |= {"Event.Number": ak.singletons(EVENTS.number), "Event.Weight": EVENTS.weights[:, :1]}
    found = jetopt.read(write_root(path, tree), metadata=True, select="charged")
    assert_same(found.particles, selected(select="charged"))
    assert found.event_number.tolist() == EVENTS.number.tolist()

    kinds = [POLAR.charge != 0, POLAR.pdg == 22, (POLAR.charge == 0) & (POLAR.pdg != 22)]
    angles = {"eta": "Eta", "phi": "Phi"}
    tree |= branches(
        "EFlowTrack.", POLAR[kinds[0]], pt="PT", mass="Mass", charge="Charge", **angles
    )
    tree |= branches("EFlowPhoton.", POLAR[kinds[1]], pt="ET", E="E", **angles)
    tree |= branches("EFlowNeutralHadron.", POLAR[kinds[2]], pt="ET", E="E", **angles)
    with pytest.raises(jetopt.InputError, match=r"several collections.*Particle, Jet, .*, EFlow."):
        jetopt.read(write_root(path, tree))
    flow = jetopt.read(path, collection="EFlow", metadata=True).particles
    assert_same(flow, ak.concatenate([VISIBLE[kind] for kind in kinds], axis=1))
    assert flow.source_index.tolist() == ak.local_index(flow).tolist()
    assert_same(jetopt.read(path, collection="EFlow", select="charged"), VISIBLE[kinds[0]])


@both_kinds
def test_nanoaod_reads_only_what_it_needs(path, kind, monkeypatch):
    tree = dict.fromkeys(["run", "luminosityBlock"], np.ones(5, np.uint32))
    tree |= {"event": EVENTS.number + 2**60, "genWeight": EVENTS.weights[:, 0]}
    tree |= branches("Jet_", POLAR[:, :1], **DIRECTION)
    with pytest.raises(jetopt.InputError, match=r"no particles .* --collection.*: Jet"):
        jetopt.read(write_root(path, tree, kind))
    single = ak.values_astype(POLAR, np.float32)
    tree |= branches("PFCands_", single, mass="mass", charge="charge", pdg="pdgId", **DIRECTION)
    reader, asked = {"TTree": TTree, "RNTuple": RNTuple}[kind], set()
    monkeypatch.setattr(
        reader, "read", lambda *given, read=reader.read: asked.add(given[1]) or read(*given)
    )
    found = jetopt.read(write_root(path, tree, kind), metadata=True)
    assert_same(found.particles, VISIBLE, 1e-5)
    assert found.event_number.tolist() == tree["event"].tolist()
    assert found.attrs == {"beams": "hadron"}
    assert asked == {"event", "genWeight", *(f"PFCands_{name}" for name in (*DIRECTION, "mass"))}


@pytest.mark.parametrize(
    "spellings",
    [
        "px py pz e",
        "trkPx trkPy trkPz trkEnergy",
        "p_x p_y p_z p_E",
        "px_gen py_gen pz_gen e_gen",
        "x y z t",
        "mu_p4.fP.fX mu_p4.fP.fY mu_p4.fP.fZ mu_p4.fE",
        "fP.fX fP.fY fP.fZ fE",
        "p4.fCoordinates.fX p4.fCoordinates.fY p4.fCoordinates.fZ p4.fCoordinates.fT",
    ],
)
def test_flat_branches(path, spellings):
    tree = branches("", VISIBLE, **dict(zip(files.KINEMATICS, spellings.split(), strict=True)))
    tree |= branches("hit_", VISIBLE[:, :1], px="x", py="y", pz="z")
    tree |= branches("lead_", POLAR[:, 0], **DIRECTION)
    assert_same(jetopt.read(write_root(path, tree)), VISIBLE)


def test_a_row_for_each_particle(path):
    assert_same(jetopt.read(write_root(path, files.flat_columns(), step=7)), VISIBLE)


def test_choices_are_listed(path):
    with uproot.recreate(path) as file:
        file["a"] = branches("gen_", VISIBLE, **CARTESIAN) | branches("reco_", POLAR, **DIRECTION)
        file["folder/b"] = branches("", VISIBLE[:2], **CARTESIAN)
        file["runs"] = {"run": np.arange(2)}
    for options, message in [
        ({}, "several trees. .*: a, folder/b."),
        ({"tree": "c"}, "no tree 'c'.*a, runs, folder/b|no tree 'c'.*a, folder/b, runs"),
        ({"tree": "a"}, "several collections.*: gen, reco."),
        ({"tree": "a", "collection": "truth"}, "no collection 'truth'.*: gen, reco."),
        ({"tree": "runs"}, "no particles.*columns run;"),
        ({"collection": "gen", "select": "charged"}, "no charge or particle id"),
    ]:
        with pytest.raises(jetopt.InputError, match=message):
            jetopt.read(path, **options)
    assert_same(jetopt.read(path, collection="gen"), VISIBLE)
    assert_same(jetopt.read(path, tree="folder/b"), VISIBLE[:2])
    assert ak.num(jetopt.read(path, collection="gen,reco")).tolist() == (2 * ak.num(PT)).tolist()


def test_files_without_particles(path):
    with uproot.recreate(path) as file:
        file["spectrum"] = np.histogram([1, 2])
    with pytest.raises(jetopt.InputError, match=r"no particles.*spectrum"):
        jetopt.read(path)
    with pytest.raises(jetopt.InputError, match="no events"):
        jetopt.read(write_root(path, files.jagged(EVENTS[:0])))
    with pytest.raises(jetopt.InputError, match="px and part_pz differ in length"):
        jetopt.read(write_root(path, files.jagged() | {"part_pz": VISIBLE.pz}))


def test_pythias_own_statuses(path):
    status = EVENTS.particles.status
    native = ak.where(status == 1, 83, ak.where(status == 4, -12, -22))
    assert_same(jetopt.read(write_root(path, files.jagged() | {"part_status": native})), VISIBLE)
    write_root(path, files.jagged() | {"part_status": status * 0})
    with pytest.raises(jetopt.InputError, match="ignore=part_status"):
        jetopt.read(path)
    assert len(jetopt.read(path, columns="ignore=part_status", select="final")[0]) == 6


def test_a_damaged_basket_keeps_the_events_before_it(path):
    events = EVENTS[np.arange(300) % 5]
    with uproot.open(write_root(path, files.jagged(events), step=100)) as file:
        key = file["events"]["part_py"].basket_key(2)
    data, at = bytearray(path.read_bytes()), key.fSeekKey + key.fKeylen + 50
    data[at] ^= 0x10
    path.write_bytes(data)
    kept = 200 if at_least("uproot", "5.7.9") else 100
    with pytest.raises(TruncatedError, match=f"after {kept} whole events") as caught:
        jetopt.read(path)
    assert_same(caught.value.events, selected(events[:kept]))


@both_kinds
def test_a_cut_file(path, kind):
    data = write_root(path, files.jagged(), kind, step=2).read_bytes()
    for cut in np.linspace(8, len(data) - 1, 12).astype(int):
        path.write_bytes(data[:cut])
        try:
            found = jetopt.read(path)
            assert len(found) == 5  # Only spare bytes were lost.
        except TruncatedError as error:
            found = error.events
        assert_same(found, VISIBLE[: len(found)])


def test_page_checksums_are_verified(path):
    # Uproot writes no checksums, so one is put over the bytes after the page.
    write_root(path, {"px": VISIBLE.px}, "RNTuple")
    with uproot.open(path) as file:
        page = file["events"].page_link_list[0][1].pages[0].locator
    data, end = bytearray(path.read_bytes()), page.offset + page.num_bytes
    data[end : end + 8] = xxhash.xxh3_64_intdigest(data[page.offset : end]).to_bytes(8, "little")

    def read():
        path.write_bytes(data)
        with uproot.open(path) as file:
            ntuple = file["events"]
            ntuple.page_link_list[0][1].pages[0].has_checksum = True
            return RNTuple(ntuple).read("px", 0, 5).tolist()

    assert read() == VISIBLE.px.tolist()
    data[end - 1] ^= 1
    with pytest.raises(ValueError, match="fails its checksum"):
        read()
