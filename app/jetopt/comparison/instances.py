"""The events as a setup sees them, with their proven optima and what chance achieves on them."""

import time
from typing import NamedTuple

import numpy as np

from jetopt_core import Events, Problem
from jetopt_core.arrays import Floats, Indices, Mask, offsets_from
from jetopt_plugins.dispatch.opened import check_preclustering
from jetopt_plugins.dispatch.precluster import precluster
from jetopt_plugins.dispatch.result import OPTIMAL
from jetopt_plugins.dispatch.screening import rescaled, screen
from jetopt_plugins.dispatch.session import Session
from jetopt_plugins.options import CommonOptions
from jetopt_plugins.registry import registry
from jetopt_plugins.settings import Settings

MOST_GROUPS = 8
LEAST_RANDOM_SAMPLES = 1000  # an event, so that the baseline adds little to any error
LABELS_AT_ONCE = 1 << 17  # scoring copies the event for each labelling


class RandomSamples(NamedTuple):
    values: Floats
    seconds: float  # to draw and score them all


class Instances:
    """An event that is left out stays in place with no particles.

    Every other event so keeps the seed, and the journal's keys, that `solve` would give it.
    """

    def __init__(self, problem: Problem, events: Events, clusters: int | None) -> None:
        self.problem = problem
        self.clusters = clusters
        screening = screen(problem, events)
        self.events = events if screening.scales is None else rescaled(events, screening.scales)
        self.keep(screening.usable)
        if clusters is not None:
            check_preclustering(self.events.largest)
            merged, _ = precluster(problem, self.only(self.indices), clusters)
            counts = np.zeros(len(events), np.int64)
            counts[self.indices] = merged.counts
            self.events = Events(*merged.columns, offsets_from(counts))
        self.optima = np.full(len(events), np.nan)

    @property
    def indices(self) -> Indices:
        return np.flatnonzero(self.events.counts)

    def keep(self, events: Mask) -> None:
        self.events = self.events.keep_particles(events[self.events.owners])

    def only(self, indices: Indices) -> Events:
        return self.events.keep_events(np.isin(np.arange(len(self.events)), indices))

    def prove(self) -> Mask:
        """Which events have a proven optimum. No profile or option has a say in it."""
        cpu = registry().backends.get("cpu")
        session = Session.open(Settings(cpu, cpu.options(), CommonOptions(), None, {}))
        result = session.run(self.problem, self.events)
        self.optima = result["value"]
        return np.asarray(result["status"].codes == OPTIMAL)

    def groups(self) -> list[Indices]:
        """The events by size: each size alone if there are few, or else in equal shares."""
        counts = self.events.counts[self.indices]
        edges = np.unique(counts)
        if len(edges) > MOST_GROUPS:
            shares = np.arange(1, MOST_GROUPS + 1) / MOST_GROUPS
            edges = np.unique(np.quantile(counts, shares, method="higher"))
        places = np.searchsorted(edges, counts)
        return [self.indices[places == place] for place in range(len(edges))]

    def random_samples(self, index: int, count: int) -> RandomSamples:
        """The values of uniform labellings: the same ones, in the same order, in every run."""
        problem = self.problem
        event = self.events.event(index)
        random = np.random.default_rng(index)
        lowest = 0 if problem.clusters_all else -1
        count = max(count, LEAST_RANDOM_SAMPLES)
        step = max(1, LABELS_AT_ONCE // len(event))
        start = time.perf_counter()
        parts = []
        for first in range(0, count, step):
            shape = (min(step, count - first), len(event))
            labellings = random.integers(lowest, problem.max_jets, shape, np.int32)
            parts.append(problem.values(event, labellings))
        return RandomSamples(np.concatenate(parts), time.perf_counter() - start)
