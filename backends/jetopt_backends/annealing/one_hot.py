"""The one-hot model of several jets: a particle has a bit for each jet, and one for no jet.

A penalty Λᵢ² (1 − Σᵣ xᵢᵣ)² asks for exactly one of particle i's bits to be set. The result is a
QUBO: a quadratic function of unconstrained bits.
"""

import itertools
from typing import Any

import numpy as np

from jetopt_core.arrays import Floats
from jetopt_core.errors import require

MARGIN = 1.01
MIN_SHARE = 0.01


def safe_penalties(matrix: Floats) -> Floats:
    """For each particle, a Λ² large enough that no ground state breaks its constraint.

    Taking particle i out of a jet lowers the objective by at most Qᵢᵢ + 2 Σⱼ max(Qᵢⱼ, 0), and
    lowers the penalty by at least Λᵢ² if it has another bit set. A single Λ² > N·max|Q| for all
    particles is safe too, but is so large for soft particles that they can hardly change jets.
    """
    attraction = np.maximum(matrix, 0)
    most_gained = 2 * attraction.sum(axis=1) - attraction.diagonal()
    # A particle that gains nothing anywhere must still have one bit set.
    sizes = np.abs(matrix).max(axis=1)
    floor = MIN_SHARE * np.where(sizes > 0, sizes, sizes.max() or 1.0)
    return np.asarray(np.maximum(MARGIN * most_gained, floor))


def one_hot_qubo(matrix: Floats, jets: int, penalties: Floats) -> tuple[Floats, float]:
    """The symmetric matrix and the offset of −Σᵣ xᵣᵀQxᵣ + Σᵢ Λᵢ² (1 − Σᵣ xᵢᵣ)²."""
    pyqubo = require("pyqubo", "dwave")
    particles = len(matrix)
    width = jets + 1
    bits = [[pyqubo.Binary(str(i * width + r)) for r in range(width)] for i in range(particles)]

    def row_sum(i: int, jet: int) -> Any:
        return sum(-weight * bits[j][jet] for j, weight in enumerate(matrix[i].tolist()))

    pairs = itertools.product(range(particles), range(jets))
    objective: Any = sum(bits[i][jet] * row_sum(i, jet) for i, jet in pairs)
    weighted = zip(penalties.tolist(), bits, strict=True)
    constraints = sum(weight * (1 - sum(row)) ** 2 for weight, row in weighted)
    terms, offset = (objective + constraints).compile().to_qubo()
    qubo = np.zeros((particles * width, particles * width))
    for (row, column), weight in terms.items():
        qubo[int(row), int(column)] += weight
    return (qubo + qubo.T) / 2, float(offset)
