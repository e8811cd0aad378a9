"""The two maps on which an event is drawn: the sphere, and the cylinder of a hadron collider."""

from typing import Any

import numpy as np

from jetopt_core import Events
from jetopt_core.arrays import Floats
from jetopt_core.problems.xcone import light_cone_momenta

PHI_TICKS = np.pi * np.linspace(-1, 1, 5), ["−π", "−π/2", "0", "π/2", "π"]
FULL_TURN = np.linspace(0, 2 * np.pi, 721)
MIN_RAPIDITY_SHOWN = 5.0
"""About the reach of the LHC's calorimeters. The map grows beyond it to show a more forward jet."""


class SphereMap:
    """φ and cos θ: equal areas on this map are equal solid angles."""

    def hardness(self, momenta: Floats) -> Floats:
        lengths: Floats = np.linalg.norm(momenta[:, :3], axis=1)
        return lengths

    def position(self, momenta: Floats) -> tuple[Floats, Floats]:
        return np.arctan2(momenta[:, 1], momenta[:, 0]), momenta[:, 2] / self.hardness(momenta)

    def caption(self, jet: Floats) -> str:
        return f"{jet[3]:.3g} GeV"

    def outline(self, jet: Floats, radius: float) -> tuple[Floats, Floats]:
        _, across, up = np.linalg.svd(jet[None, :3])[2]
        around = np.sin(radius) * (
            np.outer(np.cos(FULL_TURN), across) + np.outer(np.sin(FULL_TURN), up)
        )
        phi, cosine = self.position(np.cos(radius) * jet[:3] / np.linalg.norm(jet[:3]) + around)
        return _broken_at_edges(phi, cosine)

    def frame(self, ax: Any, jets: Floats) -> None:
        ax.set(xlim=(-np.pi, np.pi), ylim=(-1, 1), xlabel="φ", ylabel="cos θ")
        ax.set_xticks(*PHI_TICKS)
        ax.set_yticks(np.linspace(-1, 1, 5))


class CylinderMap(SphereMap):
    """Rapidity and φ, on which a boost along the beam is a shift."""

    def hardness(self, momenta: Floats) -> Floats:
        pt: Floats = np.hypot(momenta[:, 0], momenta[:, 1])
        return pt

    def position(self, momenta: Floats) -> tuple[Floats, Floats]:
        _, plus, minus = light_cone_momenta(Events.from_arrays([momenta]))
        return 0.5 * np.log(plus / minus), np.arctan2(momenta[:, 1], momenta[:, 0])

    def caption(self, jet: Floats) -> str:
        return f"pT {np.hypot(jet[0], jet[1]):.3g} GeV"

    def outline(self, jet: Floats, radius: float) -> tuple[Floats, Floats]:
        rapidity, phi = self.position(jet[None])
        around = (phi + radius * np.sin(FULL_TURN) + np.pi) % (2 * np.pi) - np.pi
        return _broken_at_edges(around, rapidity + radius * np.cos(FULL_TURN))[::-1]

    def frame(self, ax: Any, jets: Floats) -> None:
        edge = np.abs(self.position(jets)[0]).max(initial=MIN_RAPIDITY_SHOWN - 1) + 1
        ax.set(xlim=(-edge, edge), ylim=(-np.pi, np.pi), xlabel="y", ylabel="φ")
        ax.set_yticks(*PHI_TICKS)
        for dots in ax.collections:  # Particles near the beam lie far beyond the frame.
            dots.set_clip_on(True)


def _broken_at_edges(phi: Floats, other: Floats) -> tuple[Floats, Floats]:
    """Insert NaN where φ wraps round, so that no line is drawn across the map."""
    jumps = np.flatnonzero(np.abs(np.diff(phi)) > np.pi) + 1
    return np.insert(phi, jumps, np.nan), np.insert(other, jumps, np.nan)
