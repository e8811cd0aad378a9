"""The events as a setup sees them, with their proven optima and their random samples."""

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

MAX_GROUPS = 8
MIN_RANDOM_SAMPLES = 1000  # For each event, so that the baseline adds little to any error.
LABELS_AT_ONCE = 1 << 17  # Bounds the memory: scoring copies the event for each labelling.


class RandomSamples(NamedTuple):
    values: Floats
    seconds: float  # To draw and score them all.


class Instances:
    """The events of a comparison, merged to at most `clusters` clusters if that is given.

    An event that is left out stays in place with no particles. Every other event therefore keeps
    its index, and with it the seed and the journal keys that `solve` would give it.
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
        """Find the optima on `cpu`, ignoring all profiles, and return which of them are proven."""
        cpu = registry().backends.get("cpu")
        session = Session.open(Settings(cpu, cpu.options(), CommonOptions(), None, {}))
        result = session.run(self.problem, self.events)
        self.optima = result["value"]
        return np.asarray(result["status"].codes == OPTIMAL)

    def groups(self) -> list[Indices]:
        """The events by size: a group for each size if there are few, or else quantiles."""
        counts = self.events.counts[self.indices]
        edges = np.unique(counts)
        if len(edges) > MAX_GROUPS:
            shares = np.arange(1, MAX_GROUPS + 1) / MAX_GROUPS
            edges = np.unique(np.quantile(counts, shares, method="higher"))
        places = np.searchsorted(edges, counts)
        return [self.indices[places == place] for place in range(len(edges))]

    def random_samples(self, index: int, count: int) -> RandomSamples:
        """The values of uniformly random labellings of one event, the same in every run."""
        problem = self.problem
        event = self.events.event(index)
        random = np.random.default_rng(index)
        lowest = 0 if problem.clusters_all else -1
        count = max(count, MIN_RANDOM_SAMPLES)
        step = max(1, LABELS_AT_ONCE // len(event))
        start = time.perf_counter()
        parts = []
        for first in range(0, count, step):
            shape = (min(step, count - first), len(event))
            labellings = random.integers(lowest, problem.max_jets, shape, np.int32)
            parts.append(problem.values(event, labellings))
        return RandomSamples(np.concatenate(parts), time.perf_counter() - start)
