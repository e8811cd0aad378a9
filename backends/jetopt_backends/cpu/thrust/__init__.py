"""Five exact algorithms for thrust, each in a module with a `run` function.

Thrust is the length of the longest signed sum Σ ±pᵢ, divided by Σ|pᵢ|. Every algorithm here looks
for that sum. docs/theory/thrust.md derives the methods.
"""

import functools

from jetopt_backends.cpu.lazy import run_of
from jetopt_core import Thrust
from jetopt_plugins import Algorithm

_for_thrust = functools.partial(Algorithm, problem=Thrust, exact=True, chunk_size=10_000)
_sorting = functools.partial(
    _for_thrust,
    max_particles=50_000,
    limit_reason="its time grows as N² log N",
    memory_reason="it writes and sorts a list of N angles",
)

ALGORITHMS = (
    _for_thrust(
        name="bound",
        solve=run_of("thrust.bound"),
        memory_reason="it keeps lists of undecided particles",
    ),
    _sorting(name="sort", solve=run_of("thrust.sort")),
    _sorting(name="parallel-sort", solve=run_of("thrust.parallel_sort"), threaded=False),
    _for_thrust(
        name="cubic",
        solve=run_of("thrust.cubic"),
        max_particles=3_000,
        limit_reason="its time grows as N³",
        memory_reason=None,
    ),
    _for_thrust(
        name="brute",
        solve=run_of("thrust.brute"),
        max_particles=24,
        limit_reason="it tries all 2^(N−1) partitions",
        memory_reason=None,
    ),
)
