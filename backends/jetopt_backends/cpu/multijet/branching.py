"""Branch and price, for events whose linear programme has a fractional optimum.

Such an optimum is worth more than any real jets, so no prices can prove them. Ryan and Foster's
rule then picks two particles that some cones in use hold together and others separate. One branch
allows only cones with both or neither, and the other forbids cones with both. Each branch gets
prices of its own.
"""

from typing import TYPE_CHECKING

import numpy as np

from jetopt_backends.cpu.multijet import generation, steps
from jetopt_backends.cpu.multijet import table as rows
from jetopt_backends.cpu.multijet.generation import IN_USE
from jetopt_backends.cpu.multijet.simplex import AMOUNT
from jetopt_core.arrays import Indices

if TYPE_CHECKING:
    from jetopt_backends.cpu.multijet.proof import Prover

NO_RULES = np.zeros((0, 3), np.int64)
APART = 0
TOGETHER = 1

BOX = 0.05
"""The first half-width of the box on the prices, as a fraction of a typical particle's range."""


class Branching:
    """One search of the tree of branches, depth first."""

    def __init__(self, prover: "Prover") -> None:
        self.prover = prover
        self.space = prover.space
        self.table = prover.table
        self.state = prover.state
        self.programme = prover.programme
        self.programme.state[0] = 0
        self._store_jets()

    def run(self) -> bool | None:
        """Whether the jets are proven, or None if the root node found better ones to price afresh.

        The root's best prices are left in the row PRICE, for computing the gap.
        """
        table = self.table
        ranges = table[rows.JETS + rows.BEST] - table[rows.JETS + rows.SECOND]
        box = max(1.0, BOX * ranges.sum() / self.prover.tolerance)
        root_prices = table[rows.PRICE].copy()
        branches = [(NO_RULES, root_prices)]
        proven = True
        while branches:
            rules, table[rows.CENTRE] = branches.pop()
            self.programme.state["box"] = box
            outcome = self._decide(rules)
            if outcome == generation.IMPROVED:
                return None
            centre = table[rows.CENTRE].copy()
            root_prices = root_prices if len(rules) else centre
            if outcome == generation.EXHAUSTED:
                proven = False
                break
            if outcome == generation.FRACTIONAL:
                pair = self._most_fractional_pair() if self.prover.may_branch else None
                proven &= pair is not None
                if pair is not None:
                    for way in (APART, TOGETHER):
                        branches.append((np.vstack([rules, (*pair, way)]), centre))
        table[rows.PRICE] = root_prices
        return proven

    def _store_jets(self) -> None:
        """Store the best jets as cones, so that the programme can choose them."""
        self.table[rows.GAIN] = self.table[rows.JETS + rows.BEST]
        for jet, axis in enumerate(self.space.axes):
            inside = self.table[rows.JETS + rows.LABEL] == jet
            self.table[rows.BRANCH_PRICE] = np.where(inside, rows.FORCED, rows.EXCLUDED)
            steps.store(self.space, rows.BRANCH_PRICE, tuple(axis))

    def _decide(self, rules: Indices) -> int:
        """How column generation ends on a branch. The exact search confirms a BOUNDED."""
        smooth = True
        known = -1
        while True:
            outcome = generation.generate(
                self.prover.geometry, self.space, self.programme, rules, smooth
            )
            if outcome == generation.IMPROVED and len(rules):
                continue
            if outcome != generation.BOUNDED or self._is_bounded(rules):
                return outcome
            if known == self.state["revision"]:  # No new cone came of it, so rounding is to blame.
                if not smooth:
                    return generation.FRACTIONAL
                smooth = False
            known = self.state["revision"]

    def _is_bounded(self, rules: Indices) -> bool:
        """Whether the present prices bound this branch, by the exact search.

        That search knows no rules. So when its cone breaks one, it is repeated for each of the two
        ways to obey the rule, with the particles forced in or kept out by infinite prices.
        """
        if not len(rules):
            return self.prover.is_bounded()
        prices = self.table[rows.PRICE]
        goal = self.prover.goal()
        given = prices.copy()
        cases = [dict[int, float]()]
        bounded = goal >= 0.0
        while cases and bounded:
            fixed = cases.pop()
            prices[list(fixed)] = list(fixed.values())
            forced_prices = sum(
                given[particle] for particle in fixed if fixed[particle] == rows.FORCED
            )
            if self.prover.upper_bound(goal + forced_prices) > goal + forced_prices:
                ways = self._ways_to_obey(rules)
                bounded = ways is not None
                for way in ways or ():
                    if all(fixed.get(particle, price) == price for particle, price in way.items()):
                        cases.append(fixed | way)
            prices[:] = given
        return bounded

    def _ways_to_obey(self, rules: Indices) -> list[dict[int, float]] | None:
        """The prices for each way to obey a rule that the seeds' cones break.

        None if there is no seed, or if some seed's cone obeys all the rules: then the prices have
        really failed.
        """
        geometry = self.prover.geometry
        maxima = {
            steps.climb_from(geometry, self.space, seed) for seed in range(self.state["seeds"])
        }
        rule = None
        any_obeys = False
        for _, axis in sorted(maxima):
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
        """Two hard particles that some cone in use holds together, and another separates."""
        size = self.programme.state["rows"][0]
        basis = self.programme.basis[:size]
        amounts = self.programme.vectors[AMOUNT, :size]
        in_part = (basis >= 0) & (amounts > IN_USE) & (amounts < 1 - IN_USE)
        in_part[in_part] = self.programme.allowed[basis[in_part]]
        holds = np.zeros((in_part.sum(), self.table.shape[1]), bool)
        for row, cone in zip(holds, self.space.cones[basis[in_part]], strict=True):
            row[self.space.members[cone["start"] : cone["stop"]]] = True
        involved = np.flatnonzero(holds.any(axis=0))
        if not len(involved):
            return None
        together = (holds[:, involved].T * amounts[in_part]) @ holds[:, involved]
        parted = together.diagonal()[:, None] + together.diagonal() - 2 * together
        fraction = np.minimum(together, parted)
        hardness = self.table[rows.MARGIN, involved]
        score = np.where(fraction > IN_USE / 2, fraction, 0) * np.minimum.outer(hardness, hardness)
        one, other = np.unravel_index(score.argmax(), score.shape)
        return (int(involved[one]), int(involved[other])) if score[one, other] > 0 else None
