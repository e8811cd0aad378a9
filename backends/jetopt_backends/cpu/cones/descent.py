"""Steepest descent for the quadratic jet functions, one particle at a time."""

from jetopt_backends.cpu.cones.chords import ROUNDING
from jetopt_backends.cpu.cones.gains import coupling
from jetopt_backends.cpu.vectors import (
    MomentumColumns,
    four_vector_at,
    particle,
    plus4,
    put_four_vector,
)
from jetopt_core.arrays import Floats, Labels
from jetopt_core.compiled import inlined, kernel


@kernel
def descend(
    event: MomentumColumns, labels: Labels, sums: Floats, cosine: float, sweeps: int
) -> tuple[float, int]:
    """Move particles while that gains. `sums` has a row for each jet.

    Gives the sum of P² − cE², and how many of the sweeps were used.
    """
    used, moved = 0, True
    while True:
        value = _sum_jets(event, labels, sums, cosine)
        if not moved or used >= sweeps:
            return value, used
        used, moved = used + 1, False
        for row in range(len(event[0])):
            one, old = particle(event, row), labels[row]
            own, new, most = coupling(one, one, cosine), -1, 0.0
            if old >= 0:  # What staying is worth, with a little extra so that ties stay.
                jet = four_vector_at(sums, old)
                staying = 2.0 * coupling(one, jet, cosine) - own + ROUNDING * one[3] * jet[3]
                if staying > 0.0:
                    new, most = old, staying
            for label in range(len(sums)):
                joining = 2.0 * coupling(one, four_vector_at(sums, label), cosine) + own
                if label != old and joining > most:
                    new, most = label, joining
            if new != old:
                labels[row], moved = new, True
                if old >= 0:
                    put_four_vector(sums, old, plus4(four_vector_at(sums, old), -1.0, one))
                if new >= 0:
                    put_four_vector(sums, new, plus4(four_vector_at(sums, new), 1.0, one))


@inlined
def _sum_jets(event: MomentumColumns, labels: Labels, sums: Floats, cosine: float) -> float:
    sums[:] = 0.0
    for row in range(len(event[0])):
        label = labels[row]
        if label >= 0:
            put_four_vector(
                sums, label, plus4(four_vector_at(sums, label), 1.0, particle(event, row))
            )
    value = 0.0
    for label in range(len(sums)):
        value += coupling(four_vector_at(sums, label), four_vector_at(sums, label), cosine)
    return value
