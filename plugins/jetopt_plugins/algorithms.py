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

    Write a function that labels a batch of events, describe it with this class, and return the
    description from the hook `jetopt_register_algorithms`:

        def solve(job: Job, options) -> Solution

    Users choose it with `algorithm=name`. Without that, each event goes to the first algorithm that
    takes an event of its size. Exact algorithms come before the others. Within each group, those
    written for the problem come before general ones, then a higher `priority` comes first, and then
    the order of the hook's list decides.

    Attributes:
        name: What users pass as `algorithm`. Algorithms for different problems may share a name.
        problem: The class of problem that it solves, or None for any problem. It also solves
            subclasses, unless they override something that the objective could depend on.
        solve: `solve(job, options)` returns a `Solution` for the batch `job.events`. `options`
            holds the options of `cpu`, such as `max_nodes`: the user's limit on a search, or None.
        exact: Whether it sets out to prove its answers. `Solution.proven` says where it did.
        takes: `takes(problem)` returns False for a problem of that class which it cannot solve,
            for example because of a parameter's value. None accepts them all.
        max_particles: The most particles in an event that it takes, or a function
            `max_particles(problem)` that returns this number.
        limit_reason: Why there is that limit. A refusal ends with "because" and this text.
        memory_reason: Why it needs the `read-write` loader. A refusal ends with "because" and this
            text. None declares that its memory does not grow with the event, so that it also runs
            on the `read-only` loader.
        columns: The type of each extra result column by its name: float, int, bool or str.
        priority: A higher one is tried first. The built-in algorithms have 10.
        threaded: Whether `solve` may run in several threads at once.
        chunk_size: How many events `jetopt run` solves between two checkpoints. Aim for about a
            second's work.

    Raises:
        TypeError: If a field is not of the kind described here.

    Examples:
        An algorithm that guesses that the thrust axis is the beam. That makes no sense for
        transverse thrust, so `takes` rules it out.

        >>> import numpy as np
        >>> from jetopt_core import Solution, Thrust
        >>> def split_at_equator(job, options):
        ...     labels = (job.events.pz < 0).astype(np.int32)
        ...     return Solution(labels, proven=np.zeros(len(job.events), bool))
        >>> equator = Algorithm(
        ...     name="equator",
        ...     problem=Thrust,
        ...     solve=split_at_equator,
        ...     takes=lambda problem: not problem.transverse,
        ... )
        >>> equator.solves(Thrust()), equator.solves(Thrust(transverse=True))
        (True, False)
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
        """The most particles that it takes in an event of this problem."""
        most = self.max_particles
        return most(problem) if callable(most) else most
