"""The shapes beyond the default ones, and the choice among them."""

import itertools

import numpy as np
import pytest
import pythia8mc
from numpy.polynomial import legendre

import jetopt
from benchmarks import pythia_thrust, samples
from jetopt.shapes import columns, observables
from jetopt.shapes.batch import exact_session
from jetopt_backends.cpu.cones import limits
from jetopt_backends.cpu.shapes import tensors
from jetopt_backends.cpu.thrust import particles
from jetopt_core import Events
from jetopt_plugins.dispatch.session import Session
from tests.backends.cpu.hard_events import KINDS, generic, hard_events, ring, rotation

TENSOR = ["sphericity", "aplanarity", "c_parameter", "d_parameter"]
TRANSVERSE = ["transverse_sphericity", "spherocity"]
SUMMED = [*TENSOR, *TRANSVERSE, "fox_wolfram", "acoplanarity"]


def lengths(p):
    return np.linalg.norm(p, axis=1)


def moving(p):
    return p[lengths(p) > 0]


def tensor_eigenvalues(p, power):
    tensor = (p.T * lengths(p) ** (power - 2)) @ p / (lengths(p) ** power).sum()
    return np.linalg.eigvalsh(tensor)[::-1]


def by_definition(p):
    """Sums over all pairs, and minima over every normal to two directions."""
    p = moving(p / lengths(p).sum())
    flat = moving(p * [1, 1, 0])
    flat = flat / lengths(flat).sum()
    _, middle, least = tensor_eigenvalues(p, 2)
    a, b, c = tensor_eigenvalues(p, 1)
    units = p / lengths(p)[:, None]
    pairs = np.outer(lengths(p), lengths(p))
    normals = moving(np.cross(units[:, None], np.vstack([units, np.eye(3)])).reshape(-1, 3))
    widths = abs(np.cross(flat[:, None], flat)[..., 2]).sum(axis=0) / lengths(flat)
    return {
        "sphericity": 1.5 * (middle + least),
        "aplanarity": 1.5 * least,
        "c_parameter": 3 * (a * b + b * c + c * a),
        "d_parameter": 27 * a * b * c,
        "transverse_sphericity": 2 * tensor_eigenvalues(flat, 1)[1],
        "spherocity": (np.pi / 2 * widths.min()) ** 2,
        "fox_wolfram": [(pairs * legendre.legval(units @ units.T, P)).sum() for P in np.eye(5)],
        "acoplanarity": 4 * (abs(normals @ p.T).sum(axis=1) / lengths(normals)).min() ** 2,
    }


def assert_shapes(found, expected, tolerance):
    for name, value in expected.items():
        assert found[name] == pytest.approx(value, abs=tolerance), name


def test_tensor_shapes_agree_with_pythia():
    events = samples.z_pole(300) + samples.ttbar(40)
    quadratic, linear = (
        pythia8mc.Sphericity(r, pythia_thrust.EVERY_FINAL_PARTICLE) for r in (2, 1)
    )
    shapes = jetopt.event_shapes(events, observables=TENSOR).tolist()
    for event, found in zip(events, shapes, strict=True):
        record = pythia_thrust.as_record(event)
        assert quadratic.analyze(record)
        assert linear.analyze(record)
        a, b, c = map(linear.eigenValue, (1, 2, 3))
        expected = [quadratic.sphericity(), quadratic.aplanarity(), 3 * (a * b + b * c + c * a)]
        assert_shapes(found, dict(zip(TENSOR, [*expected, 27 * a * b * c], strict=True)), 1e-10)


@pytest.mark.parametrize("kind", KINDS)
def test_every_shape_follows_its_definition(kind):
    events = hard_events(kind, 25, largest=20)
    shapes = jetopt.event_shapes(events, observables=SUMMED).tolist()
    for event, found in zip(events, shapes, strict=True):
        assert_shapes(found, by_definition(event), 1e-13)
        assert min(np.hstack([found[name] for name in SUMMED])) >= 0


@pytest.mark.parametrize("event", [[[1, 2, 3], [-1, -2, -3]], [[1, 2, 3]], [[1, 2, 3], [0, 0, 0]]])
def test_a_pencil(event):
    found = jetopt.event_shapes(event, observables="all").tolist()
    odd = float(not np.array_equal(event[0], np.negative(event[-1])))
    expected = dict.fromkeys(SUMMED, 0) | {"fox_wolfram": [1, odd, 1, odd, 1], "triplicity": 1}
    assert_shapes(found, expected, 1e-15)
    assert (found["status"], found["reason"]) == ("optimal", "")


def test_a_three_star():
    found = jetopt.event_shapes(ring(None, 3), observables="all").tolist()
    expected = {
        "thrust": 2 / 3,
        "triplicity": 1,
        "sphericity": 3 / 4,
        "c_parameter": 3 / 4,
        "aplanarity": 0,
        "d_parameter": 0,
        "acoplanarity": 0,
        "transverse_sphericity": 1,
        "spherocity": np.pi**2 / 12,
        "fox_wolfram": [1, 0, 1 / 4, 5 / 8, 9 / 64],
    }
    assert_shapes(found, expected, 1e-14)


def test_an_isotropic_event():
    count = 600  # spread evenly, on a Fibonacci spiral
    z = (2 * np.arange(count) + 1) / count - 1
    phi = np.pi * (3 - np.sqrt(5)) * np.arange(count)
    event = np.stack([np.sqrt(1 - z * z) * np.cos(phi), np.sqrt(1 - z * z) * np.sin(phi), z], 1)
    expected = dict.fromkeys(SUMMED, 1) | {"aplanarity": 0.5, "fox_wolfram": [1, 0, 0, 0, 0]}
    assert_shapes(jetopt.event_shapes(event, observables=SUMMED).tolist(), expected, 0.01)


@pytest.mark.parametrize("kind", KINDS)
def test_triplicity_is_the_best_of_all_splits_into_three(kind):
    events = hard_events(kind, 6, largest=7)
    shapes = jetopt.event_shapes(events, observables="triplicity")
    for event, found in zip(events, shapes.triplicity, strict=True):
        splits = np.array(list(itertools.product(range(3), repeat=len(event))))
        best = sum(lengths((splits == jet) @ event) for jet in range(3)).max()
        assert found == pytest.approx(best / lengths(event).sum(), abs=1e-12)
    assert set(shapes.status.tolist()) == {"optimal"}


def test_an_unproven_triplicity_makes_its_event_approximate(monkeypatch):
    monkeypatch.setattr(limits, "DEFAULT_NODES", 300)
    events = [np.empty((0, 3)), generic(np.random.default_rng(0), 200), ring(None, 3)]
    shapes = jetopt.event_shapes(events, observables=["thrust", "triplicity"], strict=True)
    assert shapes.status.tolist() == ["empty", "approximate", "optimal"]
    assert ["without a proof" in reason for reason in shapes.reason] == [False, True, False]
    assert shapes.triplicity[1] > 3 * np.sqrt(3) / 8  # the isotropic limit
    thrust = jetopt.event_shapes(events, observables="thrust")
    assert thrust.status[1] == "optimal"

    batch = Events.from_arrays(events)
    row = columns.beside_result(
        exact_session().run(jetopt.Thrust(), batch),
        columns.shape_columns(batch, observables.choose("triplicity")),
    )
    assert row["status"].tolist() == shapes.status.tolist()


def test_a_narrow_event_keeps_its_small_eigenvalues():
    """The cubic's closed formula would be wrong by 1e-8 here."""
    event = np.diag([1, 2e-5, 1e-5]) @ rotation(np.random.default_rng(0))
    found = jetopt.event_shapes(event, observables=TENSOR).tolist()
    assert_shapes(found, {"sphericity": 1.5 * 5e-10, "aplanarity": 1.5e-10}, 1e-15)


@pytest.mark.parametrize("scale", [1e-250, 1e250, [1e-200, 1e-200, 1]])
def test_scale_does_not_matter(scale):
    names = SUMMED if np.isscalar(scale) else TRANSVERSE
    events = hard_events(generic, 4)
    scaled = jetopt.event_shapes([event * scale for event in events], observables=names)
    for found, event in zip(scaled.tolist(), events, strict=True):
        assert_shapes(found, {name: by_definition(event)[name] for name in names}, 1e-13)


def test_an_event_does_not_depend_on_its_neighbours_or_on_how_work_is_divided(monkeypatch):
    events = [event for kind in KINDS for event in hard_events(kind, 2)]
    alone = [jetopt.event_shapes(event, observables=SUMMED).tolist() for event in events]
    assert jetopt.event_shapes(events, observables=SUMMED, workers=2).tolist() == alone
    monkeypatch.setattr(particles, "STEPS_PER_CALL", 200)
    assert jetopt.event_shapes(events, observables=SUMMED).tolist() == alone


def test_shapes_that_an_event_lacks_are_nan_with_a_reason():
    along_beam = np.array([[0, 0, 2.0, 2], [0, 0, -1, 1]])
    events = [np.empty((0, 4)), along_beam, along_beam * [1, 1, 1, 0], [[1, 0, 0, 1]]]
    with pytest.warns(jetopt.JetoptWarning) as caught:
        shapes = jetopt.event_shapes(events, observables="all")
    assert [str(warning.message).partition(":")[0] for warning in caught] == [
        "Event 2 has no masses",
        "Event 1 has no transverse shapes",
    ]
    assert shapes.status.tolist() == ["empty", "optimal", "optimal", "optimal"]
    no_energy, no_transverse = observables.NO_ENERGY.why, observables.NO_TRANSVERSE.why
    assert shapes.reason.tolist() == ["", no_transverse, f"{no_energy}; {no_transverse}", ""]
    for name in SUMMED:
        lacking = np.isnan(shapes[name].to_numpy()).reshape(4, -1).all(axis=1)
        assert lacking.tolist() == [True, name in TRANSVERSE, name in TRANSVERSE, False]
    with pytest.raises(jetopt.InputError, match="transverse momentum"):
        jetopt.event_shapes(along_beam, observables="spherocity", strict=True)
    assert jetopt.event_shapes(events, observables=TENSOR, strict=True).reason.tolist() == [""] * 4
    assert len(jetopt.event_shapes([], observables="all")) == 0


def test_each_observable_alone_is_as_it_is_among_all():
    events = hard_events(generic, 3)
    together = jetopt.event_shapes(events, observables="all")
    assert together.attrs["observables"] == together.fields[:-2]
    for name in together.attrs["observables"]:
        alone = jetopt.event_shapes(events, observables=name)
        assert alone.tolist() == together[[name, "status", "reason"]].tolist()


def test_names_are_taken_in_any_order_and_the_default_is_the_released_set():
    assert jetopt.event_shapes([[1, 2, 3]], observables=("d_parameter", "default")).fields == [
        *("thrust", "major", "minor", "oblateness", "thrust_axis", "major_axis", "minor_axis"),
        *("heavy_mass2", "light_mass2", "total_broadening", "wide_broadening"),
        *("d_parameter", "status", "reason"),
    ]


@pytest.mark.parametrize(
    ("names", "searches", "tensor_passes"),
    [(TENSOR, 0, 2), (["aplanarity"], 0, 1), (["heavy_mass2", "thrust"], 1, 0), ("default", 2, 0)],
)
def test_only_what_is_asked_for_is_computed(names, searches, tensor_passes, monkeypatch):
    calls = []
    for owner, name in ((Session, "run"), (tensors, "eigenvalues")):

        def counted(*arguments, name=name, original=getattr(owner, name)):  # noqa: B008
            calls.append(name)
            return original(*arguments)

        monkeypatch.setattr(owner, name, counted)
    jetopt.event_shapes(hard_events(generic, 2), observables=names)
    assert (calls.count("run"), calls.count("eigenvalues")) == (searches, tensor_passes)


@pytest.mark.parametrize(
    ("names", "message"),
    [("sphericty", "Did you mean 'sphericity'"), ([], "empty"), (None, "None"), ([["all"]], "no")],
)
def test_unknown_observables_are_refused(names, message):
    with pytest.raises(jetopt.OptionError, match=message):
        jetopt.event_shapes([[1, 2, 3]], observables=names)


def test_an_event_too_large_for_acoplanarity_has_the_other_shapes():
    event = generic(np.random.default_rng(0), 20_001)
    with pytest.warns(jetopt.JetoptWarning, match="acoplanarity takes up to 20,000"):
        large, small = jetopt.event_shapes([event, event[:9]], observables=SUMMED).tolist()
    assert np.isnan(large["acoplanarity"])
    assert large["spherocity"] > 0.95
    assert_shapes(small, by_definition(event[:9]), 1e-13)


def test_a_new_shape_is_one_entry(monkeypatch):
    count = observables.Observable("multiplicity", "N", lambda batch: 1.0 * batch.events.counts)
    monkeypatch.setattr(observables, "OBSERVABLES", (*observables.OBSERVABLES, count))
    events = [np.ones((size, 3)) for size in (2, 0, 3)]
    found = jetopt.event_shapes(events, observables="all").multiplicity.to_numpy()
    np.testing.assert_array_equal(found, [2, np.nan, 3])
