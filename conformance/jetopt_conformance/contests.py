"""Ising models of any size whose ground state is known (planted), and depends on every term.

Half of the spins are anchors, each held by a field of 1. Each of the others is a probe, on which
its own field and its couplings to anchors pull in opposite directions: a contest. The stronger side
wins, so a device that drops, moves or rescales a term flips a known spin. An anchor's field
outweighs its couplings, so the planted state is the only local minimum, and any descent finds it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from jetopt_core import IsingModel
from jetopt_core.arrays import Floats, Indices

FILLER = 0.01
"""In a dense model every other pair gets a tiny coupling. One spin's add up to at most this."""


class Contest(NamedTuple):
    """The strengths of a probe's field and of the couplings that oppose it."""

    field: float
    couplings: float  # their sum
    anchors: int = 1  # over which the couplings are spread, if the model has so many

    def describe(self, spins: int) -> str:
        count = min(self.anchors, anchors_among(spins))
        field = f"a field of {self.field:g}"
        couplings = f"{count} couplings of {self.couplings / count:.2g}"
        if count == 1:
            couplings = f"a coupling of {self.couplings:g}"
        stronger, weaker = (field, couplings) if self.field > self.couplings else (couplings, field)
        return f"{stronger} must outweigh {weaker}"


@dataclass(frozen=True, eq=False)
class PlantedModel:
    model: IsingModel
    ground_state: Floats
    contests: dict[int, Contest]  # by the probe's index

    def role(self, spin: int) -> str:
        contest = self.contests.get(spin)
        return contest.describe(len(self.model)) if contest else "a field of 1 must hold it"


def anchors_among(spins: int) -> int:
    return (spins + 1) // 2


def planted_model(
    state: Floats, order: Indices, contests: Sequence[Contest], dense: bool = False
) -> PlantedModel:
    """A model with this ground state. The spins in the first half of `order` are its anchors.

    The others are its probes, and are given the contests in rotation.
    """
    size = len(state)
    anchors, probes = np.split(order, [anchors_among(size)])
    # Until the last step, a positive term is one that favours the planted state.
    fields = np.ones(size)
    couplings = np.full((size, size), FILLER / size if dense else 0.0)
    taken = {}
    for place, probe in enumerate(probes.tolist()):
        contest = taken[probe] = contests[place % len(contests)]
        count = min(contest.anchors, len(anchors))
        partners = anchors[(place + np.arange(count)) % len(anchors)]
        sign = np.sign(contest.couplings - contest.field)
        fields[probe] = -sign * contest.field
        couplings[probe, partners] = couplings[partners, probe] = sign * contest.couplings / count
    model = IsingModel(-fields * state, np.triu(-couplings * np.outer(state, state), 1))
    return PlantedModel(model, state, taken)


def code_words(size: int, random: np.random.Generator) -> Indices:
    """Rows of bits, one row for each program, in which every column differs and none is constant.

    So about log₂ N programs reveal any variable that is moved, copied from another, or stuck.
    """
    rows = (size + 1).bit_length()
    words = 1 + random.permutation(2**rows - 2)[:size]
    return np.asarray(words >> np.arange(rows)[:, None] & 1)
