"""The price method for one event: find good jets, then prices that prove them, then branch.

For any prices λ ≥ 0, M jets are worth at most Σλ + M × the largest surplus of one cone. Only the
search for that surplus must be exact. Everything that chooses jets and prices may be a heuristic.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np

from jetopt_backends.cpu.cones import limits
from jetopt_backends.cpu.multijet import steps
from jetopt_backends.cpu.multijet import table as rows
from jetopt_backends.cpu.multijet.branching import Branching
from jetopt_backends.cpu.multijet.particles import Particles
from jetopt_backends.cpu.multijet.repair import repair
from jetopt_backends.cpu.multijet.search import BOUND_PASSES, search, search_space_for
from jetopt_backends.cpu.multijet.simplex import programme_for
from jetopt_backends.cpu.multijet.workspace import PASS_OVERHEAD, workspace_for
from jetopt_backends.cpu.vectors import Vector
from jetopt_core import DataLoader
from jetopt_core.arrays import Floats

USABLE_TOLERANCE = 0.9
"""The fraction of the tolerance that a proof may use. The rest covers rounding in the bound."""

LAST_SEEDS = 32


class Answer(NamedTuple):
    labels: Floats  # each particle's jet, or −1
    axes: Floats
    gap: float  # 0 if the jets are proven


class Prover:
    """Solves the events of one batch in turn, reusing its memory."""

    may_branch = True

    def __init__(
        self, particles: Particles, jets: int, loader: DataLoader, max_nodes: int | None = None
    ) -> None:
        self.particles = particles
        self.geometry = particles.geometry
        self.max_nodes = max_nodes
        largest = int(np.diff(particles.offsets).max(initial=0))
        self.jets = min(jets, largest)
        self.space = workspace_for(loader, largest, self.jets)
        self.search_space = search_space_for(loader, largest)
        self.programme = programme_for(loader, largest)
        self.state = self.space.state[0]

    def solve(self, index: int) -> Answer:
        start, stop = self.particles.offsets[index : index + 2].tolist()
        given = self.particles.rows[:, start:stop]
        if stop - start <= self.jets:  # Merging never gains, so each particle is a jet.
            axes = given[rows.OWN_AXIS : rows.OWN_AXIS + 3].T
            return Answer(np.arange(float(stop - start)), axes, 0.0)
        self.table = self.space.table[:, : stop - start]
        self.table[: rows.GIVEN_ROWS] = given
        self.patches = self.particles.patches[index]
        self.tolerance = float(given[rows.MARGIN].sum())
        self.space.state[0] = 0
        self.state["count"] = stop - start
        self.state["jets"] = self.jets
        self.state["value"] = -math.inf
        self.state["tolerance"] = self.tolerance
        self.grant_budget(self.max_nodes)
        gap = 0.0 if self.prove() else self.without_proof()
        return Answer(self.table[rows.JETS + rows.LABEL].copy(), self.space.axes.copy(), gap)

    def grant_budget(self, max_nodes: int | None, share: float = 1.0) -> None:
        """Allow `share` of a full budget, on top of what has been spent.

        The default budget counts work. A user's `max_nodes` does not count the heuristics, so a
        limit on the work still applies, raised by what those nodes may need.
        """
        work = share * limits.DEFAULT_NODES * limits.PARTICLES_PER_NODE
        nodes = math.inf if max_nodes is None else share * min(max_nodes, 2**53)
        if max_nodes is not None:
            work += nodes * BOUND_PASSES * (self.table.shape[1] + PASS_OVERHEAD) ** 2
        self.state["max_work"] = self.state["work"] + work
        self.state["max_nodes"] = self.state["nodes"] + nodes

    def prove(self) -> bool:
        """Whether the best jets were proven optimal. It starts again whenever they improve."""
        fresh = True
        while True:
            while repair(self.geometry, self.space, fresh):
                if self.is_bounded():
                    return True
                if not self.state["seeds"]:
                    break
                fresh = False
            if (proven := Branching(self).run()) is not None:
                return proven
            fresh = True

    def goal(self) -> float:
        """The surplus that no cone may exceed, if the present prices are to prove the jets."""
        allowed = self.state["value"] + USABLE_TOLERANCE * self.tolerance
        return float(allowed - self.table[rows.PRICE].sum()) / self.jets

    def is_bounded(self) -> bool:
        """Whether the present prices prove the jets. If not, the seeds show where they fail."""
        goal = self.goal()
        return goal >= 0.0 and self.upper_bound(goal) <= goal

    def upper_bound(self, goal: float) -> float:
        """An upper bound on any cone's surplus, or `goal` if that is larger."""
        return search(self.geometry, self.space, self.search_space, self.patches, goal)

    def best_cone(self) -> tuple[float, Vector | None]:
        """An upper bound on the surplus at the present prices, and the best axis found."""
        most = 0.0
        best = None
        upper_bound = math.inf
        while True:
            upper_bound = min(upper_bound, self.upper_bound(most + self.tolerance))
            seeds = range(self.state["seeds"])
            maxima = [steps.climb_from(self.geometry, self.space, seed) for seed in seeds]
            if not maxima or max(maxima)[0] <= most:
                return upper_bound, best
            most, best = max(maxima)

    def without_proof(self) -> float:
        """Look harder for jets once the proof has failed, and return the gap.

        The gap comes from the lowest of three upper bounds: every particle at its own axis, the
        present prices, and zero prices. The further search starts from the jets of progressive
        removal.
        """
        prices = self.table[rows.PRICE]
        self.grant_budget(self.max_nodes, share=0.25)
        bounds = [self.table[rows.MAX_GAIN].sum(), prices.sum() + self.jets * self.best_cone()[0]]

        self.grant_budget(None, share=0.5)
        prices[:] = 0.0
        chosen = 0
        while chosen < self.jets:
            upper_bound, axis = self.best_cone()
            if chosen == 0:
                bounds.append(self.jets * upper_bound)
            if axis is None:
                break
            self.space.trial[chosen] = axis
            steps.gains_from(self.geometry, self.space, axis)
            prices[self.table[rows.GAIN] > prices] = rows.EXCLUDED
            chosen += 1
        self.grant_budget(None, share=0.25)
        steps.complete(self.geometry, self.space, chosen)
        self._swap_in_hard_particles()
        gap = float(min(bounds) - self.state["value"])
        return 0.0 if gap <= self.tolerance else gap

    def _swap_in_hard_particles(self) -> None:
        """Try an axis on each hard particle in place of each jet, until none of that helps."""
        before = -math.inf
        while self.state["value"] > before:
            before = self.state["value"]
            unclaimed = self.table[rows.MAX_GAIN] - self.table[rows.JETS + rows.BEST]
            seeds = np.argsort(-unclaimed, kind="stable")[:LAST_SEEDS]
            for seed, jet in itertools.product(seeds, range(self.jets)):
                if self.state["work"] >= self.state["max_work"]:
                    return
                self.space.trial[:] = self.space.axes
                self.space.trial[jet] = self.table[rows.OWN_AXIS : rows.OWN_AXIS + 3, seed]
                steps.complete(self.geometry, self.space, self.jets)
