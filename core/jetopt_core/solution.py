"""What a solver hands back: labels, never a value."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from jetopt_core.arrays import Floats, Indices, Labels, Mask


@dataclass(frozen=True, eq=False)
class TextColumn:
    """A string for each event, without a Python object for each: `names[codes[i]]`."""

    codes: Indices
    names: tuple[str, ...]

    @classmethod
    def of(cls, texts: Iterable[str]) -> "TextColumn":
        seen: dict[str, int] = {}
        codes = [seen.setdefault(text, len(seen)) for text in texts]
        return cls(np.array(codes, np.int64), tuple(seen))

    @classmethod
    def constant(cls, text: str, events: int) -> "TextColumn":
        return cls(np.zeros(events, np.int64), (text,))

    def __len__(self) -> int:
        return len(self.codes)

    def tolist(self) -> list[str]:
        return [self.names[code] for code in self.codes]


@dataclass(frozen=True, eq=False)
class VectorColumn:
    """A vector for each event: rows of x, y, z, or of px, py, pz, E.

    A result holds it as Vector records, like `axis` and `jets`. A plain array stays an array.

    >>> len(VectorColumn(np.array([[0.0, 0.0, 1.0], [1.0, 0.0, 0.0]])))
    2
    """

    rows: Floats

    def __len__(self) -> int:
        return len(self.rows)


SolverColumn: TypeAlias = NDArray[Any] | TextColumn | VectorColumn


@dataclass(frozen=True, eq=False)
class Solution:
    """A solver's answer for a batch."""

    labels: Labels  # a jet index for each particle, or -1
    proven: Mask  # for each event: no better labelling exists
    columns: Mapping[str, SolverColumn] = field(default_factory=dict)  # the same keys in each batch
    failures: Mapping[int, str] = field(default_factory=dict)  # event index → reason


@dataclass(frozen=True, eq=False)
class EventSolution:
    """A solver's answer for one event."""

    labels: Labels
    proven: bool = False
    columns: Mapping[str, float | int | bool | str] = field(default_factory=dict)
