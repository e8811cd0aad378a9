"""The largest event that each algorithm takes, and the budget of a search."""

import functools
import math
from typing import NamedTuple

from jetopt_core.events import MAX_PARTICLES

SORT = 10_000
CUBIC = 1_000
PARTITIONS = 2**25
"""The most partitions that `brute` tries."""

PAIRS = 10**8
"""The most (particle, jet) pairs in one pass over an event."""

PASS_TIME = "each of its passes compares every particle with every jet"

DEFAULT_NODES = 3e7
PARTICLES_PER_NODE = 48  # a node's fixed cost, in visits to a particle
REORDERING_PASSES = 8  # a pass that moves particles costs as much as this many that only read them


@functools.lru_cache(maxsize=64)
def brute(jets: int) -> int:
    """The most particles for which there are at most PARTITIONS partitions.

    A partition puts each particle into one of up to `jets` interchangeable jets, or into none.
    """
    ways = [1]  # ways[k] counts the partitions that use exactly k jets.
    particles = 0
    while sum(ways) <= PARTITIONS:
        joined = [(used + 1) * count for used, count in enumerate(ways)]
        ways = [old + new for old, new in zip([*joined, 0], [0, *ways], strict=True)][: jets + 1]
        particles += 1
    return particles - 1


def multi_jet(jets: int) -> int:
    """The most particles in a search for this many jets.

    An event has no more jets than particles, so √PAIRS particles are allowed with any number of
    jets.
    """
    return min(MAX_PARTICLES, max(PAIRS // jets, math.isqrt(PAIRS)))


class Budget(NamedTuple):
    """What a search may spend on one event."""

    nodes: float
    particle_cost: float  # in nodes, for each particle of each pass


def budget(max_nodes: int | None) -> Budget:
    """The budget for the option `max_nodes`.

    A user's limit counts nodes alone. The default also charges for every particle that a node looks
    at, so that it limits the time on events of any size.
    """
    if max_nodes is None:
        return Budget(DEFAULT_NODES, 1 / PARTICLES_PER_NODE)
    return Budget(float(min(max_nodes, 2**53)), 0.0)
