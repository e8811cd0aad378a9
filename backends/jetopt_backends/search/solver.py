"""Quantum maximum finding on any gate device."""

import bisect
import dataclasses
from collections.abc import Mapping

from jetopt_backends.gates.device import GateDevice, require_shots_in_range
from jetopt_backends.search.counts import count_search
from jetopt_backends.search.event_search import COUNTS, EventSearch
from jetopt_backends.search.factory import (
    CIRCUITS,
    LOADERS,
    MAX_PARTICLES,
    OracleFactory,
    costliest_table,
)
from jetopt_backends.search.grover import Grover
from jetopt_backends.search.loaders import Sequential
from jetopt_backends.search.maximum import max_steps, worst_case_tasks
from jetopt_backends.search.options import MIN_BITS, SearchOptions
from jetopt_backends.search.oracles.table import MAX_INDEX_BITS, NO_SPEED_UP
from jetopt_backends.search.prices import CLASSICAL_STEPS
from jetopt_core import (
    Capabilities,
    Cost,
    DataLoader,
    EventJob,
    EventSolution,
    MultiCone,
    Problem,
    StableCone,
    TaskError,
    UnsupportedError,
)
from jetopt_core.device import Kind
from jetopt_core.interleaved import InterleavedSolver, Rounds
from jetopt_plugins.registry import registry

MAX_QUICK_SIZE = 512
"""Above this many particles a circuit takes seconds to build, so smaller ones are tried first.

If the device refuses a smaller event, the large one's circuit need not be built.
"""


def capabilities_of(options: SearchOptions, kind: Kind, paid: bool) -> Capabilities:
    table = options.oracle == "table"
    return Capabilities(
        problems=() if table else tuple(problem.name for problem in CIRCUITS[options.oracle]),
        forms=("candidates",) if table else (),
        loaders=LOADERS[options.oracle],
        max_particles=MAX_PARTICLES[options.oracle],
        stochastic=True,
        success_rate=1 - options.failure_probability,
        kind=kind,
        paid=paid,
    )


@dataclasses.dataclass(frozen=True)
class _Fit:
    """The index width for one size of event, and why the device refuses that size, if it does."""

    index_bits: int
    shortfall: str | None


class SearchSolver(InterleavedSolver):
    """Finds the best candidate partition of each event by Grover search on a gate device.

    It uses Dürr and Høyer's maximum finding: search for any candidate that beats the best one so
    far, check it classically, and repeat until a better one is improbable. Each search is a task,
    and depends on the one before. No answer is proven, so the status is always `approximate`.

    `gate_backend` makes this solver for you. Use the class directly to subclass it, or to build a
    `Backend` by hand.

    Args:
        device: The device that runs the circuits.
        options: The oracle, its precision, the shots of each task and the failure probability.

    Attributes:
        device: The device, as given.
        options: The options, as given.
        capabilities: What the solver claims. The problems and loaders depend on the oracle.

    Raises:
        OptionError: If `options.shots` is outside the device's `min_shots` to `max_shots`.

    Examples:
        >>> import jetopt
        >>> from jetopt_backends.qiskit import qiskit_device
        >>> from jetopt_core import ReadWrite
        >>> from jetopt_plugins import Backend
        >>> solver = SearchSolver(qiskit_device("aer"), SearchOptions(shots=10))
        >>> backend = Backend(
        ...     name="mine", summary="", create=lambda _: solver, capabilities=solver.capabilities
        ... )
        >>> result = jetopt.thrust([[0, 0, 4], [0, 3, -4], [0, -3, -4]], backend=backend, seed=1)
        >>> round(float(result.value), 4), int(result.qubits), result.oracle
        (0.8571, 2, 'table')
        >>> solver.particle_limit(jetopt.Thrust(), ReadWrite())
        32
    """

    device: GateDevice

    def __init__(self, device: GateDevice, options: SearchOptions) -> None:
        require_shots_in_range(device, options.shots)
        self.device = device
        self.options = options
        self.capabilities = capabilities_of(options, device.kind, device.paid)
        self._fits: dict[tuple[str, type, int], _Fit] = {}

    def refusal(self, problem: Problem, loader: DataLoader, particles: int) -> str | None:
        """Why events of this size cannot be searched and what to try instead, or None."""
        try:
            OracleFactory(problem, loader, self.options).check(0)
        except UnsupportedError as error:
            return str(error)
        if particles == 0 or not (shortfall := self._first_shortfall(problem, loader, particles)):
            return None
        return f"{shortfall}. Try {', or '.join(self._remedies(problem, loader, particles))}"

    def particle_limit(self, problem: Problem, loader: DataLoader) -> int:
        """The most particles for which the device takes the longest circuit of a search."""
        if self.refusal(problem, loader, 0):
            return 0

        def too_large(particles: int) -> bool:
            return self._fit(problem, loader, particles).shortfall is not None

        fits = 0
        # Registers gain a bit just past each power of two, so the limit is often at one.
        while not too_large(fits + 1):
            ceiling = max(1, 2 * fits)
            if too_large(ceiling):
                return fits + bisect.bisect_left(range(fits + 1, ceiling), True, key=too_large)
            fits = ceiling
        return fits

    def cost(self, problem: Problem, loader: DataLoader, particles: int) -> Cost:
        """The tasks and shots for one event in the worst case. Most searches stop far sooner."""
        bits = self._fit(problem, loader, max(particles, 1)).index_bits
        factory = OracleFactory(problem, loader, self.options)
        tasks = factory.max_searches * worst_case_tasks(
            bits, factory.each_search.failure_probability
        )
        return Cost(tasks, tasks * self.options.shots)

    def columns(self, problem: Problem) -> Mapping[str, type]:
        """The names and types of the result columns, which depend on the oracle and problem."""
        columns: dict[str, type] = {"oracle": str, "rounding_bound": float}
        columns |= dict.fromkeys(COUNTS, int)
        if self.options.oracle == "table":
            columns["note"] = str
        elif isinstance(problem, StableCone):
            columns["stable_as_found"] = bool
        elif isinstance(problem, MultiCone):
            columns |= {"searches": int, "gap": float, "note": str}
        return columns

    def provenance(self) -> Mapping[str, object]:
        """A note for the result's metadata, if the oracle is the one with no speed-up."""
        return {"note": NO_SPEED_UP} if self.options.oracle == "table" else {}

    def count_resources(
        self, problem: Problem, loader: DataLoader, particles: int
    ) -> Mapping[str, object]:
        """Count qubits, gates and depth for one oracle call, one circuit and a whole search."""
        return count_search(OracleFactory(problem, loader, self.options), particles)

    def rounds(self, job: EventJob) -> Rounds[EventSolution]:
        """Yield the circuits for one event, one at a time, and return the best labels found."""
        factory = OracleFactory(job.problem, job.loader, self.options)
        search = EventSearch(job, factory, self.device.may_lose_shots)
        if factory.uses_prices:
            found = yield from search.by_prices()
        else:
            oracle = factory.oracle(job.event)
            if self.options.oracle == "table":
                self._check_table(oracle.index_bits)
            found = yield from search.once(oracle)
        note = CLASSICAL_STEPS if factory.uses_prices else NO_SPEED_UP
        columns = {**found.columns, "oracle": self.options.oracle, "note": note}
        wanted = self.columns(job.problem)
        return EventSolution(found.labels, columns={name: columns[name] for name in wanted})

    def _check_table(self, index_bits: int) -> None:
        """Fail one event if its table is too large, since limits come from a model event."""
        if index_bits > MAX_INDEX_BITS:
            raise TaskError(f"it has more candidates than the table oracle's {2**MAX_INDEX_BITS:,}")
        if shortfall := self._shortfall(costliest_table(index_bits)):
            raise TaskError(f"its search {shortfall}; try precluster")

    def _shortfall(self, grover: Grover) -> str | None:
        """Why the device refuses the longest circuit of this search, or None."""
        return self.device.refusal(grover.circuit(max_steps(grover.oracle.index_bits)))

    def _first_shortfall(self, problem: Problem, loader: DataLoader, particles: int) -> str | None:
        if MAX_QUICK_SIZE < particles <= MAX_PARTICLES[self.options.oracle]:
            for power in range(particles.bit_length() - 1):
                if why := self._fit(problem, loader, 2**power + 1).shortfall:
                    return f"an event has {particles:,} particles, and even {why}"
        return self._fit(problem, loader, particles).shortfall

    def _fit(self, problem: Problem, loader: DataLoader, particles: int) -> _Fit:
        key = (repr(problem), type(loader), particles)
        if key not in self._fits:
            factory = OracleFactory(problem, loader, self.options)
            try:
                factory.check(particles)
                grover = factory.costliest(particles)
            except UnsupportedError as error:
                self._fits[key] = _Fit(MAX_INDEX_BITS, str(error).rstrip("."))
            else:
                why = self._shortfall(grover)
                search = f"a search of {particles:,} particle{'s' * (particles > 1)}"
                self._fits[key] = _Fit(grover.oracle.index_bits, why and f"{search} {why}")
        return self._fits[key]

    def _remedies(self, problem: Problem, loader: DataLoader, particles: int) -> list[str]:
        """The changes of options or backend to suggest when an event does not fit."""
        limit = self.particle_limit(problem, loader)
        remedies = [f"precluster={limit}"] if limit else []
        simulators = _simulators_for(problem, particles)
        if limit and not simulators and particles > MAX_PARTICLES["table"]:
            return [*remedies, "the cpu backend"]
        if self.options.oracle != "table":
            if self.options.bits > MIN_BITS:
                remedies.append("fewer bits" if limit else "precluster with fewer bits")
            table_may_do = particles <= MAX_PARTICLES["table"] or not limit
            if table_may_do and "candidates" in problem.forms:
                remedies.append("oracle=table")
            if self.options.oracle == "sort":
                remedies.append("oracle=arithmetic")
            elif loader.serves_as("parallel"):
                remedies.append("loader=sequential")
        elif self._fits_with_arithmetic(problem, particles):
            remedies.append("oracle=arithmetic")
        remedies += (f"the {name} backend" for name in simulators if name != self.device.name)
        return remedies or ["the cpu backend"]

    def _fits_with_arithmetic(self, problem: Problem, particles: int) -> bool:
        options = SearchOptions("arithmetic", self.options.bits, self.options.shots)
        other = SearchSolver(self.device, options)
        # The smallest event comes first, because its circuit is quick to build.
        return not any(other._fit(problem, Sequential(), size).shortfall for size in (1, particles))


def _simulators_for(problem: Problem, particles: int) -> list[str]:
    """The free simulators that name this problem, and declare room for this many particles."""
    return [
        name
        for name, offers in registry().backends.offers.items()
        if (declared := offers[0][1].capabilities).kind == "simulator"
        and not declared.paid
        and problem.name in declared.problems
        and particles <= declared.max_particles
    ]
