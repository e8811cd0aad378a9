import awkward as ak
import numpy as np
import pytest

import jetopt
from benchmarks import pythia_thrust, samples
from tests.backends.cpu.hard_events import KINDS, enumerated_thrust, generic, hard_events

NUMBERS = (
    *("thrust", "major", "minor", "oblateness"),
    *("heavy_mass2", "light_mass2", "total_broadening", "wide_broadening"),
)


def numbers(shapes):
    return np.array([np.asarray(shapes[name]) for name in NUMBERS])


def massive_events(count):
    random = np.random.default_rng(2)
    events = [generic(random, size) for size in random.integers(4, 30, count)]
    return [np.column_stack([p, np.hypot(np.linalg.norm(p, axis=1), 0.3)]) for p in events]


def axes(record):
    return np.array([list(record[f"{name}_axis"].values()) for name in NUMBERS[:3]])


def test_generated_events_agree_with_pythia():
    events, analyser = samples.z_pole(300) + samples.ttbar(40), pythia_thrust.analyser()
    for event, found in zip(events, jetopt.event_shapes(events).tolist(), strict=True):
        assert analyser.analyze(pythia_thrust.as_record(event))
        assert found["thrust"] == pytest.approx(analyser.thrust(), abs=1e-12)
        assert found["major"] == pytest.approx(analyser.tMajor(), abs=1e-9)
        assert found["minor"] == pytest.approx(analyser.tMinor(), abs=1e-9)
        assert found["oblateness"] == pytest.approx(analyser.oblateness(), abs=1e-9)


def test_masses_and_broadenings_follow_their_definitions():
    events = massive_events(50)
    for event, found in zip(events, jetopt.event_shapes(events).tolist(), strict=True):
        axis, p = axes(found)[0], event[:, :3]
        sides = p @ axis > 0, p @ axis < 0
        jets = np.array([event[side].sum(axis=0) for side in sides]) / event[:, 3].sum()
        masses = sorted(jets**2 @ [-1, -1, -1, 1])
        sideways = np.linalg.norm(np.cross(p, axis), axis=1) / np.linalg.norm(p, axis=1).sum() / 2
        widths = [sideways[side].sum() for side in sides]
        expected = [masses[1], masses[0], sum(widths), max(widths)]
        assert [found[name] for name in NUMBERS[4:]] == pytest.approx(expected, abs=1e-13)


@pytest.mark.parametrize("kind", KINDS)
def test_major_is_an_exact_maximum_and_the_axes_are_a_right_handed_frame(kind):
    events = hard_events(kind, 60, largest=10)
    for event, found in zip(events, jetopt.event_shapes(events).tolist(), strict=True):
        frame, event = axes(found), event / np.linalg.norm(event, axis=1).sum()
        np.testing.assert_allclose(frame @ frame.T, np.eye(3), 0, 1e-14)
        assert np.linalg.det(frame) > 0
        assert (frame[:2, 2] >= 0).all()
        flat = event @ frame[1:].T
        size = np.linalg.norm(flat, axis=1).sum()
        assert found["major"] == pytest.approx(size and size * enumerated_thrust(flat), abs=1e-12)
        assert found["minor"] == pytest.approx(abs(flat[:, 1]).sum(), abs=1e-13)


@pytest.mark.parametrize("scale", [1e-250, 1e250])
def test_the_scale_of_an_event_does_not_matter(scale):
    events = massive_events(10)
    scaled = jetopt.event_shapes([scale * event for event in events])
    np.testing.assert_allclose(numbers(scaled), numbers(jetopt.event_shapes(events)), 0, 1e-13)


def test_bad_and_empty_events_get_a_status_and_the_rest_go_on():
    good = massive_events(1)[0]
    events = [np.empty((0, 4)), np.full((2, 4), np.nan), good, np.array([[0, 0, 0, 1.0]])]
    with pytest.warns(jetopt.JetoptWarning, match="Event 1 is invalid") as caught:
        shapes = jetopt.event_shapes(events)
    assert [warning.filename for warning in caught] == [__file__]
    assert shapes.status.tolist() == ["empty", "invalid", "optimal", "empty"]
    assert np.isnan(numbers(shapes)[:, [0, 1, 3]]).all()
    np.testing.assert_array_equal(numbers(shapes)[:, 2], numbers(jetopt.event_shapes(good)))
    with pytest.raises(jetopt.InputError, match="Event 1"):
        jetopt.event_shapes(events, strict=True)


def test_only_the_masses_need_energies():
    event = massive_events(1)[0]
    events = [event, event * [1, 1, 1, 0]]
    with pytest.warns(jetopt.JetoptWarning, match="Event 1 has no masses"):
        shapes = jetopt.event_shapes(events)
    whole, lacking = numbers(shapes).T
    whole[4:6] = np.nan
    np.testing.assert_array_equal(lacking, whole)
    assert shapes.status.tolist() == ["optimal", "optimal"]
    assert [bool(reason) for reason in shapes.reason] == [False, True]
    with pytest.raises(jetopt.InputError, match="need energies"):
        jetopt.event_shapes(events, strict=True)


def test_a_profile_changes_nothing(tmp_path, monkeypatch):
    events = massive_events(20)
    expected = jetopt.event_shapes(events)
    (tmp_path / "jetopt.toml").write_text('default = "a"\n[profiles.a]\nmax_nodes = 1\n')
    monkeypatch.chdir(tmp_path)
    assert "approximate" in jetopt.thrust(events).status.tolist()
    assert jetopt.event_shapes(events).tolist() == expected.tolist()
    assert expected.attrs["backend"] == "cpu"


def test_workers_and_carried_fields():
    events = massive_events(40)
    particles = [[dict(zip(("px", "py", "pz", "E"), p, strict=True)) for p in e] for e in events]
    records = ak.Array({"particles": particles, "event_number": np.arange(40) + 7})
    shapes = jetopt.event_shapes(records, workers=2)
    assert shapes.event_number.tolist() == list(range(7, 47))
    np.testing.assert_array_equal(numbers(shapes), numbers(jetopt.event_shapes(events)))
    assert len(jetopt.event_shapes(records[:0])) == 0
    with pytest.raises(jetopt.OptionError, match="workers"):
        jetopt.event_shapes(events, workers=0)
