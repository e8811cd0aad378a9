"""Proven optima for several jets, by Lagrangian relaxation: the price method.

docs/theory/prices.md derives the method. These words have one meaning throughout the package:

- gain: what a particle adds to the objective if it joins a given axis. It joins the axis where that
  is largest, or none if no gain is positive.
- price: a particle's Lagrange multiplier λ ≥ 0, for the constraint that it is in at most one jet.
- cone: an axis, with the particles whose gain from it exceeds their price. Its value is the sum of
  their gains.
- surplus: a cone's value less its particles' prices, Σ max(0, gain − λ).
- margin: a particle's part of the tolerance to which optimality is proven.
- seed: an axis from which hill climbing starts.

For any prices, M jets are worth at most Σλ + M × the largest surplus of one cone.

Start reading at `proof`, which drives the rest. `jets` finds good jets, `repair` looks for prices
that prove them, and `search` finds the largest surplus exactly. If that fails, `generation`,
`simplex` and `branching` do branch and price. Only `geometries` and `particles` know which
objective is being solved.
"""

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
