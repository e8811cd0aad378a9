"""The options of QAOA, and the angles that they stand for."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from jetopt_backends.annealing.options import require_factors
from jetopt_core import OptionError
from jetopt_plugins.dispatch.journal import NOT_IN_DEVICE_KEY

DEFAULT_LAYERS = 3
MAX_LAYERS = 1_000
LARGEST_ANGLE = 1e6

DEFAULT_RAMP = 0.6
"""In radians. It was tuned on thrust of Z events that were merged to 12 clusters."""


class Angles(NamedTuple):
    """The angles of each layer, in radians: γ multiplies the Ising model, and β the mixer ΣX."""

    gammas: tuple[float, ...]
    betas: tuple[float, ...]


@dataclass(frozen=True, kw_only=True)
class QaoaOptions:
    """The options of QAOA. The public subclass `GateOptions` describes each of them."""

    layers: int | None = field(default=None, metadata=NOT_IN_DEVICE_KEY)
    ramp: float | None = field(default=None, metadata=NOT_IN_DEVICE_KEY)
    gammas: tuple[float, ...] | None = field(default=None, metadata=NOT_IN_DEVICE_KEY)
    betas: tuple[float, ...] | None = field(default=None, metadata=NOT_IN_DEVICE_KEY)
    penalty: float = field(default=1.0, metadata=NOT_IN_DEVICE_KEY)
    polish: bool = field(default=False, metadata=NOT_IN_DEVICE_KEY)

    def __post_init__(self) -> None:
        require_factors(self, "ramp", "penalty")
        if self.layers is not None and not 1 <= self.layers <= MAX_LAYERS:
            raise OptionError(f"layers must be from 1 to {MAX_LAYERS:,}, not {self.layers}.")
        if self.gammas is not None or self.betas is not None:
            self._check_own_angles(self.gammas or (), self.betas or ())

    def _check_own_angles(self, gammas: tuple[float, ...], betas: tuple[float, ...]) -> None:
        if len(gammas) != len(betas) or not 1 <= len(gammas) <= MAX_LAYERS:
            raise OptionError(
                f"gammas and betas each need one angle for each of 1 to {MAX_LAYERS:,} layers, "
                f"but they have {len(gammas)} and {len(betas)}."
            )
        if self.layers not in (None, len(gammas)):
            raise OptionError(f"layers is {self.layers}, but gammas has {len(gammas)} angle(s).")
        if self.ramp is not None:
            raise OptionError("Give either ramp, or gammas and betas.")
        if not all(math.fabs(angle) <= LARGEST_ANGLE for angle in (*gammas, *betas)):
            raise OptionError(f"gammas and betas must lie within ±{LARGEST_ANGLE:,.0f} radians.")

    def angles(self) -> Angles:
        """The angles of each QAOA layer: `gammas` and `betas` if given, or else the linear ramp.

        Returns:
            A named tuple of `gammas` and `betas`, each with one angle in radians for each layer.
        """
        if self.gammas and self.betas:
            return Angles(self.gammas, self.betas)
        layers = self.layers or DEFAULT_LAYERS
        rising = tuple((self.ramp or DEFAULT_RAMP) * k / layers for k in range(1, layers + 1))
        return Angles(gammas=rising, betas=rising[::-1])
