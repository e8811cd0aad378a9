"""Annealers whose qubits are not all coupled to one another."""

from abc import abstractmethod

from jetopt_core import Annealer


class ChainedAnnealer(Annealer):
    """An annealer that represents each spin by a chain of physical qubits.

    jetopt's models couple every pair of spins, but a chip couples each qubit to only a few others.
    Such a device therefore ties several qubits into a chain that acts as one spin, which is called
    minor embedding. A chain is broken in a read if its qubits disagree.

    The embedding is the subclass's own work: `sample` receives the logical model, and returns one
    value for each spin. Write `physical_qubits` as well as what `Annealer` asks for.

    Attributes:
        figures: The keys that `sample` must put in `Samples.info`. Each becomes a result column,
            averaged over an event's reads. The default is `broken_chains`, the fraction of chains
            that were broken, from 0 to 1.

    Examples:
        This stand-in has three qubits in each chain, and repairs a chain by majority vote.

        >>> import numpy as np
        >>> import jetopt
        >>> from jetopt_backends.annealing import annealer_backend
        >>> from jetopt_core import Samples
        >>> class Triples(ChainedAnnealer):
        ...     name = "triples"
        ...     max_spins = 16
        ...     def physical_qubits(self, spins):
        ...         return 3 * spins
        ...     def sample(self, program, shots, seed):
        ...         qubits = np.ones((shots, len(program), 3))  # What the chip would measure.
        ...         qubits[:, 0, 0] = -1  # The first chain breaks in every read.
        ...         votes = qubits.sum(axis=2)
        ...         broken = float(np.mean(np.abs(votes) < 3))
        ...         return Samples(np.sign(votes).astype(np.int8), {"broken_chains": broken})
        >>> chip = annealer_backend(
        ...     name="chip", summary="", device=lambda options: Triples(), max_spins=16
        ... )
        >>> result = jetopt.thrust([[0, 0, 2], [0, 1, 1]], backend=chip)
        >>> int(result.physical_qubits), float(result.broken_chains)
        (6, 0.5)
    """

    figures: tuple[str, ...] = ("broken_chains",)

    @abstractmethod
    def physical_qubits(self, spins: int) -> int:
        """Count the qubits that a fully connected model occupies on the chip.

        Args:
            spins: The number of spins in the model, at most `max_spins`.

        Returns:
            The total length of the chains. It becomes the result column `physical_qubits`.

        Examples:
            >>> import jetopt
            >>> from jetopt_backends.annealing import annealer_backend
            >>> class Grid(ChainedAnnealer):
            ...     name = "grid"
            ...     max_spins = 16
            ...     def physical_qubits(self, spins):
            ...         return spins**2  # Each chain is as long as there are spins.
            ...     def sample(self, program, shots, seed):
            ...         raise NotImplementedError  # Counting takes no samples.
            >>> grid = annealer_backend(
            ...     name="grid", summary="", device=lambda options: Grid(), max_spins=16
            ... )
            >>> jetopt.count_resources(jetopt.Thrust(), 5, backend=grid)["physical_qubits"]
            25
        """
