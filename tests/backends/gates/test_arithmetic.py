import math

import numpy as np
import pytest

from jetopt_backends.gates import arithmetic as gates
from jetopt_backends.gates import logic
from jetopt_backends.gates.builder import Builder
from jetopt_backends.sparse.state import State
from tests.backends.search.branches import execute, integers, on_all_inputs, wrapped


def assert_same(found, *expected):
    assert [values.tolist() for values in found] == [values.tolist() for values in expected]


@pytest.mark.parametrize("width", range(1, 6))
def test_addition_subtraction_and_their_controlled_forms(width):
    (t, x), after = on_all_inputs(gates.add, width, width)
    assert_same(after, wrapped(t + x, width), x)
    (t, x), after = on_all_inputs(gates.add.undo, width, width)
    assert_same(after, wrapped(t - x, width), x)
    (t, x, flag), after = on_all_inputs(gates.add, width, width, 1)
    assert_same(after, wrapped(t + x * abs(flag), width), x, flag)


@pytest.mark.parametrize(("width", "narrow"), [(1, 1), (5, 2), (4, 4), (3, 5)])
def test_adding_under_a_flag_extends_the_sign(width, narrow):
    (t, x, flag), after = on_all_inputs(gates.add_if, width, narrow, 1)
    assert_same(after, wrapped(t + x * abs(flag), width), x, flag)
    (t, x, flag), after = on_all_inputs(gates.add_or_subtract, width, narrow, 1)
    assert_same(after, wrapped(t + x * (1 + 2 * flag), width), x, flag)


@pytest.mark.parametrize("constant", range(-9, 10))
def test_constants(constant):
    (t, flag), after = on_all_inputs(lambda b, t, f: gates.add_if(b, t, constant, f), 5, 1)
    assert_same(after, wrapped(t + constant * abs(flag), 5), flag)
    (t, flag), after = on_all_inputs(lambda b, t, f: gates.add_or_subtract(b, t, constant, f), 5, 1)
    assert_same(after, wrapped(t + constant * (1 + 2 * flag), 5), flag)
    (t, x), after = on_all_inputs(lambda b, t, x: gates.multiply_add(b, t, x, constant), 6, 3)
    assert_same(after, wrapped(t + x * constant, 6), x)


def test_signed_digits_are_never_neighbours():
    for value in range(-300, 300):
        digits = list(gates.signed_digits(value))
        assert sum(digit << position for position, digit in digits) == value
        assert (np.diff([position for position, _ in digits]) > 1).all()


def test_negation():
    (x, y, flag), after = on_all_inputs(lambda b, x, y, f: gates.negate_if(b, (x, y), f), 4, 2, 1)
    assert_same(after, wrapped(x * (1 + 2 * flag), 4), wrapped(y * (1 + 2 * flag), 2), flag)


@pytest.mark.parametrize("widths", [(6, 3, 3), (2, 1, 1), (7, 2, 4), (3, 4, 4), (5, 4, 1)])
def test_multiplication(widths):
    (t, x, y), after = on_all_inputs(gates.multiply_add, *widths)
    assert_same(after, wrapped(t + x * y, widths[0]), x, y)


@pytest.mark.parametrize("width", [3, 6, 9])
def test_dot_product_of_registers(width):
    def write(b, *registers):
        return gates.dot_product(b, registers[:3], registers[3:6], registers[6], width)

    before, after = on_all_inputs(write, *[2] * 6, 1)
    exact = sum(before[a] * before[a + 3] for a in range(3)) + before[6]
    assert_same(after, *before, wrapped(exact, width))


@pytest.mark.parametrize("factors", [(0, 0, 0), (-7, -7, -7), (7, 0, -5), (0, 64, 1), (43, 43, 43)])
def test_dot_product_with_constants(factors):
    before, after = on_all_inputs(
        lambda b, *r: gates.dot_product(b, r[:3], factors, r[3], 12), 3, 3, 3, 1
    )
    assert_same(after, *before, sum(before[a] * factors[a] for a in range(3)) + before[3])


def test_cross_product():
    before, after = on_all_inputs(lambda b, *r: gates.cross_product(b, r[:3], r[3:]), *[2] * 6)
    rows = np.array(before, int).T
    assert_same(after, *before, *wrapped(np.cross(rows[:, :3], rows[:, 3:]), 4).T)


def test_squared_length():
    before, after = on_all_inputs(lambda b, *r: gates.squared_length(b, r), 4, 4, 4)
    assert_same(after, *before, sum(x * x for x in before))


@pytest.mark.parametrize("width", range(2, 11))
@pytest.mark.parametrize("fraction_bits", [0, 3])
def test_square_root(width, fraction_bits):
    (x,), after = on_all_inputs(lambda b, x: gates.square_root(b, x, fraction_bits), width)
    assert_same(after, x, np.array([math.isqrt(max(v, 0) << 2 * fraction_bits) for v in x]))


@pytest.mark.parametrize("threshold", [-1000, *range(-10, 10), 1000])
def test_comparison_changes_only_the_sign(threshold):
    b = Builder()
    value = b.allocate(4)
    gates.phase_if_above(b, value, threshold)
    state, signs = execute(b.finish("compare"), value)
    assert state.settle_if_clean()
    assert not state.background.any()
    assert ((signs < 0) == (integers(State(4, value), value) > threshold)).all()


@pytest.mark.parametrize("width", range(1, 6))
def test_equality(width):
    (x, y, flag), after = on_all_inputs(logic.flip_if_same, width, width, 1)
    assert_same(after, x, y, wrapped(flag + (x == y), 1))
    (x, flag), after = on_all_inputs(lambda b, x, f: logic.flip_if_equal(b, x, 5, f), width, 1)
    assert_same(after, x, wrapped(flag + (x == wrapped(5, width)), 1))


@pytest.mark.parametrize("count", [1, 2, 5, 64])
def test_fan_out_has_logarithmic_depth(count):
    (x,), after = on_all_inputs(lambda b, x: logic.fan_out(b, x, count), 3)
    assert_same(after, *[x] * (count + 1))
    b = Builder()
    logic.fan_out(b, b.allocate(3), count)
    assert b.finish("copies").depth == math.ceil(math.log2(count))
