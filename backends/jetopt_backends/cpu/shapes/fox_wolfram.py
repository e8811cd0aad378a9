"""The Fox-Wolfram moments in O(N).

The moment of degree l is a sum over all pairs of particles, with the Legendre polynomial P_l:

    H_l = Σᵢⱼ |pᵢ||pⱼ| P_l(cos θᵢⱼ) / (Σ|p|)²

The addition theorem of spherical harmonics turns it into sums over single particles:

    H_l = Σₘ w_lm |Σ |p| P_l^m(cos θ) e^(imφ)|² / (Σ|p|)²

The order m runs from 0 to l. The weight w_lm is (l − m)! / (l + m)!, doubled if m > 0.
"""

import math

import numpy as np

from jetopt_backends.cpu.lanes import WIDTH, Lanes, load, spread, store, total
from jetopt_backends.cpu.shapes.momenta import eight_with_lengths
from jetopt_backends.cpu.vectors import MomentumColumns
from jetopt_core import Events
from jetopt_core.arrays import Floats, Indices
from jetopt_core.compiled import inlined, kernel

DEGREES = 5  # l = 0 to 4

# w_lm for each m, and within it each l ≥ m, as the recurrence in `add_harmonics` produces them.
WEIGHTS = np.array(
    [
        (2 if order else 1) / math.perm(degree + order, 2 * order)
        for order in range(DEGREES)
        for degree in range(order, DEGREES)
    ]
)


def moments(events: Events) -> Floats:
    """H₀ to H₄, in a row for each event."""
    return _moments(events.columns, events.offsets)


@inlined
def add_harmonics(particles: tuple[Lanes, Lanes, Lanes, Lanes], sums: Floats) -> None:
    """Add eight particles to the real and imaginary sums of every harmonic."""
    px, py, pz, length = particles
    inverse = 1.0 / length
    x, y, z = inverse * px, inverse * py, inverse * pz
    real = length  # with `imaginary`: |p| P_m^m(cos θ) e^(imφ)
    imaginary = spread(0.0)
    place = 0
    for order in range(DEGREES):
        ratio = spread(1.0)  # P_l^m / P_m^m, a polynomial in cos θ
        before = spread(0.0)
        for degree in range(order, DEGREES):
            for part in (real, imaginary):
                store(sums, place, load(sums, place, len(sums)) + ratio * part)
                place += WIDTH
            following = (2.0 * degree + 1) * z * ratio - float(degree + order) * before
            before = ratio
            ratio = following * (1 / (degree + 1 - order))
        odd = 2.0 * order + 1
        real, imaginary = odd * (real * x - imaginary * y), odd * (real * y + imaginary * x)


@kernel
def _moments(columns: MomentumColumns, offsets: Indices) -> Floats:
    found = np.zeros((len(offsets) - 1, DEGREES))
    sums = np.empty(2 * WIDTH * len(WEIGHTS))
    for event in range(len(found)):
        sums[:] = 0.0
        stop = offsets[event + 1]
        for row in range(offsets[event], stop, WIDTH):
            add_harmonics(eight_with_lengths(columns, row, stop), sums)
        lengths = total(load(sums, 0, WIDTH))  # The first harmonic is Σ|p|.
        harmonic = 0
        for order in range(DEGREES):
            for degree in range(order, DEGREES):
                for part in range(2):
                    share = total(load(sums, (2 * harmonic + part) * WIDTH, len(sums))) / lengths
                    found[event, degree] += WEIGHTS[harmonic] * share * share
                harmonic += 1
    return found
