"""Result files: a module for each format, which writes it and reads it back."""

import contextlib
import importlib
import itertools
import os
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from types import ModuleType
from typing import Any

import awkward as ak
import pyarrow as pa

from jetopt.outputs import VECTORS
from jetopt.readers.vectors import behavior
from jetopt.results.header import Header, describe
from jetopt_core import InputError, JetoptError, OptionError
from jetopt_core.errors import suggest

SUFFIXES = {".parquet": "parquet", ".root": "root", ".csv": "csv", ".jsonl": "jsonl"}
SIGNATURES = {b"PAR1": "parquet", b"root": "root", b"#": "csv"}
GROUP_BYTES = 1 << 22
"""Small chunks are joined up to this size, so that row groups and baskets compress well."""


def format_for(output: Path) -> str:
    if output.suffix.lower() not in SUFFIXES:
        raise OptionError(
            f"The ending of {output} must name a format: {', '.join(SUFFIXES)}.",
        )
    return SUFFIXES[output.suffix.lower()]


def write_results(
    path: Path, provenance: dict[str, Any], batches: Iterable[pa.RecordBatch]
) -> None:
    """Write one or more batches, holding few at a time. The first one decides the types."""
    module, batches = _module(format_for(path)), iter(batches)
    first = next(batches)
    header = Header(provenance, {field.name: describe(field.type) for field in first.schema})
    module.write(path, header, _grouped(itertools.chain([first], batches), header.schema()))


def read_results(path: str | os.PathLike[str], columns: Sequence[str] | None = None) -> ak.Array:
    """Read what `jetopt run -o` wrote, in any of its formats, or only some of the columns.

    The result is like that of `solve`: one record for each event, and the provenance in `.attrs`.
    """
    file = ResultFile(Path(path))
    names = [columns] if isinstance(columns, str) else list(columns or file.header.columns)
    return file.as_array(pa.Table.from_batches(file.batches(names), file.schema(names)))


class ResultFile:
    """A result file, recognised by its content."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with self._reading():
            with path.open("rb") as file:
                start = file.read(8).removeprefix(b"\xef\xbb\xbf")
            known = (name for signature, name in SIGNATURES.items() if start.startswith(signature))
            self._format = _module(next(known, "jsonl"))
            self.header: Header = self._format.read_header(path)

    def schema(self, names: list[str]) -> pa.Schema:
        for name in names:
            if name not in self.header.columns:
                hint = suggest(name, self.header.columns)
                raise OptionError(f"{self.path} has no column {name!r}. {hint}")
        return self.header.schema(names)

    def batches(self, names: list[str]) -> Iterator[pa.RecordBatch]:
        self.schema(names)
        with self._reading():
            yield from self._format.read(self.path, self.header, names)

    def as_array(self, table: pa.Table | pa.RecordBatch) -> ak.Array:
        def restore(layout: Any, continuation: Any, **_: Any) -> Any:
            layout = continuation()
            if layout.is_option:  # Arrow calls everything optional, but nothing is ever missing.
                return layout.project()
            names = [name for name, fields in VECTORS.values() if fields == layout.fields]
            return (
                layout.with_parameter("__record__", *names)
                if layout.is_record and names
                else layout
            )

        layout = ak.transform(restore, ak.from_arrow(table), highlevel=False)
        return ak.Array(layout, behavior=behavior(), attrs=self.header.provenance)

    @contextlib.contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (JetoptError, MemoryError):
            raise
        except Exception as error:  # Each library has its own errors for a damaged file.
            cause = getattr(error, "strerror", None) or f"{type(error).__name__}: {error}"
            raise InputError(f"{self.path} cannot be read: {cause.splitlines()[0]}") from error


def _module(name: str) -> ModuleType:
    return importlib.import_module(f"{__name__}.{name}")


def _grouped(batches: Iterable[pa.RecordBatch], schema: pa.Schema) -> Iterator[pa.RecordBatch]:
    group: list[pa.RecordBatch] = []
    size = 0
    for batch in batches:
        group.append(batch.select(schema.names).cast(schema))
        size += batch.get_total_buffer_size()
        if size >= GROUP_BYTES or len(group) == 256:
            yield group[0] if len(group) == 1 else pa.concat_batches(group)
            group, size = [], 0
    if group:
        yield pa.concat_batches(group)
