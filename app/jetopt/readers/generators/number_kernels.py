"""Turns words into numbers, correctly rounded. Doubtful cases are left to Python's `float`.

A decimal is digits × 10^exponent. Each factor is held as the sum of two floats, so their product is
known to about 100 bits. It is accepted if both ends of its error interval round to the same float.
"""

from fractions import Fraction
from typing import Any

import numpy as np

from jetopt.readers.generators.token_kernels import EACH_BYTE, ONE, SPACE, Bytes
from jetopt_core.arrays import Floats, Indices, Mask
from jetopt_core.compiled import inlined, kernel

PLUS, MINUS, POINT, ZERO, LETTER_E, LETTER_D = b"+-.0ed"
LOWER_CASE = 0x20
MAX_DIGITS = 18  # Any more could overflow.
MAX_EXPONENT = 250  # Within it, no partial product leaves the range of normal floats.
PRODUCT_ERROR = 2.0**-95
SPLITTER = 2.0**27 + 1
EIGHT = np.uint64(8)
LOW_HALVES = 0x0F * EACH_BYTE


def _two_floats(exact: Fraction) -> tuple[float, float]:
    return float(exact), float(exact - Fraction(float(exact)))


POWERS_OF_TEN = np.array(
    [_two_floats(Fraction(10) ** power) for power in range(-MAX_EXPONENT, MAX_EXPONENT + 1)]
)


@kernel
def parse_integers(text: Bytes, starts: Indices, values: Indices, parsed: Mask) -> None:
    """Digits after an optional minus."""
    for word in range(len(starts)):
        negative = text[np.uint64(starts[word])] == MINUS
        first = np.uint64(starts[word] + negative)
        place, value = _digits(text, first, 0)
        values[word] = -value if negative else value
        parsed[word] = 0 < place - first <= MAX_DIGITS and _byte(text, place) <= SPACE


@kernel
def parse_floats(text: Bytes, starts: Indices, values: Floats, parsed: Mask) -> None:
    """Decimals, with an optional exponent after E, or after Fortran's D."""
    for word in range(len(starts)):
        sign = text[np.uint64(starts[word])]
        first = np.uint64(starts[word] + ((sign == MINUS) | (sign == PLUS)))
        place, digits = _digits(text, first, 0)
        count = np.int64(place - first)
        exponent = np.int64(0)
        if _byte(text, place) == POINT:
            fraction = place + ONE
            place, digits = _eight_digits_at_once(text, fraction, digits)
            place, digits = _digits(text, place, digits)
            exponent = -np.int64(place - fraction)
            count -= exponent
        cut = False
        if count > MAX_DIGITS:
            digits, dropped, cut = _leading_digits(text, first, place)
            exponent += dropped
        sound = count > 0
        letter = _byte(text, place) | LOWER_CASE
        if (letter == LETTER_E) | (letter == LETTER_D):
            exponent_sign = _byte(text, place + ONE)
            first = place + ONE + np.uint64((exponent_sign == MINUS) | (exponent_sign == PLUS))
            place, power = _digits(text, first, 0)
            sound &= 0 < place - first <= MAX_DIGITS
            exponent += -power if exponent_sign == MINUS else power
        sound &= (_byte(text, place) <= SPACE) & (-MAX_EXPONENT <= exponent <= MAX_EXPONENT)
        value, certain = _scaled(digits, exponent if sound else 0, cut)
        values[word] = value * (1 - 2 * (sign == MINUS))
        parsed[word] = sound & certain


@inlined
def _byte(text: Bytes, place: np.uint64) -> Any:
    return np.int64(text[place] if place < np.uint64(len(text)) else np.uint8(SPACE))


@inlined
def _digits(text: Bytes, place: np.uint64, value: int) -> tuple[np.uint64, int]:
    """Append the digits at `place` to `value`."""
    while True:
        digit = _byte(text, place) - ZERO
        if np.uint64(digit) > np.uint64(9):
            return place, value
        value = _appended(value, 10, digit)
        place += ONE


@inlined
def _appended(value: int, scale: int, digits: Any) -> Any:
    """Too many digits overflow, which is only defined for unsigned integers."""
    return np.int64(np.uint64(value) * np.uint64(scale) + np.uint64(digits))


@inlined
def _eight_digits_at_once(text: Bytes, place: np.uint64, value: int) -> tuple[np.uint64, int]:
    while place + EIGHT <= np.uint64(len(text)):
        word = np.int64(0)
        for step in range(8):  # This compiles to one load.
            word |= np.int64(text[place + np.uint64(step)]) << 8 * step
        word ^= ZERO * EACH_BYTE
        if (word | ((word & LOW_HALVES) + 6 * EACH_BYTE)) & ~LOW_HALVES:  # Some byte is over 9.
            break
        word = (word * 10 + (word >> 8)) & 0x00FF00FF00FF00FF
        word = (word * 100 + (word >> 16)) & 0x0000FFFF0000FFFF
        word = (word * 10_000 + (word >> 32)) & 0xFFFFFFFF
        value = _appended(value, 100_000_000, word)
        place += EIGHT
    return place, value


@inlined
def _leading_digits(text: Bytes, start: np.uint64, stop: np.uint64) -> tuple[Any, int, bool]:
    """The digits that fit, how many were dropped, and whether any of those was not 0."""
    digits = np.int64(0)
    dropped = 0
    cut = False
    for place in range(start, stop):
        if text[place] == POINT:
            continue
        if digits < 10 ** (MAX_DIGITS - 1):
            digits = 10 * digits + np.int64(text[place]) - ZERO
        else:
            dropped += 1
            cut |= text[place] != ZERO
    return digits, dropped, cut


@inlined
def _scaled(digits: int, exponent: Any, cut: bool) -> tuple[float, bool]:
    """digits × 10^exponent, and whether it is sure to be the nearest float."""
    row = np.uint64(exponent + MAX_EXPONENT)
    power = POWERS_OF_TEN[row, 0]
    head = float(digits)
    product, rest = _exact_product(head, power)
    rest += head * POWERS_OF_TEN[row, 1] + float(digits - np.int64(head)) * power
    error = product * PRODUCT_ERROR
    lowest = product + (rest - error)
    highest = product + (rest + error + cut * power)
    return lowest, lowest == highest


@inlined
def _exact_product(left: float, right: float) -> tuple[float, float]:
    """The rounded product and its rounding error, by Dekker's method."""
    left_high, left_low = _halves(left)
    right_high, right_low = _halves(right)
    product = left * right
    rest = left_high * right_high - product + left_high * right_low + left_low * right_high
    return product, rest + left_low * right_low


@inlined
def _halves(value: float) -> tuple[float, float]:
    scaled = value * SPLITTER
    high = scaled - (scaled - value)
    return high, value - high
