"""The algorithms for cones and jet functions. docs/theory/cones.md derives the methods.

Throughout this package, a particle has momentum p and energy E, a jet has P and E, n is a unit
axis, and c = cos R. The cone about n holds the particles with n·p > κE, and κE is the particle's
threshold. For `SingleCone`, κ (`kappa`) is c. The searches for the jet functions solve that same
problem at other values of κ. The gain of a jet is |P| − κE.
"""

import functools

from jetopt_backends.cpu.cones import limits
from jetopt_backends.cpu.lazy import sliced_run_of
from jetopt_core import JetFunction, MultiCone, MultiJetFunction, SingleCone, StableCone
from jetopt_plugins import Algorithm

SEVERAL_JETS_CHUNK = 32

# These algorithms take only milliseconds on any event of up to 300 particles.
_quick_run_of = functools.partial(sliced_run_of, quick_up_to=300)
_bound = functools.partial(
    Algorithm,
    name="bound",
    exact=True,
    memory_reason="it keeps a list of the particles that are still undecided",
    columns={"gap": float},
)
_sorting = functools.partial(
    Algorithm,
    exact=True,
    max_particles=limits.SORT,
    limit_reason="its time grows as N² log N",
    memory_reason="it sorts the particles around each circle",
)
_sort = functools.partial(_sorting, name="sort", solve=_quick_run_of("cones.sort"))
_cubic = functools.partial(
    Algorithm,
    name="cubic",
    solve=_quick_run_of("cones.cubic"),
    exact=True,
    max_particles=limits.CUBIC,
    limit_reason="its time grows as N³",
    memory_reason=None,
)
_brute = functools.partial(
    Algorithm,
    name="brute",
    solve=sliced_run_of("cones.brute"),
    exact=True,
    max_particles=lambda problem: limits.brute(problem.max_jets),
    limit_reason=f"it tries every partition, and stops at {limits.PARTITIONS:,} of them",
    memory_reason=None,
    chunk_size=SEVERAL_JETS_CHUNK,
)


def _is_quadratic(problem: JetFunction) -> bool:
    return problem.form == "quadratic"


ALGORITHMS = (
    _bound(problem=SingleCone, solve=_quick_run_of("cones.bound_single")),
    _sort(problem=SingleCone),
    _sorting(
        problem=SingleCone,
        name="parallel-sort",
        solve=sliced_run_of("cones.parallel_sort"),
        threaded=False,
    ),
    _cubic(problem=SingleCone),
    _brute(problem=SingleCone),
    _sort(problem=StableCone),
    _cubic(problem=StableCone),
    _brute(problem=StableCone),
    _bound(problem=JetFunction, solve=sliced_run_of("cones.bound_quadratic"), takes=_is_quadratic),
    _bound(
        problem=JetFunction,
        solve=sliced_run_of("cones.bound_georgi"),
        takes=lambda problem: not _is_quadratic(problem),
    ),
    _brute(problem=JetFunction),
    _bound(
        problem=MultiCone,
        solve=_quick_run_of("cones.bound_single"),
        takes=lambda problem: problem.jets == 1,
    ),
    _brute(problem=MultiCone),
    _brute(problem=MultiJetFunction),
    Algorithm(
        name="local",
        problem=MultiJetFunction,
        solve=_quick_run_of("cones.local"),
        max_particles=lambda problem: limits.multi_jet(problem.max_jets),
        limit_reason=limits.PASS_TIME,
        memory_reason="it keeps a trial labelling",
    ),
)
