"""What a jet is worth under the cone objectives, times 1 − cos R."""

from jetopt_backends.cpu.vectors import FourVector, MomentumColumns, dot, magnitude, particle
from jetopt_core.compiled import inlined


@inlined
def cone_gain(jet: FourVector, slope: float) -> float:
    """|P| − slope·E. With slope cos R, this is SingleCone's objective times 1 − cos R."""
    return magnitude(jet) - slope * jet[3]


@inlined
def coupling(jet: FourVector, other: FourVector, cosine: float) -> float:
    """P·P′ − cEE′. Of a jet with itself, the quadratic jet function times 1 − cos R."""
    return dot(jet, other) - cosine * jet[3] * other[3]


@inlined
def top_speed(event: MomentumColumns) -> float:
    """No jet is faster than this. It passes 1 where a stored energy is a little below |p|."""
    speed = 1.0
    for row in range(len(event[0])):
        one = particle(event, row)
        if one[3] > 0.0:
            speed = max(speed, magnitude(one) / one[3])
    return speed
