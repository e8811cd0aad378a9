"""Parquet, with the header in the file's metadata under the key `jetopt`."""

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from jetopt.results.header import Header

KEY = b"jetopt"


def write(
    path: Path, batches: Iterable[pa.RecordBatch], header_so_far: Callable[[], Header]
) -> None:
    header = header_so_far()
    kinds = header.columns.items()
    # Arrow's defaults, a dictionary and statistics for every column, take far longer.
    options = {
        "use_dictionary": [name for name, kind in kinds if kind == "string"],
        "write_statistics": [name for name, kind in kinds if isinstance(kind, str)],
        "column_encoding": {
            f"{name}.list.element": "DELTA_BINARY_PACKED"
            for name, kind in kinds
            if kind == ["int32"]
        },
        "write_batch_size": 1 << 14,  # Values that are encoded at a time.
        # A stored schema would hide from Arrow's reader the metadata that is added after it.
        "store_schema": False,
    }
    with path.open("wb") as file, pq.ParquetWriter(file, header.schema(), **options) as writer:
        for batch in batches:
            writer.write_batch(batch)
        writer.add_key_value_metadata({KEY: header_so_far().as_json()})


def read_header(path: Path) -> Header:
    with path.open("rb") as file:
        return Header.from_json((pq.read_metadata(file).metadata or {}).get(KEY, b""), path)


def read(path: Path, header: Header, names: list[str]) -> Iterator[pa.RecordBatch]:
    with path.open("rb") as file:
        for batch in pq.ParquetFile(file).iter_batches(columns=names):
            yield batch.select(names).cast(header.schema(names))
