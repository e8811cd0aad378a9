"""Ising models of any size in which every term decides a spin.

Half of the spins are anchors, each held by a field of 1. Every other spin is a probe, whose own
field and whose couplings to anchors pull in opposite ways. The stronger side wins, so a device
that drops, moves or rescales a term turns a known spin over. Anchors need no help from their
probes, so the planted state is the only local minimum, and any descent finds it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from jetopt_core import IsingModel
from jetopt_core.arrays import Floats, Indices

FILLER = 0.01
"""In a dense model, the most that a spin's otherwise idle couplings add up to."""


class Contest(NamedTuple):
    field: float
    couplings: float  # in all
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
    """The first half of `order` are the anchors. The others take the contests in turn."""
    size = len(state)
    anchors, probes = np.split(order, [anchors_among(size)])
    # Positive terms favour the planted state here. The signs of an Ising model come last.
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
    """Rows of bits in which no two columns are alike and none is constant.

    So log₂ N programs show any variable that is moved, copied from another, or stuck.
    """
    rows = (size + 1).bit_length()
    words = 1 + random.permutation(2**rows - 2)[:size]
    return np.asarray(words >> np.arange(rows)[:, None] & 1)
