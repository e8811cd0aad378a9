"""Which oracle serves a problem, and the costliest circuit for an event of a given size."""

import functools
from dataclasses import dataclass
from typing import cast

import numpy as np

from jetopt_backends.search.grover import Grover, Oracle, bits_for
from jetopt_backends.search.loaders import QuantumLoader
from jetopt_backends.search.options import (
    MAX_BITS,
    MIN_BITS,
    MIN_FAILURE_PROBABILITY,
    SearchOptions,
)
from jetopt_backends.search.oracles.cones import (
    PricedConeOracle,
    SingleConeOracle,
    StableConeOracle,
)
from jetopt_backends.search.oracles.paired import PairOracle
from jetopt_backends.search.oracles.sorted_thrust import SortOracle
from jetopt_backends.search.oracles.table import MAX_INDEX_BITS, TableOracle, distinct_candidates
from jetopt_backends.search.oracles.thrust import ThrustOracle
from jetopt_backends.search.prices import MAX_SEARCHES
from jetopt_core import (
    DataLoader,
    MultiCone,
    Problem,
    SingleCone,
    StableCone,
    Thrust,
    UnsupportedError,
)
from jetopt_core.arrays import Floats
from jetopt_core.solver import missing_form

MAX_PARTICLES = {"arithmetic": 4096, "sort": 1024, "table": 128}

# By exact type: a subclass has an objective of its own, which these circuits do not compute.
CIRCUITS: dict[str, dict[type[Problem], type[PairOracle]]] = {
    "arithmetic": {
        Thrust: ThrustOracle,
        SingleCone: SingleConeOracle,
        StableCone: StableConeOracle,
        MultiCone: PricedConeOracle,
    },
    "sort": {Thrust: SortOracle},
}
LOADERS = {
    "arithmetic": ("sequential", "parallel"),
    "sort": ("parallel",),
    "table": ("read-write",),
}

_TABLE_SIZES: dict[tuple[type, str, int], int] = {}


@dataclass(frozen=True)
class OracleFactory:
    """Builds the oracles for a problem, a loader and search options, or raises UnsupportedError."""

    problem: Problem
    loader: DataLoader
    options: SearchOptions

    def check(self, particles: int) -> None:
        """Refuse what no device could run."""
        if self.options.oracle == "table":
            self._check_table()
        else:
            self._check_arithmetic()
        if particles > (most := MAX_PARTICLES[self.options.oracle]):
            raise UnsupportedError(
                f"an event has {particles:,} particles, and the {self.options.oracle} oracle is "
                f"built for at most {most:,}"
            )

    @property
    def uses_prices(self) -> bool:
        """Whether an event takes several searches, each for one cone at a set of prices."""
        return CIRCUITS.get(self.options.oracle, {}).get(type(self.problem)) is PricedConeOracle

    @property
    def max_searches(self) -> int:
        return MAX_SEARCHES if self.uses_prices else 1

    @property
    def each_search(self) -> SearchOptions:
        """The options of one search. An event's searches share its failure probability equally."""
        share = max(self.options.failure_probability / self.max_searches, MIN_FAILURE_PROBABILITY)
        return SearchOptions(self.options.oracle, self.options.bits, self.options.shots, share)

    def oracle(self, event: Floats, prices: Floats | None = None) -> Oracle:
        if self.uses_prices != (prices is not None):
            raise UnsupportedError(
                "Prices are needed for MultiCone with the arithmetic oracle, whose circuits each "
                "search for one cone, and are taken by nothing else."
            )
        if prices is not None:
            event = PricedConeOracle.with_prices(cast(MultiCone, self.problem), event, prices)
        if self.options.oracle == "table":
            return TableOracle.of(self.problem, event)
        loader = cast(QuantumLoader, self.loader)
        return self._kind(self.problem, event, loader, self.options.bits)

    def costliest(self, particles: int) -> Grover:
        """The search for the event of this size whose circuit is largest."""
        if self.options.oracle == "table":
            return costliest_table(bits_for(self._table_size(particles)))
        loader = cast(QuantumLoader, self.loader)
        return Grover(self._kind.costliest(self.problem, particles, loader, self.options.bits), -1)

    @property
    def _kind(self) -> type[PairOracle]:
        return CIRCUITS[self.options.oracle][type(self.problem)]

    def _check_table(self) -> None:
        if "candidates" not in self.problem.forms:
            hint = "; try oracle=arithmetic" * (type(self.problem) in CIRCUITS["arithmetic"])
            raise UnsupportedError(missing_form(self.problem, "candidates") + hint)
        if isinstance(self.loader, QuantumLoader):
            raise UnsupportedError(
                f"the table oracle holds classical values, so it needs the read-write loader; "
                f"{self.loader.name} is for oracle=arithmetic"
            )
        if not self.loader.serves_as("read-write"):
            raise UnsupportedError(
                f"the table oracle needs the read-write loader, not {self.loader.name}, "
                "because it stores every candidate's value"
            )

    def _check_arithmetic(self) -> None:
        problem = self.problem
        name = self.options.oracle
        bits = self.options.bits
        if type(problem) not in CIRCUITS[name]:
            other = "arithmetic" if type(problem) in CIRCUITS["arithmetic"] else "table"
            if other == "table" and "candidates" not in problem.forms:
                raise UnsupportedError(missing_form(problem, "candidates"))
            raise UnsupportedError(f"{problem} has no {name} oracle; try oracle={other}")
        if name == "sort" and not self.loader.serves_as("parallel"):
            raise UnsupportedError(
                "the sort oracle reorders the particles in qubits, so it needs the parallel "
                f"loader, which holds them there, not {self.loader.name}"
            )
        if not isinstance(self.loader, QuantumLoader):
            raise UnsupportedError(
                f"the {name} oracle reads the particles in superposition, so it needs the "
                f"sequential or parallel loader, not {self.loader.name}"
            )
        if isinstance(problem, SingleCone | StableCone | MultiCone):
            # After rounding, the hardest particle's gain (1 − cos R)|p| must be at least 1.
            needed = MIN_BITS + bits_for(int(1 / (1 - problem.cosine)) + 1)
            if bits < needed <= MAX_BITS:
                raise UnsupportedError(
                    f"a radius of {problem.radius:g} needs at least bits={needed}, not {bits}"
                )

    def _table_size(self, particles: int) -> int:
        """The number of candidates for a narrow jet of this size, in which all cones overlap.

        Smaller sizes are counted first, so that too large a table is refused without building it.
        """
        size = 0
        while True:
            size = min(particles, size + 1 + size // 4)
            key = (type(self.problem), repr(self.problem), size)
            if key not in _TABLE_SIZES:
                _TABLE_SIZES[key] = len(distinct_candidates(self.problem, self._narrow_jet(size)))
            count = _TABLE_SIZES[key]
            if count > 2**MAX_INDEX_BITS:
                raise UnsupportedError(
                    f"{size:,} particles can give {count:,} candidates, and the table oracle "
                    f"holds {2**MAX_INDEX_BITS:,}"
                )
            if size == particles:
                return count

    def _narrow_jet(self, particles: int) -> Floats:
        half_width = getattr(self.problem, "radius", 1.0) / 2
        random = np.random.default_rng(particles)
        momenta = np.ones((particles, 3))
        momenta[:, 1:] = random.uniform(-half_width, half_width, (particles, 2))
        return np.column_stack([momenta, np.linalg.norm(momenta, axis=1)])


@functools.cache
def costliest_table(index_bits: int) -> Grover:
    return Grover(TableOracle.costliest(2**index_bits), 0)
