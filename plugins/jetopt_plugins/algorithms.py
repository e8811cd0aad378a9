"""The description of an algorithm for `cpu`, which a plugin returns from its hook."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from jetopt_core import Job, Problem, Solution
from jetopt_core.events import MAX_PARTICLES
from jetopt_core.problem import keeps_objective_of
from jetopt_plugins.signatures import require_parameters


@dataclass(frozen=True, kw_only=True)
class Algorithm:
    """One way for the `cpu` backend to solve one problem.

    Users choose it with `algorithm=name`. Without that, each event goes to the first algorithm that
    takes its size: exact ones before others, then those written for the problem before general
    ones, then by falling `priority`, and then in the order of their hook's list.

    Args:
        name: What users pass as `algorithm`. Algorithms for different problems may share a name.
        problem: The class that it solves, or None for any problem. It also solves subclasses,
            unless they override something that the objective could depend on.
        solve: `solve(job, options)` returns a `Solution` for a batch of events. `options.max_nodes`
            is the user's budget for a search, or None.
        exact: Whether it sets out to prove its answers. `Solution.proven` says where it did.
        takes: `takes(problem)` may narrow `problem` by its parameters or forms.
        max_particles: The largest event that it takes, or a function of the problem that gives it.
        limit_reason: Completes "... takes at most N because", in a refusal.
        memory_reason: Completes "... needs the read-write loader because". None declares that it
            uses no memory that grows with the event, and so runs on the read-only loader.
        columns: Its extra result columns, each float, int, bool or str.
        priority: A higher one goes first. The built-in algorithms have 10.
        threaded: Whether `solve` may run in several threads at once.
        chunk_size: How many events `jetopt run` solves between saves: about a second's work.

    Raises:
        TypeError: If a field is not of the kind described here.

    Example:
        >>> import numpy as np
        >>> from jetopt_core import Solution, Thrust
        >>> def split_at_equator(job, options):
        ...     labels = (job.events.pz < 0).astype(np.int32)
        ...     return Solution(labels, proven=np.zeros(len(job.events), bool))
        >>> equator = Algorithm(name="equator", problem=Thrust, solve=split_at_equator)
        >>> equator.solves(Thrust(transverse=True))
        True
    """

    name: str
    problem: type[Problem] | None
    solve: Callable[[Job, Any], Solution]
    exact: bool = False
    takes: Callable[[Any], bool] | None = None
    max_particles: int | Callable[[Any], int] = MAX_PARTICLES
    limit_reason: str = ""
    memory_reason: str | None = "it keeps working arrays"
    columns: Mapping[str, type] = field(default_factory=dict)
    priority: int = 0
    threaded: bool = True
    chunk_size: int = 1_000

    def __post_init__(self) -> None:
        owner = f"the algorithm {self.name!r}"
        if self.name == "auto":
            raise TypeError("'auto' cannot name an algorithm: it asks jetopt to choose one")
        kind = self.problem
        if kind is not None and not (isinstance(kind, type) and issubclass(kind, Problem)):
            raise TypeError(f"the problem of {owner} must be a Problem class, not {kind!r}")
        require_parameters(self.solve, ("job", "options"), f"the solve of {owner}")
        if self.takes is not None:
            require_parameters(self.takes, ("problem",), f"the takes of {owner}")
        if not isinstance(self.max_particles, int):
            require_parameters(self.max_particles, ("problem",), f"the max_particles of {owner}")
        kinds = self.columns.values() if isinstance(self.columns, Mapping) else [None]
        if not all(kind in (float, int, bool, str) for kind in kinds):
            raise TypeError(f"the columns of {owner} must map names to float, int, bool or str")

    def solves(self, problem: Problem) -> bool:
        """Whether this algorithm is meant for the problem, whatever the size of the events."""
        if self.problem is not None and not keeps_objective_of(type(problem), self.problem):
            return False
        return self.takes is None or self.takes(problem)

    def limit(self, problem: Problem) -> int:
        """The most particles that an event may have."""
        most = self.max_particles
        return most(problem) if callable(most) else most
