"""Reversible arithmetic on two's-complement registers. A total of n bits wraps modulo 2ⁿ.

To add 2ᵏ times a value, add it to the slice `total[k:]`. To subtract, call a routine's `undo`. In
every function, `b` is the builder that receives the gates.
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import TypeAlias

import numpy as np

from jetopt_backends.gates.builder import Builder, Register, Subcircuit, Vector, gate_rows, joined
from jetopt_backends.gates.logic import ones_of
from jetopt_backends.gates.routine import CCX, CX, ROW_LENGTH, X, Z

Operand: TypeAlias = Register | int
"""A number that is held in qubits, or a constant that is known when the circuit is built."""

CARRY_BITS = 3
"""Headroom in `dot_product`: a partial sum is under 2³ times the largest row added so far."""


@Subcircuit
def add(b: Builder, total: Register, addend: Register, control: Register | None = None) -> None:
    """total += addend, where `control` is 1 if there is one. The registers have equal widths.

    It is a ripple-carry adder, which keeps each carry on the addend's own qubits.
    """
    with b.scratch(1) as first_carry:
        carries = joined([first_carry, addend[:-1]])
        ripple = gate_rows(CCX, carries, total, addend)[:-1]
        if control is None:
            sums = gate_rows(CX, carries, total)
        else:
            sums = gate_rows(CCX, control, carries, total)
        with b.around(gate_rows(CX, addend, total), gate_rows(CX, addend, carries)):
            b.extend(ripple)
            b.extend(sums[-1:])
            b.extend(np.stack([ripple, sums[:-1]], axis=1)[::-1].reshape(-1, ROW_LENGTH))


@contextmanager
def widened(b: Builder, value: Operand, width: int) -> Iterator[Register]:
    """The value in a register of exactly this width."""
    if isinstance(value, int):
        with b.scratch(width) as register, b.around(gate_rows(X, ones_of(value, register))):
            yield register
    else:
        extra = max(width - len(value), 0)
        with b.scratch(extra) as signs, b.around(gate_rows(CX, value[-1:], signs)):
            yield joined([value, signs])[:width]


@Subcircuit
def add_if(b: Builder, total: Register, value: Operand, flag: Register) -> None:
    """total += value, where `flag` is 1."""
    if isinstance(value, int):  # A controlled load is cheaper than a controlled adder.
        with b.scratch(len(total)) as term, b.around(gate_rows(CX, flag, ones_of(value, term))):
            add(b, total, term)
    else:
        with widened(b, value, len(total)) as term:
            add(b, total, term, flag)


@Subcircuit
def add_or_subtract(b: Builder, total: Register, value: Operand, negative: Register) -> None:
    """total −= value where `negative` is 1, else total += value. Uses a − b = ~(~a + b)."""
    with widened(b, value, len(total)) as term, b.around(gate_rows(CX, negative, total)):
        add(b, total, term)


@Subcircuit
def negate_if(b: Builder, values: Vector, flag: Register) -> None:
    for value in values:
        b.gate(CX, flag, value)
        add_if(b, value, 1, flag)


def signed_digits(value: int) -> Iterator[tuple[int, int]]:
    """The value as the shortest sum of ±2^position. On average a third of its bits need a term."""
    position = 0
    while value:
        if value & 1:
            digit = 2 - value % 4
            yield position, digit
            value -= digit
        value = value >> 1
        position = position + 1


def _rows(factor: Operand) -> list[tuple[int, int, Register | None]]:
    """The rows of a long multiplication: the position, sign and control of each addition."""
    if isinstance(factor, int):
        return [(position, digit, None) for position, digit in signed_digits(factor)]
    top = len(factor) - 1
    return [(k, -1 if k == top else 1, factor[k : k + 1]) for k in range(top + 1)]


def _add_row(
    b: Builder, total: Register, wide: Register, sign: int, control: Register | None
) -> None:
    if len(total):
        (add if sign > 0 else add.undo)(b, total, wide[: len(total)], control)


@Subcircuit
def multiply_add(b: Builder, total: Register, value: Register, factor: Operand) -> None:
    """total += value × factor: an adder for each qubit, or constant digit, of the factor."""
    rows = _rows(factor)
    with widened(b, value, len(total) if rows else 0) as wide:
        for position, sign, control in rows:
            _add_row(b, total[position:], wide, sign, control)


@Subcircuit
def dot_product(
    b: Builder, vector: Vector, factors: tuple[Operand, ...], borrow: Register, width: int
) -> Register:
    """A new register with vector · factors − borrow, for up to three components.

    The rows of all three products are added from the lowest place up, so that no carry has to run
    past the top of the sum so far.
    """
    total = b.allocate(width)
    span = len(vector[0]) + CARRY_BITS
    filled = 1
    b.gate(CX, borrow, total[:1])
    rows = [(*row, a) for a, factor in enumerate(factors) for row in _rows(factor)]
    with ExitStack() as stack:
        wide = [stack.enter_context(widened(b, value, span)) for value in vector]
        for position, sign, control, a in sorted(rows, key=lambda row: row[0]):
            end = min(position + span, width)
            b.gate(CX, total[filled - 1 : filled], total[filled:end])
            filled = end
            _add_row(b, total[position:end], wide[a], sign, control)
    b.gate(CX, total[filled - 1 : filled], total[filled:])
    return total


@Subcircuit
def add_cross(b: Builder, totals: Vector, first: Vector, second: Vector) -> None:
    """totals += first × second, in two rounds of three products that can run at the same time."""
    for step, turn in ((multiply_add, 1), (multiply_add.undo, 2)):
        with b.side_by_side():
            for a, total in enumerate(totals):
                step(b, total, first[(a + turn) % 3], second[(a - turn) % 3])


@Subcircuit
def add_squares(b: Builder, total: Register, vector: Vector) -> None:
    for value in vector:
        with b.scratch(len(value)) as copy, b.around(gate_rows(CX, value, copy)):
            multiply_add(b, total, value, copy)


@Subcircuit
def cross_product(b: Builder, first: Vector, second: Vector) -> Vector:
    totals = b.vector(3, len(first[0]) + len(second[0]))
    add_cross(b, totals, first, second)
    return totals


@Subcircuit
def squared_length(b: Builder, vector: Vector) -> Register:
    total = b.allocate(2 * len(vector[0]) + 1)
    add_squares(b, total, vector)
    return total


@Subcircuit
def square_root(b: Builder, value: Register, fraction_bits: int = 0) -> Register:
    """⌊√value · 2^fraction_bits⌋, or 0 for a negative value. The remainder stays allocated."""
    digits = len(value) // 2 + fraction_bits
    root = b.allocate(digits + 1)
    remainder = b.allocate(2 * digits + 2)
    shifted = remainder[2 * fraction_bits :][: len(value) - 1]
    with b.around(gate_rows(X, value[-1:])):
        b.gate(CCX, value[-1:], value[:-1], shifted)
    with b.scratch(3) as constants, b.around(gate_rows(X, constants[:1])):
        for k in reversed(range(digits)):
            # Setting digit k raises the square by 4ᵏ (4 × the digits above + 1).
            trial = joined([constants[:2], root[k + 1 :], constants[2:]])
            window = remainder[2 * k :][: len(trial)]
            digit = root[k : k + 1]
            add.undo(b, window, trial)
            b.gate(CX, window[-1:], digit)
            add(b, window, trial, digit)
            b.gate(X, digit)
    return root


@Subcircuit
def phase_if_above(b: Builder, value: Register, threshold: int) -> None:
    """Negates the amplitude where value > threshold."""
    limit = 2 ** (len(value) - 1)
    width = len(value) + 1
    threshold = min(max(threshold, -limit - 1), limit - 1)
    with widened(b, threshold, width) as difference, widened(b, value, width) as wide:
        add.undo(b, difference, wide)
        b.gate(Z, difference[-1:])
        add(b, difference, wide)
