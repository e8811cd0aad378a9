"""Catches arrays that would be misread. Where the reading could be right, it only warns."""

import functools
from collections.abc import Iterable, Sequence
from typing import Any

import awkward as ak
import numpy as np

from jetopt.readers.columns import prefixes, spellings
from jetopt.readers.columns.unnamed import MOST, could_be_polar, other_meaning
from jetopt.readers.faults import caution
from jetopt.readers.statuses import DECAYED, FINAL, NEVER_FINAL
from jetopt_core import InputError
from jetopt_core.arrays import Floats

GLANCE = 8  # This many rows get a quick check in plain Python, which ordinary arrays pass.
SAMPLE = 1024  # This many get the full check, if the quick one leaves a doubt.
DIVIDE_IT = "Divide it with ak.unflatten, or save it as a table and use jetopt.read."


def check_column_order(columns: Sequence[Floats]) -> None:
    """Warn if three or four unnamed columns do not look like px, py, pz and E."""
    if columns and _is_doubtful(zip(*[one[:GLANCE].tolist() for one in columns], strict=True)):
        _look_closer(np.stack([column[:SAMPLE] for column in columns], axis=1))


def check_table_order(table: Floats) -> None:
    """The same for an (N, 3) or (N, 4) array."""
    if _is_doubtful(table[:GLANCE].tolist()):
        _look_closer(table[:SAMPLE])


def _look_closer(sample: Floats) -> None:
    if not _is_plainly_cartesian(sample) and (meaning := other_meaning(sample)):
        read_as = ", ".join(("px", "py", "pz", "E")[: sample.shape[1]])
        caution(
            f"The columns are read as {read_as}, but {meaning}. If so, reorder them, or name "
            "them as in ak.zip({'pt': a[..., 0], 'eta': a[..., 1], 'phi': a[..., 2]})."
        )


def _is_doubtful(first_rows: Iterable[Sequence[float]]) -> bool:
    """Whether the first rows could be something other than px, py, pz and E."""
    rows = list(filter(any, first_rows))
    if rows and len(rows[0]) == 4:
        for x, y, z, e in rows:
            # If E came first, a particle along +z would look on shell too, but with x ≥ e.
            if not (0.1 * e * e < x * x + y * y + z * z < 1.1 * e * e and 0 < e > x):
                return True
    for row in rows:
        if not could_be_polar(row[0], row[1], row[2]):
            return False
    return bool(rows)


def _is_plainly_cartesian(sample: Floats) -> bool:
    """Whether the slow `other_meaning` is sure to find nothing in these rows."""
    if sample.shape[1] != 4 or not np.isfinite(sample).all():
        return False
    x, y, z, e = sample.T
    with np.errstate(over="ignore"):
        on_shell = (e > 0.9 * np.hypot(np.hypot(x, y), z)).all()
    # A negative px can be neither a pT nor an energy.
    return bool(on_shell and (x < 0).mean() > 1 - MOST)


def check_one_event(particles: Any) -> None:
    """Object to a flat list of particles that has a field with several event numbers."""
    plain, prefixed = _event_fields(tuple(particles.fields))
    if (field := plain or prefixed) and len(ak.run_lengths(particles[field])) > 1:
        _several_events(f"its field {field}", certain=plain is not None)


def check_index(index: Any) -> None:
    """Object to a data frame of particles whose index seems to number several events."""
    for level, name in enumerate(getattr(index, "names", ())):
        numbers = np.asarray(index.get_level_values(level))
        runs = np.count_nonzero(numbers[1:] != numbers[:-1]) + 1
        # Uproot calls every row an entry, and so may number the particles of one event.
        named = any(_event_fields((str(name),))) and (name != "entry" or runs < len(numbers))
        certain = named or (level == 0 and index.nlevels > 1)
        if runs > 1 and (certain or (index.nlevels == 1 and runs < len(numbers))):
            _several_events("its index", bool(certain))


def check_statuses(particles: Any) -> None:
    """Warn if these particles are a whole generator record, and not only its final state."""
    if field := _status_field(tuple(particles.fields)):
        codes = set(ak.to_list(ak.flatten(particles[field][:SAMPLE], axis=None)))
        if FINAL in codes and (DECAYED in codes or codes & NEVER_FINAL.keys() or min(codes) < 0):
            caution(
                f"Every particle is used, but the field {field} says that some are not final. "
                f"Select them first, as in particles[particles.{field} == 1]."
            )


def _several_events(where: str, certain: bool) -> None:
    if certain:
        raise InputError(
            f"This is one flat list of particles, but {where} tells of several events. {DIVIDE_IT}"
        )
    caution(
        f"This flat list of particles is one event, but {where} may number several. {DIVIDE_IT}"
    )


@functools.lru_cache(maxsize=256)
def _event_fields(fields: tuple[str, ...]) -> tuple[str | None, str | None]:
    """The field with an event's number: by its usual name, and after a prefix."""
    known = spellings.EVENT_NUMBER
    return spellings.find(known, fields), prefixes.with_prefix(known, fields, "")


@functools.lru_cache(maxsize=256)
def _status_field(fields: tuple[str, ...]) -> str | None:
    """The generator's status field. Without a particle id, a status may be that of a track fit."""
    has_ids = spellings.find(spellings.SPELLINGS["pdg"], fields)
    return has_ids and spellings.find(spellings.SPELLINGS["status"], fields)
