"""What the shapes' kernels share: reading momenta eight at a time, with their lengths."""

from jetopt_backends.cpu.lanes import Lanes, larger, load, square_root
from jetopt_backends.cpu.vectors import MomentumColumns
from jetopt_core.compiled import inlined

SHORTEST = 1e-100
"""Replaces the length of a zero momentum, so that kernels can divide by it. It is negligible in any
screened event.
"""


@inlined
def eight_with_lengths(
    columns: MomentumColumns, row: int, stop: int
) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """px, py, pz and |p| from `row` on. Past `stop` they change no sum."""
    px, py, pz, _ = columns
    x = load(px, row, stop)
    y = load(py, row, stop)
    z = load(pz, row, stop)
    return x, y, z, larger(square_root(x * x + y * y + z * z), SHORTEST)
