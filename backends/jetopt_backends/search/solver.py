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
from jetopt_backends.search.maximum import most_steps, most_tasks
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

QUICK_TO_BUILD = 512
"""A larger event's circuit can take many seconds, so a smaller one may be refused in its place."""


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
    index_bits: int
    shortfall: str | None


class SearchSolver(InterleavedSolver):
    """Dürr and Høyer's maximum finding, over a problem's candidate partitions.

    Args:
        device: Runs the Grover circuits.
        options: The oracle, its precision, and the shots of each task.

    Raises:
        OptionError: The device does not take that many shots.

    >>> import jetopt
    >>> from jetopt_backends.sparse.device import SparseDevice
    >>> from jetopt_core import ReadWrite
    >>> SearchSolver(SparseDevice(), SearchOptions()).particle_limit(jetopt.Thrust(), ReadWrite())
    128
    """

    device: GateDevice

    def __init__(self, device: GateDevice, options: SearchOptions) -> None:
        require_shots_in_range(device, options.shots)
        self.device = device
        self.options = options
        self.capabilities = capabilities_of(options, device.kind, device.paid)
        self._fits: dict[tuple[str, type, int], _Fit] = {}

    def refusal(self, problem: Problem, loader: DataLoader, particles: int) -> str | None:
        try:
            OracleFactory(problem, loader, self.options).check(0)
        except UnsupportedError as error:
            return str(error)
        if particles == 0 or not (shortfall := self._first_shortfall(problem, loader, particles)):
            return None
        return f"{shortfall}. Try {', or '.join(self._remedies(problem, loader, particles))}"

    def particle_limit(self, problem: Problem, loader: DataLoader) -> int:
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
        bits = self._fit(problem, loader, max(particles, 1)).index_bits
        factory = OracleFactory(problem, loader, self.options)
        tasks = factory.most_searches * most_tasks(bits, factory.each_search.failure_probability)
        return Cost(tasks, tasks * self.options.shots)

    def columns(self, problem: Problem) -> Mapping[str, type]:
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
        return {"note": NO_SPEED_UP} if self.options.oracle == "table" else {}

    def count_resources(
        self, problem: Problem, loader: DataLoader, particles: int
    ) -> Mapping[str, object]:
        return count_search(OracleFactory(problem, loader, self.options), particles)

    def rounds(self, job: EventJob) -> Rounds[EventSolution]:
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
        """An event may offer more candidates than the one that its size was judged by."""
        if index_bits > MAX_INDEX_BITS:
            raise TaskError(f"its candidates pass the table oracle's {2**MAX_INDEX_BITS:,}")
        if shortfall := self._shortfall(costliest_table(index_bits)):
            raise TaskError(f"its search {shortfall}; try precluster")

    def _shortfall(self, grover: Grover) -> str | None:
        return self.device.refusal(grover.circuit(most_steps(grover.oracle.index_bits)))

    def _first_shortfall(self, problem: Problem, loader: DataLoader, particles: int) -> str | None:
        if QUICK_TO_BUILD < particles <= MAX_PARTICLES[self.options.oracle]:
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
