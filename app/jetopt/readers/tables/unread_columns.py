"""Warnings about columns that go unread, although they look as if they would change the result."""

import contextlib
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from jetopt.readers.columns import spellings
from jetopt.readers.columns.schema import UNNAMED, Particles, Schema
from jetopt.readers.faults import BadLine, caution
from jetopt.readers.tables.rows import Misshapen

Sampler = Callable[[str], Any]  # A column's first values.
MEANINGS = {"e": "energies", "mass": "masses", "status": "statuses", "pdg": "PDG ids"}
LIKE_A_KEY = re.compile("event|evt|collision|(id|key)$")
NEUTRINOS, COMMON_IDS = (12, 14, 16), (22, 211)


def about_particles(schema: Schema, collection: str, read: Particles, sample: Sampler) -> None:
    """`particle_status` or `E_tot` beside a bare `px`, and PDG ids that are called `id`."""
    lacking = set() if read.status else {"status"}
    if len(read.momentum) == 3:
        lacking |= {"e", "mass"}
    if not read.pdg and schema.options.select == "visible":
        lacking.add("pdg")
    for name, depth in schema.depths.items():
        if depth != schema.depths[read.columns[0]] or name in schema.options.renamed:
            continue
        home, role = spellings.split(name) or ("", "")
        stray = collection == UNNAMED and bool(home) and home not in schema.collections
        if not role and "pdg" in lacking and spellings.plain(name).endswith(("id", "type")):
            stray, role = _passes(_has_neutrino_ids, sample, name), "pdg"
        if stray and role in lacking:
            _suggest(schema, f"is read without {MEANINGS[role]}", name, "holds them", role)


def about_weights(schema: Schema) -> None:
    """For a file in which no weight was found."""
    for name, depth in schema.depths.items():
        spelt = spellings.plain(schema.options.renamed.get(name, name))
        counter = name.startswith("n") and name[1:] in schema.depths  # The length of a list.
        if spelt == "weight" or (depth == 0 and spelt.endswith("weight") and not counter):
            return _suggest(schema, "is read as unweighted", name, "weights events", "weights")
    return None


def about_events(schema: Schema, sample: Sampler) -> None:
    """For a table of particles that nothing divides into events."""
    unknown = [
        name for name, depth in schema.depths.items() if not depth and not spellings.split(name)
    ]
    for name in unknown[:20]:
        if _passes(_numbers_events, sample, name):
            _suggest(schema, "is read as one event", name, "numbers events", "event")
        elif _passes(_starts_again, sample, name):
            caution(
                f"{schema.file} is read as one event, but its column {name!r} counts from the "
                "start several times. If it counts each event's particles, add an event column."
            )
        elif LIKE_A_KEY.search(spellings.plain(name)) and not _passes(lambda _: True, sample, name):
            caution(
                f"{schema.file} is read as one event. If its column {name!r} tells events apart, "
                "replace it with whole numbers and call it 'event'."
            )


def _suggest(schema: Schema, reading: str, name: str, doubt: str, meaning: str) -> None:
    caution(
        f"{schema.file} {reading}. If its column {name!r} {doubt}, say so: "
        f"--columns '{meaning}={name}' (columns= in Python)."
    )


def _passes(test: Callable[[Any], bool], sample: Sampler, name: str) -> bool:
    with contextlib.suppress(Misshapen, BadLine):
        values = sample(name)
        if values.dtype.kind in "fiu" and values.ndim == 1 and not (values % 1).any():
            return test(values.astype(np.float64))
    return False


def _has_neutrino_ids(values: Any) -> bool:
    """A counter passes 12 and 22 as well, but also the numbers that no particle has."""
    kinds = np.abs(values)
    counter = np.isin(kinds, (9, 10, 19, 20)).any()
    return bool(
        np.isin(kinds, NEUTRINOS).any() and np.isin(kinds, COMMON_IDS).any() and not counter
    )


def _numbers_events(values: Any) -> bool:
    """Equal values stand together, in more than one run."""
    runs = np.count_nonzero(np.diff(values)) + 1
    return bool(1 < runs < len(values) and runs == len(np.unique(values)))


def _starts_again(values: Any) -> bool:
    onward, again = np.diff(values) == 1, values[1:] == values[:1]
    return bool((onward | again).all() and again.any() and values.max() > values[0] + 1)
