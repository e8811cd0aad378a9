"""Tells a file's format from its content, by asking every registered format."""

import os
import re

from jetopt.readers.describing import LAST_RESORT
from jetopt.readers.faults import brief, caution, holds_results, listed, truncated
from jetopt.readers.opening.input_file import InputFile
from jetopt.readers.opening.paths import input_file
from jetopt.readers.opening.streams import TextPiece, binary_head, head
from jetopt.readers.options import ReadOptions
from jetopt.readers.source import Source
from jetopt.readers.tables.chunk_source import ChunkSource
from jetopt_core import InputError
from jetopt_plugins import FileFormat
from jetopt_plugins.registry import registry

HEAD_BYTES = 1 << 16
BINARY = rb"(?s).{0,512}?\x00"
# What users get in place of the file that they wanted. It may quote that file's signature, so it is
# refused before any format is asked.
PLACEHOLDER_FILES = {
    rb"version https://git-lfs": "a Git LFS pointer: fetch the file itself with `git lfs pull`",
    rb"(?is)\s*<(!doctype )?html": "a web page, perhaps from a download that failed",
}
# Explanations for a file that no format recognises.
UNSUPPORTED_FILES = {
    rb"(?s).{257}ustar": "a tar archive, which must be unpacked first",
    rb"(?s).{0,200}HepMC::IO_(Extended)?Ascii": "in HepMC's retired IO_Ascii format",
    rb"(?s).{0,200}HepMC::\w+-START_EVENT": "in a kind of HepMC that jetopt does not know",
    BINARY: "a binary file of unknown format",
}


def open_source(
    path: str | os.PathLike[str] | InputFile, options: ReadOptions | None = None
) -> Source:
    """Open one event file, whatever its format.

    Args:
        path: The file, a URL, or "-" for standard input. A pipe can be read through only once.
        options: Which particles to read, and whatever the file does not say about itself.

    Returns:
        The opened file, whose `chunks` give its events.

    Raises:
        InputError: If the start of the file shows that it cannot be read with these options.

    Examples:
        >>> open_source("examples/z_pole.hepmc3.gz").format
        'HepMC3'
    """
    file = path if isinstance(path, InputFile) else input_file(path)
    options = options or ReadOptions()
    try:
        with file.sampling():
            found = _format_of(file)
            if found.open is None:
                return ChunkSource(file, options, found)
            source = found.open(file, options)
    except OSError as error:
        raise InputError(f"{file} cannot be read: {error.strerror or error}.") from error
    if not isinstance(source, Source):
        raise InputError(
            f"{file}: `open` of the format {found.name!r} must return a jetopt.readers.Source, "
            f"not {type(source).__name__}. To yield dicts of columns, give `read` instead."
        )
    return source


def _format_of(file: InputFile) -> FileFormat:
    start = head(file, HEAD_BYTES)
    _refuse(file, PLACEHOLDER_FILES, start.text)
    is_binary = re.match(BINARY, start.text)
    if not is_binary and b'"jetopt-result"' in start.text.partition(b"\n")[0].replace(b'""', b'"'):
        raise holds_results(file)
    raw = binary_head(file, HEAD_BYTES)
    fitting = [
        (package, one)
        for offers in registry().formats.offers.values()
        for package, one in offers
        if (one.binary or not is_binary) and _recognises(one, raw if one.binary else start.text)
    ]
    top = max((one.priority for _, one in fitting), default=LAST_RESORT)
    if top <= LAST_RESORT:
        _explain_if_unreadable(file, start)
    best = [(package, one) for package, one in fitting if one.priority == top]
    if not best:
        raise InputError(f"{file} is of unknown format. {_known_formats()}")
    if len(best) > 1:
        claims = " and ".join(f"{one.name} (of {package})" for package, one in best)
        raise InputError(
            f"{file} is recognised as both {claims}. If it joins files of two formats, read them "
            "one by one. Otherwise uninstall one plugin, or give its format another `priority`."
        )
    return best[0][1]


def _recognises(candidate: FileFormat, start: bytes) -> bool:
    """Ask one format. A plugin that raises here must not keep other files from being read."""
    try:
        return bool(candidate.recognise(start))
    except Exception as error:
        caution(
            f"The format {candidate.name!r} is passed over, because its `recognise` raised "
            f"{type(error).__name__}: {brief(error)}. It must take the first bytes of any file, "
            "and return True or False."
        )
        return False


def _explain_if_unreadable(file: InputFile, start: TextPiece) -> None:
    _refuse(file, UNSUPPORTED_FILES, start.text)
    if start.fault and start.text.count(b"\n") < 3:
        raise truncated(file, 0, start.fault)
    if start.last and not start.text.strip():
        raise InputError(f"{file} is empty.")
    if start.text.lstrip().startswith(b"HepMC::"):
        raise truncated(file, 0, "it has no START_EVENT_LISTING line")


def _refuse(file: InputFile, kinds: dict[bytes, str], start: bytes) -> None:
    for pattern, kind in kinds.items():
        if re.match(pattern, start):
            raise InputError(f"{file} is {kind}. {_known_formats()}")


def _known_formats() -> str:
    catalogue = registry().formats
    broken = "".join(f"\nNote: {fault}" for fault in catalogue.faults)
    return f"jetopt reads {listed(catalogue.offers)}.{broken}"
