"""Names for the array types that cross the interfaces."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.int64]
Labels: TypeAlias = NDArray[np.int32]
Mask: TypeAlias = NDArray[np.bool_]


def frozen(values: Any, dtype: type[np.generic]) -> NDArray[Any]:
    """A contiguous, unwritable view; a copy only where the type or the strides need one."""
    view = np.ascontiguousarray(values, dtype=dtype).view()
    view.setflags(write=False)
    return view


def offsets_from(counts: Any) -> Indices:
    """Where each list starts, and where the last one ends."""
    offsets = np.zeros(len(counts) + 1, dtype=np.int64)
    np.asarray(counts).cumsum(out=offsets[1:])
    return offsets
