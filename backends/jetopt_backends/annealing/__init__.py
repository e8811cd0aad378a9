"""Annealing on any vendor's device.

An annealer looks for the lowest-energy state of an Ising model, E(s) = Σ hᵢsᵢ + Σ Jᵢⱼsᵢsⱼ, over
spins s = ±1. This package writes a jet problem as such a model, and turns the spins that come back
into a label for each particle. To add an annealer, subclass `jetopt_core.Annealer` (or
`ChainedAnnealer`) and pass it to `annealer_backend`.
"""

from jetopt_backends.annealing.description import annealer_backend
from jetopt_backends.annealing.device import ChainedAnnealer
from jetopt_backends.annealing.options import AnnealingOptions
from jetopt_backends.annealing.solver import AnnealingSolver

__all__ = ["AnnealingOptions", "AnnealingSolver", "ChainedAnnealer", "annealer_backend"]
