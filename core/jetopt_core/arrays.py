"""Names for the array types in the interfaces, and two helpers for flat columns."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.int64]
Labels: TypeAlias = NDArray[np.int32]
Mask: TypeAlias = NDArray[np.bool_]


def frozen(values: Any, dtype: type[np.generic]) -> NDArray[Any]:
    """A contiguous, unwritable array. It is a view unless the type or the strides force a copy."""
    view = np.ascontiguousarray(values, dtype=dtype).view()
    view.setflags(write=False)
    return view


def offsets_from(counts: Any) -> Indices:
    """For lists of these lengths laid end to end: where each starts, and where the last ends."""
    offsets = np.zeros(len(counts) + 1, dtype=np.int64)
    np.asarray(counts).cumsum(out=offsets[1:])
    return offsets
