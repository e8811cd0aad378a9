"""What plugins offer, by name, with the package behind each offer."""

from dataclasses import dataclass, field
from typing import Generic, TypeVar

from jetopt_core import OptionError, Problem
from jetopt_core.errors import suggest
from jetopt_plugins.algorithms import Algorithm

Item = TypeVar("Item")


@dataclass
class Catalogue(Generic[Item]):
    """Everything of one sort. A name belongs to one package."""

    noun: str
    faults: list[str]
    offers: dict[str, list[tuple[str, Item]]] = field(default_factory=dict)

    def get(self, name: str) -> Item:
        if name not in self.offers:
            broken = "".join(f"\nNote: {fault}" for fault in self.faults)
            raise OptionError(f"No {self.noun} {name!r}. {suggest(name, self.offers)}{broken}")
        if len(self.offers[name]) > 1:  # Picking either would be a silent change of hardware.
            raise OptionError(self._clash(name))
        return self.offers[name][0][1]

    def clashes(self) -> list[str]:
        return [self._clash(name) for name, offers in self.offers.items() if len(offers) > 1]

    def _clash(self, name: str) -> str:
        packages = " and ".join(package for package, _ in self.offers[name])
        return f"The {self.noun} {name!r} is registered by both {packages}. Uninstall one."


@dataclass
class AlgorithmCatalogue:
    """The algorithms of `cpu`. A name belongs to one package for each problem."""

    offers: list[tuple[str, Algorithm]] = field(default_factory=list)

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(algorithm.name for _, algorithm in self.offers))

    def matching(self, problem: Problem, name: str | None = None) -> list[Algorithm]:
        """Those that solve a problem, in the order in which `auto` tries them.

        Of two with the same name, only the one that was written for the nearer class is kept.
        """
        lineage = type(problem).__mro__

        def distance(algorithm: Algorithm) -> int:
            return lineage.index(algorithm.problem or object)

        found = [
            (package, algorithm)
            for package, algorithm in self.offers
            if name in (None, algorithm.name) and algorithm.solves(problem)
        ]
        found.sort(key=lambda offer: (distance(offer[1]), -offer[1].priority, offer[0]))
        nearest: dict[str, tuple[str, Algorithm]] = {}
        for package, algorithm in found:
            first_package, first = nearest.setdefault(algorithm.name, (package, algorithm))
            if first_package != package and first.problem is algorithm.problem:
                raise OptionError(_clash(algorithm, first_package, package))
        return sorted((each for _, each in nearest.values()), key=lambda each: not each.exact)

    def clashes(self) -> list[str]:
        owners: dict[tuple[str, object], str] = {}
        return [
            _clash(algorithm, owner, package)
            for package, algorithm in self.offers
            if (owner := owners.setdefault((algorithm.name, algorithm.problem), package)) != package
        ]


def _clash(algorithm: Algorithm, one: str, other: str) -> str:
    problem = algorithm.problem.__name__ if algorithm.problem else "any problem"
    return (
        f"The algorithm {algorithm.name!r} for {problem} is registered by both {one} and {other}. "
        "Uninstall one."
    )
