"""Between Arrow and NumPy.

Arrow's own conversions import pandas if it is installed, which takes longer than a small file.
"""

from typing import Any

import numpy as np
import pyarrow as pa

from jetopt_core.arrays import Indices, Mask


def from_numpy(values: Indices) -> Any:
    return pa.Array.from_buffers(pa.int64(), len(values), [None, pa.py_buffer(values)])


def to_numpy(values: Any) -> Any:
    """A view of an Arrow array of numbers that has no nulls."""
    return np.from_dlpack(values)


def to_mask(flags: Any) -> Mask:
    return np.asarray(to_numpy(flags.cast(pa.uint8())).astype(bool))
