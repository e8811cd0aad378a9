"""Local search for the quadratic jet functions, by moving one particle at a time.

Adding a particle p to a jet P raises P² − cE² by 2·coupling(p, P) + coupling(p, p). A sweep visits
each particle in turn, and moves it to the jet where that is largest, or to no jet if it is never
positive.
"""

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
def ascend(
    event: MomentumColumns, labels: Labels, sums: Floats, cosine: float, sweeps: int
) -> tuple[float, int]:
    """Improve `labels` in place, until no move gains or `sweeps` sweeps have been made.

    `sums` is working memory, with a row for each jet. Returns Σ(P² − cE²) over the jets, and the
    number of sweeps made.
    """
    used = 0
    moved = True
    while True:
        value = _sum_jets(event, labels, sums, cosine)
        if not moved or used >= sweeps:
            return value, used
        used += 1
        moved = False
        for row in range(len(event[0])):
            p = particle(event, row)
            old = labels[row]
            own = coupling(p, p, cosine)
            new = -1
            most = 0.0
            if old >= 0:  # Staying gets a small bonus, so that rounding cannot cause a cycle.
                jet = four_vector_at(sums, old)
                staying = 2.0 * coupling(p, jet, cosine) - own + ROUNDING * p[3] * jet[3]
                if staying > 0.0:
                    new = old
                    most = staying
            for label in range(len(sums)):
                joining = 2.0 * coupling(p, four_vector_at(sums, label), cosine) + own
                if label != old and joining > most:
                    new = label
                    most = joining
            if new != old:
                labels[row] = new
                moved = True
                if old >= 0:
                    put_four_vector(sums, old, plus4(four_vector_at(sums, old), -1.0, p))
                if new >= 0:
                    put_four_vector(sums, new, plus4(four_vector_at(sums, new), 1.0, p))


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
