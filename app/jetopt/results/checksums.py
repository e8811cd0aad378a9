"""A checksum of each column's values.

It covers the values and not the bytes that store them. So it is the same in every format and for
any size of batch, it survives a change of line endings, and one column can be checked alone.
"""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np
import pyarrow as pa
import xxhash


class ColumnChecksums:
    def __init__(self, names: Iterable[str]) -> None:
        self.rows = 0
        # A nested column is several flat sequences, each of which continues from batch to batch.
        self._hashes: dict[str, defaultdict[int, xxhash.xxh3_64]] = {
            name: defaultdict(xxhash.xxh3_64) for name in names
        }

    def add(self, batch: pa.RecordBatch) -> None:
        self.rows += len(batch)
        for name, cells in dict(zip(batch.column_names, batch.columns, strict=True)).items():
            for place, sequence in enumerate(_flat_sequences(cells)):
                self._hashes[name][place].update(sequence.view(np.uint8).data)

    def digests(self) -> dict[str, str]:
        return {
            name: xxhash.xxh3_64_hexdigest(b"".join(one.digest() for one in hashes.values()))
            for name, hashes in self._hashes.items()
        }


def _flat_sequences(cells: pa.Array) -> list[np.ndarray]:
    kind = cells.type
    if pa.types.is_struct(kind):
        fields = (cells.field(name) for name in sorted(kind.names))
        return [sequence for field in fields for sequence in _flat_sequences(field)]
    if pa.types.is_string(kind):
        return _flat_sequences(_as_lists_of_bytes(cells))
    if pa.types.is_list(kind):
        lengths = np.diff(cells.offsets.to_numpy()) if len(cells) else np.empty(0, np.int32)
        return [lengths, *_flat_sequences(cells.flatten())]
    values = cells.to_numpy(zero_copy_only=False)
    if pa.types.is_floating(kind):  # Text formats have one NaN and one zero.
        values = values + 0
        values[np.isnan(values)] = np.nan
    return [values]


def _as_lists_of_bytes(texts: pa.Array) -> pa.Array:
    _, offsets, letters = texts.buffers()
    items = pa.array(np.frombuffer(letters or b"", np.uint8))
    return pa.Array.from_buffers(
        pa.list_(pa.uint8()), len(texts), [None, offsets], offset=texts.offset, children=[items]
    )
