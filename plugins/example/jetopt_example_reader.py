"""A jetopt reader for a made-up format, in MeV. Put your own parsing in `read`.

After the signature, each event has a header and then one line for each particle:

    TOY EVENTS
    event NUMBER WEIGHT PARTICLES
    PDG PX PY PZ E
"""

from collections.abc import Iterator
from typing import Any, TextIO

import numpy as np

from jetopt_plugins import FileFormat, hookimpl

JETOPT_API_VERSION = 1
COLUMNS = ("pdg", "px [MeV]", "py [MeV]", "pz [MeV]", "E [MeV]")


def recognise(start: bytes) -> bool:
    return start.startswith(b"TOY EVENTS")


def read(stream: TextIO) -> Iterator[dict[str, Any]]:
    """One chunk for each event. jetopt reports a ValueError here as damage, with its line."""
    stream.readline()
    for header in stream:
        _, number, weight, count = header.split()
        rows = [next(stream).split() for _ in range(int(count))]
        table = np.array(rows, float).reshape(int(count), len(COLUMNS))
        particles = dict(zip(COLUMNS, table.T, strict=True))
        yield particles | {"event_number": int(number), "weights": float(weight)}


@hookimpl
def jetopt_register_formats() -> list[FileFormat]:
    return [FileFormat(name="toy events", recognise=recognise, read=read)]
