"""What a solver returns: labels and extra columns. The value always comes from the problem."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from jetopt_core.arrays import Floats, Indices, Labels, Mask


@dataclass(frozen=True, eq=False)
class TextColumn:
    """A result column of strings, stored without a Python object for each event.

    Attributes:
        codes: One integer for each event. Event i has the string `names[codes[i]]`.
        names: The distinct strings.

    Examples:
        >>> import numpy as np
        >>> TextColumn(np.array([0, 1, 0]), ("converged", "stopped")).tolist()
        ['converged', 'stopped', 'converged']
    """

    codes: Indices
    names: tuple[str, ...]

    @classmethod
    def of(cls, texts: Iterable[str]) -> "TextColumn":
        """The column that holds these strings, one for each event."""
        seen: dict[str, int] = {}
        codes = [seen.setdefault(text, len(seen)) for text in texts]
        return cls(np.array(codes, np.int64), tuple(seen))

    @classmethod
    def constant(cls, text: str, events: int) -> "TextColumn":
        """The column that holds the same string for this many events."""
        return cls(np.zeros(events, np.int64), (text,))

    def __len__(self) -> int:
        return len(self.codes)

    def tolist(self) -> list[str]:
        """The string of each event."""
        return [self.names[code] for code in self.codes]


@dataclass(frozen=True, eq=False)
class VectorColumn:
    """A result column that holds one vector for each event.

    Users get it as records of the Vector library, like `axis` and `jets`. A plain two-dimensional
    array in `Solution.columns` stays an array, unless its name ends in `axis`.

    Attributes:
        rows: An (events, 3) array of x, y, z, or an (events, 4) array of px, py, pz, E in GeV.

    Examples:
        >>> import numpy as np
        >>> seeds = VectorColumn(np.array([[0.0, 0.0, 1.0], [1.0, 0.0, 0.0]]))
        >>> len(seeds)
        2
    """

    rows: Floats

    def __len__(self) -> int:
        return len(self.rows)


SolverColumn: TypeAlias = NDArray[Any] | TextColumn | VectorColumn


@dataclass(frozen=True, eq=False)
class Solution:
    """What a `Solver` or an `Algorithm` returns for a batch of events.

    It holds no value, because the problem computes that from the labels.

    Attributes:
        labels: One flat NumPy array of integers, in the order of `job.events.px`. Each is the index
            of a particle's jet within its event, or −1 for no jet.
        proven: A NumPy array with one boolean for each event. True states that no better labelling
            exists, and gives the status `optimal`. False gives `approximate`.
        columns: Extra result columns by name. Each is a NumPy array, a `TextColumn` or a
            `VectorColumn` with one entry for each event. Every batch must have the same names.
        failures: The reason for each event that could not be solved, by its index in the batch.
            Such an event gets the status `failed`. Its labels are ignored, but must be in range.

    Examples:
        An answer for two events, of three particles and of two:

        >>> import numpy as np
        >>> solution = Solution(
        ...     labels=np.array([0, 0, -1, 0, -1], np.int32),
        ...     proven=np.array([True, False]),
        ...     columns={"iterations": np.array([4, 100])},
        ... )
        >>> solution.proven.tolist(), dict(solution.failures)
        ([True, False], {})
    """

    labels: Labels
    proven: Mask
    columns: Mapping[str, SolverColumn] = field(default_factory=dict)
    failures: Mapping[int, str] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class EventSolution:
    """What an `EventSolver` returns for one event.

    Attributes:
        labels: One integer for each particle: the index of its jet, or −1 for no jet.
        proven: True states that no better labelling exists, and gives the status `optimal`. False
            gives `approximate`.
        columns: This event's entries in the extra columns that `EventSolver.columns` declares.

    Examples:
        >>> import numpy as np
        >>> EventSolution(np.array([0, 0, -1], np.int32), columns={"iterations": 4}).proven
        False
    """

    labels: Labels
    proven: bool = False
    columns: Mapping[str, float | int | bool | str] = field(default_factory=dict)
