"""Tells a file's format from its content."""

import importlib
import os
import re
from pathlib import Path

from jetopt.readers.faults import holds_results, truncated
from jetopt.readers.opening.paths import require_file
from jetopt.readers.opening.streams import head
from jetopt.readers.options import ReadOptions
from jetopt.readers.source import Source
from jetopt_core import InputError

HEAD_BYTES = 1 << 16
FORMATS = "HepMC, HEPEVT, Les Houches, ROOT, Parquet, NumPy and text columns"
BINARY = {
    rb"root\x00": "tables.root.RootSource",
    rb"PAR1": "tables.parquet.ParquetSource",
    rb"\x93NUMPY|PK\x03\x04": "tables.numpy.NumpySource",
}
TEXT = {
    rb"HepMC::Asciiv3-START": "generators.hepmc.HepMC3",
    rb"HepMC::IO_GenEvent-START": "generators.hepmc.HepMC2",
    rb"<LesHouchesEvents": "generators.lhe.LesHouches",
    rb"(?m)^[ \t]*E[ \t]+-?\d+[ \t]+\d+[ \t]*\n\s*-?\d+[ \t]+-?\d+[ \t]": (
        "generators.hepevt.Hepevt"
    ),
    rb"\A\s*(#.*\n\s*)*\d+[ \t]*\n\s*(-?\d+[ \t]+){4}(\S+[ \t]+){3}\S": (
        "generators.hepevt.BareHepevt"
    ),
}
FOREIGN = {
    rb"\x89HDF": "an HDF5 file",
    rb"(?s).{257}ustar": "a tar archive, which must be unpacked first",
    rb"version https://git-lfs": "a Git LFS pointer: fetch the file itself with `git lfs pull`",
    rb"(?is)\s*<(!doctype )?html": "a web page, perhaps from a download that failed",
    rb"(?s).{0,200}HepMC::IO_(Extended)?Ascii": "in HepMC's retired IO_Ascii format",
    rb"(?s).{0,512}?\x00": "a binary file of unknown format",
}


def open_source(path: str | os.PathLike[str], options: ReadOptions | None = None) -> Source:
    """Raises at once if the file cannot be read with these options."""
    path = Path(path)
    try:
        require_file(path)
        module, _, name = _reader(path).rpartition(".")
        reader = getattr(importlib.import_module(f"jetopt.readers.{module}"), name)
        source: Source = reader(path, options or ReadOptions())
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror or error}.") from error
    return source


def _reader(path: Path) -> str:
    with path.open("rb") as file:
        magic = file.read(8)
    start = head(path, HEAD_BYTES)
    for pattern, reader in BINARY.items():
        if re.match(pattern, magic):
            return reader
        if re.match(pattern, start.text):
            raise InputError(f"{path} is a binary file that was compressed. Decompress it first.")
    if b'"jetopt-result"' in start.text.partition(b"\n")[0].replace(b'""', b'"'):
        raise holds_results(path)
    for pattern, kind in FOREIGN.items():
        if re.match(pattern, start.text):
            raise InputError(f"{path} is {kind}. jetopt reads {FORMATS}.")
    for pattern, reader in TEXT.items():
        if re.search(pattern, start.text):
            return reader
    if start.fault and start.text.count(b"\n") < 3:
        raise truncated(path, 0, start.fault)
    if start.last and not start.text.strip():
        raise InputError(f"{path} is empty.")
    if start.text.lstrip().startswith(b"HepMC::"):
        raise truncated(path, 0, "it has no START_EVENT_LISTING line")
    return "tables.csv.TextSource"
