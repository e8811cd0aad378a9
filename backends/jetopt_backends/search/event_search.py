"""The searches of one event, and the columns that say what they found and used."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, cast

import numpy as np

from jetopt_backends.search.factory import OracleFactory
from jetopt_backends.search.grover import Oracle
from jetopt_backends.search.maximum import Search, maximum_finding
from jetopt_backends.search.prices import BestCone, jets_by_prices
from jetopt_core import EventJob, EventSolution, MultiCone
from jetopt_core.arrays import Floats, Labels
from jetopt_core.interleaved import Rounds

# How each count is totalled over an event's searches.
COUNTS: dict[str, Callable[[Iterable[int]], int]] = {
    **dict.fromkeys(("oracle_calls", "calls_to_best", "tasks", "shots"), sum),
    **dict.fromkeys(("qubits", "depth"), max),
}


@dataclass
class EventSearch:
    job: EventJob
    factory: OracleFactory
    may_lose_shots: bool
    searches: list[Search] = field(default_factory=list)

    def once(self, oracle: Oracle) -> Rounds[EventSolution]:
        """Solve the event with a single search."""
        search = yield from self._search(oracle)
        if self.job.keeps_samples:
            labels = {index: oracle.answer(index).labels for index in set(search.measured)}
            self.job.record_shots(np.array([labels[index] for index in search.measured]))
        answer = oracle.answer(search.index)
        return self._solution(answer.labels, rounding_bound=oracle.rounding_bound, **answer.columns)

    def by_prices(self) -> Rounds[EventSolution]:
        """Solve MultiCone with several one-cone searches.

        A shot names one cone, which is not an answer to the problem, so no shots are recorded.
        """
        problem = cast(MultiCone, self.job.problem)
        labels, gap, rounding = yield from jets_by_prices(problem, self.job.event, self._best_cone)
        return self._solution(labels, rounding_bound=rounding, gap=gap, searches=len(self.searches))

    def _best_cone(self, prices: Floats) -> Rounds[BestCone]:
        oracle = self.factory.oracle(self.job.event, prices)
        search = yield from self._search(oracle, prices=prices.tolist())
        return BestCone(oracle.answer(search.index).labels == 0, oracle.rounding_bound)

    def _search(self, oracle: Oracle, **more_arguments: object) -> Rounds[Search]:
        options = self.factory.each_search
        arguments = {"oracle": options.oracle, "loader": self.job.loader.name, "bits": options.bits}
        search = yield from maximum_finding(
            oracle, self.job.random, options, self.may_lose_shots, arguments | more_arguments
        )
        self.searches.append(search)
        return search

    def _solution(self, labels: Labels, **columns: Any) -> EventSolution:
        for name, total in COUNTS.items():
            columns[name] = total(getattr(search, name) for search in self.searches)
        return EventSolution(labels, columns=columns)
