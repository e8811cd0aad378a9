"""Branch and price: where the linear programme is fractional, a pair goes together or apart."""

from typing import TYPE_CHECKING

import numpy as np

from jetopt_backends.cpu.multijet import generation, steps
from jetopt_backends.cpu.multijet import table as rows
from jetopt_backends.cpu.multijet.generation import IN_USE
from jetopt_backends.cpu.multijet.simplex import LEVEL
from jetopt_core.arrays import Indices

if TYPE_CHECKING:
    from jetopt_backends.cpu.multijet.proof import Prover

NO_RULES = np.zeros((0, 3), np.int64)
APART, TOGETHER = 0, 1

BOX = 0.05
"""At first, a price may move by this share of a typical particle's range."""


class Branching:
    """One search of the tree of branches, depth first."""

    def __init__(self, prover: "Prover") -> None:
        self.prover = prover
        self.space, self.table, self.state = prover.space, prover.table, prover.state
        self.programme = prover.programme
        self.programme.state[0] = 0
        self._store_jets()

    def run(self) -> bool | None:
        """Whether the jets are proven; or None if the root found better ones, to be priced afresh.

        Leaves the root's best prices in PRICE, for the gap.
        """
        table = self.table
        ranges = table[rows.JETS + rows.BEST] - table[rows.JETS + rows.SECOND]
        box = max(1.0, BOX * ranges.sum() / self.prover.tolerance)
        root_prices = table[rows.PRICE].copy()
        branches, proven = [(NO_RULES, root_prices)], True
        while branches:
            rules, table[rows.CENTRE] = branches.pop()
            self.programme.state["box"] = box
            ending = self._decide(rules)
            if ending == generation.IMPROVED:
                return None
            centre = table[rows.CENTRE].copy()
            root_prices = root_prices if len(rules) else centre
            if ending == generation.EXHAUSTED:
                proven = False
                break
            if ending == generation.FRACTIONAL:
                pair = self._most_fractional_pair() if self.prover.may_branch else None
                proven &= pair is not None
                for way in (APART, TOGETHER) if pair else ():
                    branches.append((np.vstack([rules, (*(pair or ()), way)]), centre))
        table[rows.PRICE] = root_prices
        return proven

    def _store_jets(self) -> None:
        self.table[rows.GAIN] = self.table[rows.JETS + rows.BEST]
        for jet, axis in enumerate(self.space.axes):
            inside = self.table[rows.JETS + rows.OWNER] == jet
            self.table[rows.RULED] = np.where(inside, rows.FORCED, rows.EXCLUDED)
            steps.store(self.space, rows.RULED, tuple(axis))

    def _decide(self, rules: Indices) -> int:
        """How column generation ends on this branch. BOUNDED is now proven by the exact search."""
        steady, known = True, -1
        while True:
            ending = generation.generate(
                self.prover.geometry, self.space, self.programme, rules, steady
            )
            if ending == generation.IMPROVED and len(rules):
                continue
            if ending != generation.BOUNDED or self._is_bounded(rules):
                return ending
            if known == self.state["lessons"]:  # The last miss taught nothing: it was rounding.
                if not steady:
                    return generation.FRACTIONAL
                steady = False
            known = self.state["lessons"]

    def _is_bounded(self, rules: Indices) -> bool:
        """The exact search knows no rules. So when its cone breaks one, search again in each of
        the two ways to obey that rule, with the particles forced in or kept out by their prices."""
        if not len(rules):
            return self.prover.is_bounded()
        prices, goal = self.table[rows.PRICE], self.prover.goal()
        given, cases = prices.copy(), [dict[int, float]()]
        bounded = goal >= 0.0
        while cases and bounded:
            fixed = cases.pop()
            prices[list(fixed)] = list(fixed.values())
            unpaid = sum(given[particle] for particle in fixed if fixed[particle] == rows.FORCED)
            if self.prover.ceiling(goal + unpaid) > goal + unpaid:
                ways = self._ways_to_obey(rules)
                bounded = ways is not None
                for way in ways or ():
                    if all(fixed.get(particle, price) == price for particle, price in way.items()):
                        cases.append(fixed | way)
            prices[:] = given
        return bounded

    def _ways_to_obey(self, rules: Indices) -> list[dict[int, float]] | None:
        """For a rule that the seeds break. None if a seed obeys them all, or there is none."""
        geometry = self.prover.geometry
        tops = {steps.climb_from(geometry, self.space, seed) for seed in range(self.state["seeds"])}
        rule, any_obeys = None, False
        for _, axis in sorted(tops):
            steps.gains_from(geometry, self.space, axis)
            inside = self.table[rows.GAIN] > self.table[rows.PRICE]
            has_one, has_other = inside[rules[:, 0]], inside[rules[:, 1]]
            broken = np.where(rules[:, 2] == TOGETHER, has_one != has_other, has_one & has_other)
            if broken.any():
                rule = rules[broken.argmax()].tolist()
            else:
                steps.store(self.space, rows.PRICE, axis)
                any_obeys = True
        if any_obeys or rule is None:
            return None
        one, other, way = rule
        if way == TOGETHER:
            return [dict.fromkeys((one, other), price) for price in (rows.EXCLUDED, rows.FORCED)]
        return [{one: rows.EXCLUDED}, {other: rows.EXCLUDED}]

    def _most_fractional_pair(self) -> tuple[int, int] | None:
        """Two hard particles that some cone in use holds together, and some other cone parts."""
        size = self.programme.state["rows"][0]
        basis, levels = self.programme.basis[:size], self.programme.vectors[LEVEL, :size]
        in_part = (basis >= 0) & (levels > IN_USE) & (levels < 1 - IN_USE)
        in_part[in_part] = self.programme.allowed[basis[in_part]]
        holds = np.zeros((in_part.sum(), self.table.shape[1]), bool)
        for row, cone in zip(holds, self.space.cones[basis[in_part]], strict=True):
            row[self.space.members[cone["start"] : cone["stop"]]] = True
        involved = np.flatnonzero(holds.any(axis=0))
        if not len(involved):
            return None
        together = (holds[:, involved].T * levels[in_part]) @ holds[:, involved]
        parted = together.diagonal()[:, None] + together.diagonal() - 2 * together
        fraction, hardness = np.minimum(together, parted), self.table[rows.MARGIN, involved]
        score = np.where(fraction > IN_USE / 2, fraction, 0) * np.minimum.outer(hardness, hardness)
        one, other = np.unravel_index(score.argmax(), score.shape)
        return (int(involved[one]), int(involved[other])) if score[one, other] > 0 else None
