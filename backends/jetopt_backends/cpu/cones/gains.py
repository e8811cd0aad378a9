"""The objectives of one jet, without their constant factor 1 / (1 − cos R)."""

from jetopt_backends.cpu.vectors import FourVector, MomentumColumns, dot, magnitude, particle
from jetopt_core.compiled import inlined


@inlined
def cone_gain(jet: FourVector, kappa: float) -> float:
    """|P| − κE. At κ = cos R, this is SingleCone's objective times 1 − cos R."""
    return magnitude(jet) - kappa * jet[3]


@inlined
def coupling(jet: FourVector, other: FourVector, cosine: float) -> float:
    """P·P′ − cEE′. For a jet with itself, this is the quadratic jet function times 1 − c."""
    return dot(jet, other) - cosine * jet[3] * other[3]


@inlined
def top_speed(event: MomentumColumns) -> float:
    """An upper bound on any jet's |P|/E. It is above 1 if a stored energy is a little below |p|."""
    speed = 1.0
    for row in range(len(event[0])):
        p = particle(event, row)
        if p[3] > 0.0:
            speed = max(speed, magnitude(p) / p[3])
    return speed
