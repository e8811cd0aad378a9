"""JSON Lines: the header, then one object for each event."""

import itertools
import json
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import pyarrow as pa

from jetopt.results.header import MAX_BYTES, Header
from jetopt.results.header_line import file_with_header_line, open_text
from jetopt.results.json_cells import ROWS_AT_ONCE, as_lines, from_json, json_objects


def write(
    path: Path, batches: Iterable[pa.RecordBatch], header_so_far: Callable[[], Header]
) -> None:
    with file_with_header_line(path, "", header_so_far) as file:
        for batch in batches:
            for start in range(0, len(batch), ROWS_AT_ONCE):
                some = batch.slice(start, ROWS_AT_ONCE)
                rows = json_objects(zip(some.column_names, some.columns, strict=True))
                file.write(as_lines(rows, "\n"))


def read_header(path: Path) -> Header:
    with open_text(path) as file:
        return Header.from_json(file.readline(MAX_BYTES), path)


def read(path: Path, header: Header, names: list[str]) -> Iterator[pa.RecordBatch]:
    with open_text(path) as file:
        lines = filter(str.strip, itertools.islice(file, 1, None))
        while rows := [json.loads(line) for line in itertools.islice(lines, ROWS_AT_ONCE)]:
            cells = [from_json([row[name] for row in rows], header.columns[name]) for name in names]
            yield pa.record_batch(cells, schema=header.schema(names))
