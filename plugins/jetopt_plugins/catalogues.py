"""What the plugins have registered, by name, with the package that registered each item."""

from dataclasses import dataclass, field
from typing import Generic, TypeVar

from jetopt_core import OptionError, Problem
from jetopt_core.errors import suggest
from jetopt_plugins.algorithms import Algorithm

Item = TypeVar("Item")


@dataclass
class Catalogue(Generic[Item]):
    """All registered items of one kind, such as backends. Two packages may not share a name.

    Attributes:
        noun: What the items are called in error messages.
        faults: The errors of plugins that failed to load, which may explain a missing name.
        offers: For each name, the packages that registered it, each with its item.
    """

    noun: str
    faults: list[str]
    offers: dict[str, list[tuple[str, Item]]] = field(default_factory=dict)

    def get(self, name: str) -> Item:
        if name not in self.offers:
            broken = "".join(f"\nNote: {fault}" for fault in self.faults)
            raise OptionError(f"No {self.noun} {name!r}. {suggest(name, self.offers)}{broken}")
        if len(self.offers[name]) > 1:  # Picking one could silently change the hardware.
            raise OptionError(self._clash(name))
        return self.offers[name][0][1]

    def clashes(self) -> list[str]:
        return [self._clash(name) for name, offers in self.offers.items() if len(offers) > 1]

    def _clash(self, name: str) -> str:
        packages = " and ".join(package for package, _ in self.offers[name])
        return f"The {self.noun} {name!r} is registered by both {packages}. Uninstall one."


@dataclass
class AlgorithmCatalogue:
    """The algorithms of `cpu`. Two packages may share a name only for different problems."""

    offers: list[tuple[str, Algorithm]] = field(default_factory=list)

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(algorithm.name for _, algorithm in self.offers))

    def matching(self, problem: Problem, name: str | None = None) -> list[Algorithm]:
        """The algorithms that solve a problem, in the order in which `auto` tries them.

        If one name is registered for a class and for its parent, the one for the subclass is kept.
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
