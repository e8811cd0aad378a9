import ctypes

import awkward as ak
import numba
import numpy as np
import pytest

import jetopt
from jetopt import compiled
from jetopt.compiled import solvers
from tests.backends.cpu.hard_events import KINDS, enumerated_thrust, hard_events

EVENT = np.array([[3.0, 0, 0, 3], [0, 4, 0, 4], [-1, -2, 2, 3], [2, 1, 2, 3.5]])
ONES = np.ones(3)


@pytest.mark.parametrize("kind", KINDS)
def test_thrust_is_that_of_brute_force_at_any_scale(kind):
    for event in hard_events(kind, 20):
        momenta = event[:, :3]
        if momenta.any():
            expected = enumerated_thrust(momenta)
            for scale in (1, 1e-200, 1e200):
                value, *axis = compiled.thrust(*(scale * momenta).T)
                along = np.abs(momenta @ axis).sum() / np.linalg.norm(momenta, axis=1).sum()
                assert [value, along] == pytest.approx([expected] * 2, abs=1e-12)


def test_larger_events_have_the_value_and_axis_of_the_batch_interface():
    events = list(np.random.default_rng(0).normal(size=(30, 70, 3)))
    result = jetopt.thrust(events)
    expected = np.column_stack([result.value, result.axis.x, result.axis.y, result.axis.z])
    assert np.allclose([compiled.thrust(*event.T) for event in events], expected, atol=1e-12)


def test_sort_finishes_a_search_that_runs_out_of_patience(monkeypatch):
    monkeypatch.setattr(solvers, "THRUST_LIMITS", solvers.THRUST_LIMITS._replace(patience=-1.0))
    monkeypatch.setattr(solvers, "put_vector", solvers.put_vector.py_func)
    monkeypatch.setattr(solvers, "vector_at", solvers.vector_at.py_func)
    table = np.random.default_rng(1).normal(size=(3, 10))
    best = solvers._longest_sum.py_func((*table, 1.0), 10, (0.0, 0.0, 0.0))
    value = np.linalg.norm(best) / np.linalg.norm(table, axis=0).sum()
    assert value == pytest.approx(enumerated_thrust(table.T), abs=1e-12)


@pytest.mark.parametrize("radius", [0.1, 0.7, np.pi / 2])
def test_the_cone_is_the_best_of_all_subsets(radius):
    random, cosine = np.random.default_rng(2), np.cos(radius)
    subsets = np.arange(2**9)[:, None] >> np.arange(9) & 1
    for momenta in random.normal(size=(30, 9, 3)):
        event = np.column_stack([momenta, np.hypot(np.linalg.norm(momenta, axis=1), 0.3)])
        jets = subsets @ event
        values = (np.linalg.norm(jets[:, :3], axis=1) - cosine * jets[:, 3]) / (1 - cosine)
        expected = values.max(), *jets[values.argmax()]
        assert compiled.single_cone(*event.T, radius) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(
    "columns",
    [
        ([], [], []),
        (0 * ONES,) * 3,
        (ONES, ONES, ONES[:2]),
        (ONES, ONES, [1, np.nan, 1]),
        (ONES, [1, -np.inf, 1], ONES),
        (ONES, ONES, 1j * ONES),
        (ONES, ONES, ["1", "1", "1"]),
        (ONES, ONES, None),
        (ONES, ONES, np.ma.masked_array(ONES, [0, 1, 0])),
        (ONES, ONES, ak.Array([1.0, None, 1.0])),
        (np.ones((3, 3)),) * 3,
        (1.0, 1.0, 1.0),
    ],
)
def test_bad_input_gives_nan(columns):
    assert np.isnan(compiled.thrust(*columns)).all()
    assert np.isnan(compiled.single_cone(*columns, 2 * np.abs(columns[0]), 0.7)).all()


def test_a_bad_radius_or_energy_gives_nan():
    for radius in (0, -1, 1e-6, 1.6, np.nan):
        assert np.isnan(compiled.single_cone(*EVENT.T, radius)).all()
    assert np.isnan(compiled.single_cone(ONES, ONES, ONES, ONES, 0.7)).all()


def test_both_run_inside_njit_on_mixed_arrays():
    @numba.njit
    def both(px, py, pz, energy):
        return jetopt.compiled.thrust(px, py, pz) + compiled.single_cone(px, py, pz, energy, 1)

    px, py, pz, energy = EVENT.T
    expected = compiled.thrust(px, py, pz) + compiled.single_cone(*EVENT.T, 1)
    assert both(px, py.astype(np.float32), pz.astype(int), energy) == expected
    assert np.isnan(both(px, py.astype(np.float32), pz.astype(int)[:2], energy)).all()


def test_the_c_functions_agree_and_take_null_pointers():
    columns = [(ctypes.c_double * 4)(*column) for column in EVENT.T]
    out = (ctypes.c_double * 4)()
    thrust = compiled.c_function("thrust").ctypes
    assert (thrust(*columns[:3], 4, out), *out) == (*compiled.thrust(*EVENT.T[:3]), 0)
    assert thrust(*columns[:3], 4, None) == compiled.thrust(*EVENT.T[:3])[0]
    assert np.isnan([thrust(*columns[:3], -1, None), thrust(None, *columns[:2], 4, None)]).all()
    cone = compiled.c_function("single_cone").ctypes
    assert (cone(*columns, 4, 0.7, out), *out) == compiled.single_cone(*EVENT.T, 0.7)
    with pytest.raises(jetopt.OptionError, match="single_cone"):
        compiled.c_function("cone")
