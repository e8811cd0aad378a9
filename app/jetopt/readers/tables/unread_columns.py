"""Warnings about columns that go unread, although they look as if they would change the result."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from jetopt.readers.columns import prefixes, spellings
from jetopt.readers.columns.schema import UNNAMED, Collection, Schema
from jetopt.readers.faults import caution
from jetopt.readers.tables.identities import fits
from jetopt.readers.tables.rows import Sampler, sample_if_readable

MEANINGS = {"e": "energies", "mass": "masses", "status": "statuses", "pdg": "PDG ids"}
LIKE_A_KEY = re.compile("event|evt|collision|(id|key)$")
RELATIVE = re.compile("(?i)mother|parent|daughter|child|beam")
NEUTRINOS = (12, 14, 16)
COMMON_IDS = (22, 211)


def about_particles(schema: Schema, read: Collection, sample: Sampler) -> None:
    """Warn of, say, `fit_status` beside `part_px`, `E_tot` beside `px`, or PDG ids called `id`."""
    lacking = set() if read.status else {"status"}
    if len(read.momentum) == 3:
        lacking |= {"e", "mass"}
    if not read.pdg and schema.options.select == "visible":
        lacking.add("pdg")
    taken = {column for roles in schema.collections.values() for column in roles.values()}
    for name, spelt in schema.spelt.items():
        same_depth = schema.depths[name] == schema.depths[read.columns[0]]
        if not same_depth or name in schema.options.renamed or name in taken:
            continue
        prefix, role = spellings.split(spelt) or ("", "")
        if _of_another_collection(schema, read, spelt) or RELATIVE.search(prefix):
            continue
        if (
            role in ("e", "mass")
            and read.name != UNNAMED
            and not prefixes.belongs(prefix, read.name)
        ):
            continue
        if not role and "pdg" in lacking and spellings.plain(spelt).endswith(("id", "type")):
            role = "pdg" if _passes(_has_neutrino_ids, sample, name) else ""
        if role in lacking and fits(schema, read, name, sample):
            _suggest(schema, f"is read without {MEANINGS[role]}", name, "holds them", role)


def _of_another_collection(schema: Schema, read: Collection, name: str) -> bool:
    others = tuple(other for other in schema.collections if not read.name.startswith(other))
    return name.startswith(others) and not name.startswith(read.name)


def about_weights(schema: Schema) -> None:
    """For a file in which no weight was found, warn of a column that may be one."""
    for name, depth in schema.depths.items():
        spelt = spellings.plain(schema.options.renamed.get(name, name))
        counter = name.startswith("n") and name[1:] in schema.depths  # The length of a list.
        if spelt == "weight" or (depth == 0 and spelt.endswith("weight") and not counter):
            return _suggest(schema, "is read as unweighted", name, "weights events", "weights")
    return None


def about_events(schema: Schema, sample: Sampler) -> None:
    """For a table that is read as a single event, warn of a column that may divide it."""
    for name in [name for name, depth in schema.depths.items() if depth == 2][:1]:
        caution(
            f"{schema.file} is read as one event, with a particle in each row. If {name!r} holds "
            f"the particles of each event, say so: --collection {name} (collection= in Python)."
        )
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
    """Whether a column's first rows are whole numbers that pass the test."""
    for column in sample_if_readable(sample, [name]) or ():
        values = column.values
        if values.dtype.kind in "fiu" and values.ndim == 1 and not (values % 1).any():
            return test(values.astype(np.float64))
    return False


def _has_neutrino_ids(values: Any) -> bool:
    """Whether these look like PDG ids with neutrinos. A counter also has 9, 10, 19 or 20."""
    kinds = np.abs(values)
    counter = np.isin(kinds, (9, 10, 19, 20)).any()
    return bool(
        np.isin(kinds, NEUTRINOS).any() and np.isin(kinds, COMMON_IDS).any() and not counter
    )


def _numbers_events(values: Any) -> bool:
    """Whether these look like event numbers: several groups, each of consecutive equal values."""
    runs = np.count_nonzero(np.diff(values)) + 1
    return bool(1 < runs < len(values) and runs == len(np.unique(values)))


def _starts_again(values: Any) -> bool:
    """Whether these count upwards and restart, as a particle's index in its event does."""
    onward, again = np.diff(values) == 1, values[1:] == values[:1]
    return bool((onward | again).all() and again.any() and values.max() > values[0] + 1)
