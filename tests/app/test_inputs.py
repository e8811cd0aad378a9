import collections
import types

import awkward as ak
import dask.array
import fastjet
import numpy as np
import polars as pl
import pyarrow as pa
import pytest
import vector

import jetopt
from jetopt.inputs.checks import check_column_order
from jetopt_conformance import reference, samples

pytestmark = pytest.mark.filterwarnings("error::jetopt.JetoptWarning")
EVENTS = [samples.event("jets", size, np.random.default_rng(size)) for size in (5, 3, 7, 4)]
EXPECTED = [reference.optimum(jetopt.Thrust(), event) for event in EVENTS]
FLAT = np.concatenate(EVENTS)
VECTORS = vector.Array(
    ak.unflatten(ak.zip(dict(zip(("px", "py", "pz", "E"), FLAT.T, strict=True))), [5, 3, 7, 4])
)


def spelt(*fields):
    return ak.zip({field: getattr(VECTORS, field) for field in fields}, with_name=None)


def virtual(array, loaded=None):
    """As coffea gives it: each buffer is made when it is first asked for."""
    form, length, buffers = ak.to_buffers(array)

    def loader(key):
        return lambda: ([] if loaded is None else loaded).append(key) or buffers[key]

    return ak.from_buffers(form, length, {key: loader(key) for key in buffers})


def objects(make):
    return [[make(*row) for row in event.tolist()] for event in EVENTS]


EFirst = collections.namedtuple("EFirst", "E px py pz")
SHAPES = {
    "virtual": virtual(VECTORS),
    "virtual and masked": virtual(ak.pad_none(VECTORS, 6)),
    "virtual with metadata": virtual(ak.Array({"particles": VECTORS, "weights": [[1.0]] * 4})),
    "PseudoJets": objects(fastjet.PseudoJet),
    "Vector objects": objects(lambda x, y, z, t: vector.obj(x=x, y=y, z=z, t=t)),
    "polar Vector objects": objects(
        lambda px, py, pz, e: vector.obj(px=px, py=py, pz=pz, E=e).to_ptphietamass()
    ),
    "named tuples": objects(lambda px, py, pz, e: EFirst(e, px, py, pz)),
    "attributes": objects(lambda x, y, z, e: types.SimpleNamespace(Px=x, Py=y, Pz=z, E=e)),
    "list of frames": [pl.DataFrame(e, ["px", "py", "pz", "E"], orient="row") for e in EVENTS],
    "list of Arrow tables": [pa.table(list(e.T.copy()), ["px", "py", "pz", "E"]) for e in EVENTS],
    "behaviours": VECTORS,
    "cartesian": spelt("x", "y", "z", "t"),
    "collider": spelt("pt", "eta", "phi", "mass"),
    "rapidity": spelt("pt", "rapidity", "phi", "mass"),
    "y": ak.with_field(spelt("pt", "phi", "E"), VECTORS.rapidity, "y"),
    "units": ak.zip({f"{f} [MeV]": 1000 * VECTORS[f] for f in VECTORS.fields}),
    "polar": spelt("rho", "phi", "theta", "energy"),
    "mixed": spelt("px", "py", "eta", "M"),
    "capitals": ak.zip({f.capitalize(): getattr(VECTORS, f) for f in ("px", "py", "pz", "energy")}),
    "float32": ak.values_astype(VECTORS, np.float32),
    "record of lists": ak.zip({f: VECTORS[f] for f in VECTORS.fields}, depth_limit=1),
    "metadata": ak.zip({"particles": VECTORS}, depth_limit=1),
    "sliced": ak.concatenate([VECTORS[::-1], VECTORS])[4:],
    "indexed": VECTORS[::-1][[3, 2, 1, 0]],
    "list of arrays": EVENTS,
    "list of lists": [event.tolist() for event in EVENTS],
    "list of records": VECTORS.tolist(),
    "list of Awkward events": list(VECTORS),
    "Awkward tables": ak.Array([event.tolist() for event in EVENTS]),
    "union of particles": ak.concatenate(
        [VECTORS[:, :2], spelt("pt", "eta", "phi", "mass")[:, 2:]], axis=1
    ),
    "union of events": ak.concatenate([VECTORS[:1], spelt("x", "y", "z", "tau")[1:]]),
    "particles as lists": ak.Array(
        {"particles": ak.Array({f: VECTORS[f] for f in VECTORS.fields})}
    ),
    "list of Vector arrays": [vector.array({f: e[f] for f in e.fields}) for e in VECTORS],
    "Arrow table": pa.table({f: VECTORS[f].tolist() for f in VECTORS.fields}),
    "big-endian": [event.astype(">f8") for event in EVENTS],
}


@pytest.mark.parametrize("shape", SHAPES)
def test_every_spelling_gives_the_same_thrust_and_energy(shape):
    result = jetopt.thrust(SHAPES[shape])
    assert result.value.tolist() == pytest.approx(EXPECTED, abs=1e-6)
    energies = ak.sum(result.jets.E, axis=1).tolist()
    assert energies == pytest.approx([event[:, 3].sum() for event in EVENTS], rel=1e-6)


@pytest.mark.parametrize(
    "event",
    [
        EVENTS[0],
        EVENTS[0][:, :3],
        EVENTS[0].tolist(),
        np.asfortranarray(EVENTS[0]),
        VECTORS[0],
        SHAPES["PseudoJets"][0],
        SHAPES["Vector objects"][0],
        SHAPES["named tuples"][0],
        SHAPES["list of frames"][0],
        SHAPES["metadata"][0],
        ak.to_numpy(VECTORS[0]),
        {name: VECTORS[0][name].tolist() for name in VECTORS.fields},
    ],
    ids=lambda event: type(event).__name__,
)
def test_one_event_in_gives_one_record_out(event):
    result = jetopt.thrust(event)
    assert isinstance(result, ak.Record)
    assert result.value == pytest.approx(EXPECTED[0])
    assert result.attrs["backend"] == "cpu"


def test_a_three_dimensional_array_is_a_batch():
    assert len(jetopt.thrust(np.stack([EVENTS[0], EVENTS[0]]))) == 2


def test_labels_line_up_with_a_masked_array():
    keep = VECTORS.pz > ak.min(VECTORS.pz, axis=1)
    masked, cut = jetopt.thrust(ak.mask(VECTORS, keep)), jetopt.thrust(VECTORS[keep])
    assert masked.value.tolist() == cut.value.tolist()
    assert masked.labels[keep].tolist() == cut.labels.tolist()
    assert masked.labels[~keep].tolist() == [[-1]] * 4


def test_labels_line_up_with_a_padded_union():
    padded = jetopt.thrust(ak.pad_none(SHAPES["union of particles"], 7))
    assert (
        padded.labels.tolist()
        == ak.fill_none(ak.pad_none(jetopt.thrust(VECTORS).labels, 7), -1).tolist()
    )


@pytest.mark.parametrize("others", [["T"], ["X", "Y", "Z", "T"], ["x", "y", "z", "t", "tau"]])
def test_a_time_is_not_taken_for_the_energy(others):
    track = {"PT": 3.0, "Eta": 0.0, "Phi": 1.0} | dict.fromkeys(others, 1e-9)
    assert ak.sum(jetopt.thrust([track]).jets.E) == pytest.approx(3)


def test_labels_line_up_with_a_numpy_masked_array():
    event = np.ma.masked_array(EVENTS[0])
    event[1] = np.ma.masked
    expected = jetopt.thrust(np.delete(EVENTS[0], 1, 0)).labels.tolist()
    for result in (jetopt.thrust(event), jetopt.thrust([event])[0]):
        assert result.labels.tolist() == [expected[0], -1, *expected[1:]]


def test_a_masked_event_is_empty():
    result = jetopt.thrust(ak.mask(VECTORS, [True, False, True, True]))
    assert result.status.tolist() == ["optimal", "empty", "optimal", "optimal"]
    assert result.value[2] == pytest.approx(EXPECTED[2])


def test_a_particle_that_lacks_one_number_is_not_dropped_in_silence():
    event = ak.Array([[{"px": 1.0, "py": None, "pz": 0.0}, {"px": 1.0, "py": 2.0, "pz": 0.0}]])
    with pytest.warns(jetopt.JetoptWarning):
        assert jetopt.thrust(event).status.tolist() == ["invalid"]


@pytest.mark.parametrize(
    ("nothing", "events"),
    [([], 0), (VECTORS[:0], 0), (ak.Array([[], []]), 2), ([[], []], 2), (VECTORS[:, :0], 4)],
)
def test_no_particles_is_no_error(nothing, events):
    assert jetopt.thrust(nothing).status.tolist() == ["empty"] * events


def test_numbers_and_weights_are_carried():
    fields = {"particles": VECTORS, "event_number": [7, 8, 9, 10], "weights": [[1.0, 2.0]] * 4}
    result = jetopt.thrust(ak.zip(fields, depth_limit=1)[1:])
    assert result.event_number.tolist() == [8, 9, 10]
    assert result.weights.tolist() == [[1, 2]] * 3


@pytest.mark.parametrize(
    ("wrong", "named"),
    [
        (np.ones((3, 5)), r"\(3, 5\)"),
        (np.ones(4), r"\(4,\)"),
        ([np.ones((2, 3)), np.ones((2, 2))], "Event 1"),
        ([[1, 2, 3], [1, 2]], "Event 0"),
        (np.ones((2, 3), complex), "complex"),
        ([["a", "b", "c"]], "str"),
        (spelt("px", "py", "E"), "field pz"),
        (spelt("pt", "eta"), "field phi"),
        (ak.Array([[{"px": "a", "py": 1, "pz": 1}]]), "field px"),
        (ak.Array([[[1, 2], [3, 4]]]), "3 or 4"),
        ([{"px": 1, "py": 1, "x": 0, "y": 0, "z": 1}], "field pz"),
        ({"Event": [1, 2], "px": [1, 1], "py": [1, 1], "pz": [1, 1]}, "several events"),
        (VECTORS[np.newaxis], "Expected"),
        ("events.hepmc", "jetopt.read"),
        (ak.with_field(spelt("x", "y", "z"), VECTORS, "p4"), "field p4"),
        (None, "NoneType"),
        (dask.array.from_array(EVENTS[0]), r"lazy Dask.*\.compute\(\)"),
        (ak.Array(VECTORS.layout.to_typetracer()), "dask-awkward"),
        (SHAPES["list of frames"][0].lazy(), r"\.collect\(\)"),
        ([vector.obj(px=1, py=2)], "list of MomentumObject2D.*lack the field pz"),
        ([1, 2, 3], "Expected"),
    ],
)
def test_wrong_input_is_named(wrong, named):
    with pytest.raises(jetopt.InputError, match=named):
        jetopt.thrust(wrong)


def test_a_virtual_array_loads_only_the_momenta():
    loaded = []
    jetopt.thrust(virtual(ak.with_field(VECTORS, VECTORS.px, "unused"), loaded))
    assert len(set(loaded)) == 5  # The offsets and four components.


@pytest.mark.parametrize("size", [3, 4])
def test_small_frames_are_not_transposed(size):
    frames = [frame[:size] for frame in SHAPES["list of frames"][::2]]
    expected = jetopt.thrust([event[:size] for event in EVENTS[::2]])
    assert jetopt.thrust(frames).value.tolist() == expected.value.tolist()


def columns_of(*names):
    flat = ak.flatten(VECTORS)
    ids = np.resize([22, 211, -211, 22], len(flat))
    return np.stack([ids if n == "id" else np.asarray(getattr(flat, n)) for n in names], axis=1)


@pytest.mark.parametrize(
    ("names", "message"),
    [
        ("E px py pz", "E first"),
        ("pt rapidity phi id", "a particle id"),
        ("pt eta phi mass", "and a mass"),
        ("pt eta phi E", "φ and E"),
        ("pt eta phi", "η and φ"),
        ("px py pz mass", "far below"),
    ],
)
@pytest.mark.parametrize("wrap", [np.asarray, lambda rows: [rows, rows], ak.Array])
def test_columns_in_another_order_get_a_warning(names, message, wrap):
    rows = columns_of(*names.split())
    rows[:, -1] += 0.14 * names.endswith("mass")
    with pytest.warns(jetopt.JetoptWarning, match=message) as caught:
        jetopt.thrust(wrap(rows))
    assert caught[0].filename == __file__


def test_true_four_momenta_never_get_that_warning():
    random = np.random.default_rng(0)
    for _ in range(500):
        momenta = random.normal(0, 10 ** random.uniform(-1, 2), (random.integers(1, 30), 3))
        momenta[:, random.integers(3)] += random.choice([0, 30, -30])
        mass = random.choice([0, 0.14, 0.94], len(momenta))
        check_column_order([*momenta.T, np.hypot(np.linalg.norm(momenta, axis=1), mass)])


@pytest.mark.parametrize("scale", [1e-250, 1e250])
def test_nor_does_an_extreme_scale(scale):
    check_column_order(list(scale * FLAT.T))


def test_a_jet_along_x_is_not_taken_for_pt_eta_phi():
    random = np.random.default_rng(1)
    for _ in range(200):
        px = random.exponential(3, 15)
        check_column_order([px, *(px * random.normal(0, 0.15, (2, 15)))])


def test_a_whole_generator_record_gets_a_warning():
    record = ak.with_field(ak.with_field(VECTORS, 211, "pdgId"), 1, "status")
    assert jetopt.thrust(record).value.tolist() == pytest.approx(EXPECTED)
    with pytest.warns(jetopt.JetoptWarning, match="some are not final"):
        jetopt.thrust(ak.with_field(record, 1 + (ak.local_index(record) == 0), "status"))


def test_a_pandas_index_that_numbers_events():
    pd = pytest.importorskip("pandas")
    frame = pd.DataFrame(FLAT, columns=["px", "py", "pz", "E"])
    frame["event"] = np.repeat(range(4), [5, 3, 7, 4])
    with pytest.raises(jetopt.InputError, match="its index tells of several events"):
        jetopt.thrust(frame.set_index("event"))
    with pytest.warns(jetopt.JetoptWarning, match="its index may number several"):
        jetopt.thrust(frame.set_index("event").rename_axis(None))
    assert jetopt.thrust(frame.set_index("event").loc[0]).value == pytest.approx(EXPECTED[0])
    events = [one for _, one in frame.groupby("event")]
    assert jetopt.thrust(events).value.tolist() == pytest.approx(EXPECTED)
    with pytest.raises(jetopt.InputError, match="several events"):
        jetopt.thrust([frame, frame])
