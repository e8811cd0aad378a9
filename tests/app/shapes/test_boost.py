import awkward as ak
import numpy as np
import pytest
import vector

import jetopt

NAMES = ("px", "py", "pz", "E")
FRAME = (1.0, -2.0, 3.0, 6.0)


def on_shell(momenta, mass):
    return np.column_stack([momenta, np.hypot(np.linalg.norm(momenta, axis=1), mass)])


RANDOM = np.random.default_rng(5)
EVENTS = [on_shell(RANDOM.normal(size=(size, 3)), 0.3) for size in (4, 2, 7)]
FRAMES = on_shell(RANDOM.normal(size=(3, 3)), 0.5)


def named(row):
    return dict(zip(NAMES, map(float, row), strict=True))


def rows(particles):
    return np.stack([ak.to_numpy(ak.ravel(getattr(particles, name))) for name in NAMES], 1)


def by_vector(frames):
    seen = [
        vector.obj(**named(p)).boostCM_of_p4(vector.obj(**named(frame)))
        for event, frame in zip(EVENTS, frames, strict=True)
        for p in event
    ]
    return np.array([[p.px, p.py, p.pz, p.E] for p in seen])


@pytest.mark.parametrize(
    "frame",
    [
        FRAME,
        1e200 * np.array(FRAME),
        named(FRAME),
        ak.Record(named(FRAME)),
        vector.obj(**named(FRAME)).to_rhophietatau(),
    ],
)
def test_one_frame_in_any_spelling_agrees_with_vector(frame):
    np.testing.assert_allclose(rows(jetopt.boost(EVENTS, frame)), by_vector([FRAME] * 3), 0, 1e-13)


@pytest.mark.parametrize(
    "frames",
    [
        FRAMES,
        ak.Array(FRAMES),
        ak.Array(list(map(named, FRAMES))),
        dict(zip(NAMES, FRAMES.T, strict=True)),
        vector.array(dict(zip(NAMES, FRAMES.T, strict=True))).to_rhophietatau(),
        [vector.obj(**named(frame)) for frame in FRAMES],
    ],
)
def test_a_frame_for_each_event_agrees_with_vector(frames):
    np.testing.assert_allclose(rows(jetopt.boost(EVENTS, frames)), by_vector(FRAMES), 0, 1e-12)


def test_shapes_in_the_rest_frame_forget_the_laboratory():
    at_rest = jetopt.boost(EVENTS, "rest")
    np.testing.assert_allclose(rows(at_rest), by_vector([e.sum(axis=0) for e in EVENTS]), 0, 1e-13)
    np.testing.assert_allclose(rows(ak.sum(at_rest, axis=1))[:, :3], 0, 0, 1e-14)
    again = jetopt.boost(jetopt.boost(EVENTS, FRAMES), "rest")
    for name in ("thrust", "sphericity", "acoplanarity"):
        first, second = (jetopt.event_shapes(e, observables=name)[name] for e in (at_rest, again))
        np.testing.assert_allclose(first, second, 0, 1e-12)


def test_a_lone_particle_comes_to_rest_exactly():
    lone = on_shell(RANDOM.normal(size=(200, 3)) * np.logspace(-3, 3, 200)[:, None], 0.14)
    assert set(jetopt.thrust(jetopt.boost(lone[:, None], "rest")).status.tolist()) == {"empty"}


def test_events_that_cannot_be_boosted_become_invalid():
    photon, no_energy = [[1, 2, 2, 3]], EVENTS[0] * [1, 1, 1, 0.9]
    events = [np.empty((0, 4)), photon, no_energy, EVENTS[0], np.empty((0, 4))]
    with pytest.warns(jetopt.JetoptWarning, match="Event 1 .* no rest frame.* 2 of 5") as caught:
        moved = jetopt.boost(events, "rest")
    assert [warning.filename for warning in caught] == [__file__]
    with pytest.warns(jetopt.JetoptWarning, match="invalid"):
        statuses = jetopt.thrust(moved).status.tolist()
    assert statuses == ["empty", "invalid", "invalid", "optimal", "empty"]
    with pytest.raises(jetopt.InputError, match=r"Event 2 .* needs energies"):
        jetopt.boost(events, FRAME, strict=True)
    with pytest.raises(jetopt.InputError, match=r"Event 1 .* no rest frame"):
        jetopt.boost(EVENTS, ak.Array([named(FRAME), None, named(FRAME)]), strict=True)


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        ("cms", "not 'cms'"),
        ((6, 1, 2, 3), "E must be greater"),
        ((0, 0, 0, -1), "E must be greater"),
        ((0, 0, 0, np.inf), "E must be greater"),
        ({"px": 1, "py": 2, "pz": 3}, "E must be greater"),
        (vector.obj(x=1, y=2, z=3), "no energy"),
        ((0, 0, 0.5), r"shape \(3,\)"),
        (None, r"shape \(\)"),
        (FRAMES[:2], "2 frames for 3 events"),
        (ak.Array([[named(FRAME)]] * 3), "lists of vectors"),
        (["a", "b", "c", "d"], "four-vector"),
    ],
)
def test_a_wrong_frame_is_refused(frame, message):
    with pytest.raises(jetopt.OptionError, match=message):
        jetopt.boost(EVENTS, frame)


def test_all_but_the_coordinates_is_kept():
    particles = ak.Array([[named(p) | {"pt": 9.0, "charge": -1} for p in e] for e in EVENTS])
    records = ak.Array({"particles": particles, "weights": [[2.0]] * 3}, attrs={"beams": "hadron"})
    moved, expected = jetopt.boost(records, FRAME), jetopt.boost(EVENTS, FRAME)
    assert moved.particles.fields == [*NAMES, "charge"]
    assert moved.particles[list(NAMES)].tolist() == expected.tolist()
    np.testing.assert_allclose(ak.flatten(moved.particles.mass), 0.3)
    assert (moved.weights.tolist(), moved.attrs["beams"]) == ([[2.0]] * 3, "hadron")
    assert jetopt.boost(records[1], FRAME).tolist() == moved[1].tolist()
    assert jetopt.boost(particles, FRAME).tolist() == moved.particles.tolist()
    assert jetopt.boost(particles[1], FRAME).tolist() == moved.particles[1].tolist()
    assert jetopt.boost(EVENTS[1], FRAME).tolist() == expected[1].tolist()

    branches = ak.Array({**{name: particles[name] for name in NAMES}, "event_number": [7, 8, 9]})
    assert jetopt.boost(branches, FRAME).tolist()[2] == {
        "particles": expected[2].tolist(),
        "event_number": 9,
    }
    padded = jetopt.boost(ak.pad_none(particles, 5), FRAME)
    assert padded.tolist() == ak.pad_none(moved.particles, 5).tolist()
