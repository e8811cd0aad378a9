import awkward as ak
import numpy as np
import pyarrow as pa
import pytest
import vector

import jetopt
from jetopt_conformance import reference, samples

EVENTS = [samples.event("jets", size, np.random.default_rng(size)) for size in (5, 3, 7, 4)]
EXPECTED = [reference.optimum(jetopt.Thrust(), event) for event in EVENTS]
FLAT = np.concatenate(EVENTS)
VECTORS = vector.Array(
    ak.unflatten(ak.zip(dict(zip(("px", "py", "pz", "E"), FLAT.T, strict=True))), [5, 3, 7, 4])
)


def spelt(*fields):
    return ak.zip({field: getattr(VECTORS, field) for field in fields}, with_name=None)


SHAPES = {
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
        ([1, 2, 3], "Expected"),
    ],
)
def test_wrong_input_is_named(wrong, named):
    with pytest.raises(jetopt.InputError, match=named):
        jetopt.thrust(wrong)
