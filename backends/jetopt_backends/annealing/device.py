"""Annealers whose qubits are not all coupled to one another."""

from abc import abstractmethod

from jetopt_core import Annealer


class ChainedAnnealer(Annealer):
    """Stands a chain of physical qubits in for each spin.

    It still returns one value for each spin, and puts each of its `figures` in `Samples.info`.
    They become result columns. `broken_chains` is the share of chains that it had to repair.

    >>> import numpy as np
    >>> from jetopt_core import Samples
    >>> class Grid(ChainedAnnealer):
    ...     name = "grid"
    ...     max_spins = 16
    ...     def physical_qubits(self, spins):
    ...         return spins**2
    ...     def sample(self, program, shots, seed):
    ...         return Samples(np.ones((shots, len(program)), np.int8), {"broken_chains": 0.0})
    >>> Grid().physical_qubits(4)
    16
    """

    figures: tuple[str, ...] = ("broken_chains",)

    @abstractmethod
    def physical_qubits(self, spins: int) -> int:
        """The qubits that a fully connected model of up to `max_spins` spins occupies."""
