"""Proven optima for any number of jets, by prices on particles. See docs/theory/prices.md."""

import functools

from jetopt_backends.cpu.cones.limits import PASS_TIME, multi_jet
from jetopt_backends.cpu.lazy import sliced_run_of
from jetopt_core import MultiCone, MultiThrust, XCone
from jetopt_plugins import Algorithm

_bound = functools.partial(
    Algorithm,
    name="bound",
    exact=True,
    max_particles=lambda problem: multi_jet(problem.max_jets),
    limit_reason=PASS_TIME,
    memory_reason="it keeps a price for each particle",
    columns={"gap": float},
)

ALGORITHMS = (
    _bound(
        problem=MultiCone,
        solve=sliced_run_of("multijet.bound", "run_cones"),
        takes=lambda problem: problem.jets > 1,  # One cone has a quicker search of its own.
    ),
    _bound(problem=XCone, solve=sliced_run_of("multijet.bound", "run_xcone")),
    _bound(problem=MultiThrust, solve=sliced_run_of("multijet.bound", "run_thrust")),
)
