"""Result files: a module for each format, which writes it and reads it back."""

import contextlib
import importlib
import itertools
import os
import warnings
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from types import ModuleType
from typing import Any

import awkward as ak
import pyarrow as pa

from jetopt.readers.vectors import behavior
from jetopt.results.arrow import from_arrow
from jetopt.results.checksums import ColumnChecksums
from jetopt.results.header import Header, describe
from jetopt_core import InputError, JetoptError, JetoptWarning, OptionError
from jetopt_core.errors import suggest

SUFFIXES = {".parquet": "parquet", ".root": "root", ".csv": "csv", ".jsonl": "jsonl"}
SIGNATURES = {b"PAR1": "parquet", b"root": "root", b"#": "csv"}
BYTE_ORDER_MARKS = b"\xef\xbb\xbf\xfe\xff\0"  # These may precede a text's first character.
GROUP_BYTES = 1 << 22
GROUP_BATCHES = 256
"""Small chunks are joined up to these sizes, so that row groups and baskets compress well."""


def format_for(output: Path) -> str:
    if output.suffix.lower() not in SUFFIXES:
        raise OptionError(
            f"The ending of {output} must name a format: {', '.join(SUFFIXES)}.",
        )
    return SUFFIXES[output.suffix.lower()]


def write_results(
    path: Path, provenance: dict[str, Any], batches: Iterable[pa.RecordBatch]
) -> None:
    """Write one or more batches, holding few at a time. The first one decides the types.

    The file gets `provenance` as it is after the last batch, so their producer may add to it.
    """
    module = _module(format_for(path))
    batches = iter(batches)
    first = next(batches)
    columns = {field.name: describe(field.type) for field in first.schema}
    checksums = ColumnChecksums(columns)

    def header_so_far() -> Header:
        return Header(provenance, columns, checksums.rows, checksums.digests())

    def counted() -> Iterator[pa.RecordBatch]:
        for batch in _grouped(itertools.chain([first], batches), header_so_far().schema()):
            checksums.add(batch)
            yield batch

    module.write(path, counted(), header_so_far)


def read_results(
    path: str | os.PathLike[str], columns: Sequence[str] | None = None, *, verify: bool = True
) -> ak.Array:
    """Read what `jetopt run -o` wrote, in any of its formats.

    Args:
        path: A Parquet, ROOT, CSV or JSON Lines result. The format is recognised by content.
        columns: The names of the columns to read. By default, all of them.
        verify: Whether to check the number of rows and the checksum of each column that is read.
            Turn it off for a file that you have edited, or to read what is left of one.

    Returns:
        An Awkward array like that of `solve`, with one record for each event and the provenance in
        `.attrs`. If an input of the run broke off, a JetoptWarning says so, and so does
        `.attrs["incomplete_inputs"]`.

    Raises:
        InputError: The file is not a result, or is cut off or damaged.
        OptionError: It has no column of a given name.

    Examples:
        >>> import subprocess, sys
        >>> import jetopt
        >>> command = "jetopt run examples/z_pole.hepmc3.gz -o thrust.parquet"
        >>> _ = subprocess.check_output([sys.executable, "-m", *command.split()])
        >>> results = jetopt.read_results("thrust.parquet", ["value", "status"])
        >>> len(results), round(float(results.value[0]), 3), results.attrs["problem"]
        (300, 0.923, 'thrust')
    """
    file = ResultFile(Path(path), verify)
    names = [columns] if isinstance(columns, str) else list(columns or file.header.columns)
    batches = list(file.batches(names)) or [pa.RecordBatch.from_pylist([], file.schema(names))]
    if incomplete := file.header.provenance.get("incomplete_inputs"):
        others = f" So did {len(incomplete) - 1:,} more inputs." if len(incomplete) > 1 else ""
        message = f"{path} is incomplete, because an input broke off: {incomplete[0]['reason']}"
        warnings.warn(message + others, JetoptWarning, stacklevel=2)
    return file.as_array(batches)


class ResultFile:
    """A result file, whose format is recognised by its content."""

    def __init__(self, path: Path, verify: bool = True) -> None:
        self.path = path
        self._verify = verify
        with self._reading():
            with path.open("rb") as file:
                start = file.read(8).lstrip(BYTE_ORDER_MARKS)
            known = (name for signature, name in SIGNATURES.items() if start.startswith(signature))
            self._format = _module(next(known, "jsonl"))
            self.header: Header = self._format.read_header(path)
        if verify and not self.header.intact:
            raise self._changed("its header does not match its checksum")

    def schema(self, names: list[str]) -> pa.Schema:
        for name in names:
            if name not in self.header.columns:
                hint = suggest(name, self.header.columns)
                raise OptionError(f"{self.path} has no column {name!r}. {hint}")
        return self.header.schema(names)

    def batches(self, names: list[str]) -> Iterator[pa.RecordBatch]:
        """Damage is found only after the last batch, so read them all before using any."""
        self.schema(names)
        stated = self.header.checksums if self._verify else None
        found = ColumnChecksums(names)
        with self._reading():
            for batch in self._format.read(self.path, self.header, names):
                if stated is not None:
                    found.add(batch)
                yield batch
        if stated is None:
            return
        if found.rows != self.header.rows:
            raise self._changed(
                f"it has {found.rows:,} rows, and {self.header.rows:,} were written"
            )
        for name, digest in found.digests().items():
            if digest != stated[name]:
                raise self._changed(f"its column {name!r} does not match its checksum")

    def _changed(self, evidence: str) -> InputError:
        error = InputError(f"{self.path} is cut off, damaged or edited: {evidence}.")
        error.add_note("jetopt.read_results(path, verify=False) reads it as it is.")
        return error

    def as_array(self, batches: Sequence[pa.RecordBatch]) -> ak.Array:
        layouts = [from_arrow(batch.to_struct_array()) for batch in batches]
        layout = layouts[0] if len(layouts) == 1 else ak.concatenate(layouts, highlevel=False)
        return ak.Array(layout, behavior=behavior(), attrs=self.header.provenance)

    @contextlib.contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (JetoptError, MemoryError):
            raise
        except Exception as error:  # Each library has its own errors for a damaged file.
            cause = getattr(error, "strerror", None) or f"{type(error).__name__}: {error}"
            if isinstance(error, KeyError):
                cause = f"it lacks the entry {error}."
            raise InputError(f"{self.path} cannot be read: {cause.splitlines()[0]}") from error


def _module(name: str) -> ModuleType:
    return importlib.import_module(f"{__name__}.{name}")


def _grouped(batches: Iterable[pa.RecordBatch], schema: pa.Schema) -> Iterator[pa.RecordBatch]:
    group: list[pa.RecordBatch] = []
    size = 0
    for batch in batches:
        group.append(batch.select(schema.names).cast(schema))
        size += batch.get_total_buffer_size()
        if size >= GROUP_BYTES or len(group) == GROUP_BATCHES:
            yield group[0] if len(group) == 1 else pa.concat_batches(group)
            group = []
            size = 0
    if group:
        yield pa.concat_batches(group)
