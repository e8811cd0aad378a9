"""A jetopt problem: the one jet with the most Pz² / E, which favours jets along the beam."""

from dataclasses import dataclass

import numpy as np

from jetopt_core import JetProblem, Problem
from jetopt_plugins import hookimpl

JETOPT_API_VERSION = 1


@dataclass(frozen=True)
class BeamJet(JetProblem):
    name = "beam-jet"

    def score(self, jets: np.ndarray) -> np.ndarray:
        pz, energy = jets[:, 2], jets[:, 3]
        return np.divide(pz**2, energy, out=np.zeros(len(jets)), where=energy > 0)

    def candidates(self, event: np.ndarray) -> np.ndarray:
        """The score is convex, so the best jet is all particles above, or below, some pz / E."""
        slope = np.arctan2(event[:, 2], event[:, 3])  # Ordered like pz / E, and safe for E = 0.
        inside = np.vstack([slope >= slope[:, None], slope <= slope[:, None]])
        return np.where(inside, 0, -1)


@hookimpl
def jetopt_register_problems() -> list[type[Problem]]:
    return [BeamJet]
