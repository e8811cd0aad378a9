"""CSV: the header as a comment, the column names, then a row for each event. Lists are JSON."""

import csv
import itertools
import json
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from jetopt.results.flat import all_flat_types, flattened, nested
from jetopt.results.header import MAX_BYTES, Header, arrow_type
from jetopt.results.header_line import file_with_header_line, open_text
from jetopt.results.json_cells import ROWS_AT_ONCE, as_lines, concatenated, from_json, to_json

CELL_START = r"(^|[;\t\r\n])"
"""Where a spreadsheet may start a cell: in many countries it splits at semicolons."""

FORMULA_START = r"""([ "]*[=+\-@'])"""
"""A spreadsheet may run a cell that starts like this as a formula, so we add an apostrophe.

A leading apostrophe gets one too, so that the reader can always remove exactly one.
"""


def write(
    path: Path, batches: Iterable[pa.RecordBatch], header_so_far: Callable[[], Header]
) -> None:
    header = header_so_far()
    types = all_flat_types(header)
    titles = [text if text.isidentifier() else _quoted(_guarded([text]))[0] for text in types]
    with file_with_header_line(path, "# ", header_so_far) as file:
        file.write(f"{','.join(map(str, titles))}\n".encode())
        for batch in batches:
            for start in range(0, len(batch), ROWS_AT_ONCE):
                flat = flattened(header, batch.slice(start, ROWS_AT_ONCE))
                cells = [_as_cells(flat[name], described) for name, described in types.items()]
                file.write(as_lines(pc.binary_join_element_wise(*cells, ","), "\n"))


def read_header(path: Path) -> Header:
    with open_text(path) as file:
        return Header.from_json(file.readline(MAX_BYTES).partition("#")[2], path)


def read(path: Path, header: Header, names: list[str]) -> Iterator[pa.RecordBatch]:
    csv.field_size_limit(2**31 - 1)  # One cell holds the labels of a whole event.
    wanted = all_flat_types(header, names)
    with open_text(path) as file:
        file.readline()
        lines = (row for row in csv.reader(file, strict=True) if any(map(str.strip, row)))
        titles = _unguarded(next(lines, [])).to_pylist()
        if len(titles) == 1 < len(header.columns):
            raise ValueError("its second line does not name the columns, with commas between them")
        while rows := list(itertools.islice(lines, ROWS_AT_ONCE)):
            if any(len(row) != len(titles) for row in rows):
                raise ValueError(f"a row does not have {len(titles)} cells")
            cells = dict(zip(titles, zip(*rows, strict=True), strict=True))
            flat = {name: _from_cells(cells[name], kind) for name, kind in wanted.items()}
            yield nested(header, names, flat)


def _as_cells(cells: pa.Array, described: Any) -> pa.Array:
    if described == "string":
        coded = cells.dictionary_encode()
        return _quoted(_guarded(coded.dictionary)).take(coded.indices)
    if not isinstance(described, list):
        return cells.cast(pa.string())
    if "string" in str(described):
        return _quoted(_guarded(to_json(cells)))
    return _quoted(to_json(cells))


def _from_cells(cells: tuple[str, ...], described: Any) -> pa.Array:
    texts = _unguarded(cells)
    if isinstance(described, list):
        return from_json([json.loads(text) for text in texts.to_pylist()], described)
    return texts.cast(arrow_type(described))


def _quoted(texts: pa.Array) -> pa.Array:
    return concatenated('"', pc.replace_substring(texts, '"', '""'), '"')


def _guarded(texts: Any) -> pa.Array:
    return pc.replace_substring_regex(texts, CELL_START + FORMULA_START, r"\1'\2")


def _unguarded(cells: Iterable[str]) -> pa.Array:
    return pc.replace_substring_regex(pa.array(cells, pa.string()), CELL_START + "'", r"\1")
