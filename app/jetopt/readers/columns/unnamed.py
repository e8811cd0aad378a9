"""Works out what unnamed columns mean, mostly from the mass shell: E ≥ |p|."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from jetopt.readers.columns.units import split_unit
from jetopt.readers.faults import listed
from jetopt.readers.opening.input_file import InputFile
from jetopt.readers.options import ReadOptions
from jetopt_core import InputError
from jetopt_core.arrays import Floats, Mask
from jetopt_core.events import massless_energy

E_LAST = ("px", "py", "pz", "E")
E_FIRST = ("E", "px", "py", "pz")
PLACEHOLDERS = (-99, -999, -9999)  # Padding, if every coordinate has the same one.
COMMON_IDS = (11, 13, 22, 111, 130, 211, 310, 321, 2112, 2212)
FAR_BELOW = 0.7  # An E/|p| below this cannot be due to rounding.
TYPICAL_ANGLE = 1.2  # Most particles of an event are further than this from η = φ = 0.
MIN_ENERGY_RATIO = 0.95  # The least E/|p| that counts as physical, in a file that keeps few digits.
MOST = 0.75  # The share of particles that must fit; the rest may have E = 0, say.


def column_names(file: InputFile, sample: Floats, options: ReadOptions) -> Sequence[str]:
    """Names for the columns of some rows of numbers, or an error that asks for them."""
    width = sample.shape[1]
    if options.order is not None and options.repeats:
        return _repeated(file, options.order[:-1], width)
    if options.order is not None:
        if len(options.order) != width:
            raise InputError(f"{file} has {width} columns, but {len(options.order)} are named.")
        return distinct(options.order)
    rows = _without_padding(sample)
    polar = width in (3, 4) and _may_be_polar(rows)
    if width == 3 and not polar:
        return ("px", "py", "pz")
    if width == 4 and not polar and (order := _order_by_mass_shell(rows)):
        return order
    raise InputError(
        f"{file} has {width} unnamed column{'' if width == 1 else 's'}, and the numbers do not "
        "show which is which. Name them in order with --columns (columns= in Python), such as "
        "px,py,pz,E or E,px,py,pz or pt,eta,phi,m or event,px,py,pz,E. If each row is a whole "
        "event, end with three dots to repeat the names: pt,eta,phi,..."
    )


def _repeated(file: InputFile, names: Sequence[str], width: int) -> list[str]:
    """The names for each particle of a wide row in turn. Columns that are left over are skipped."""
    slots = width // len(names) if names else 0
    if slots < 2:
        raise InputError(f"{file} has {width} columns, too few to repeat {len(names)} names.")
    numbered = [
        f"{stem}_{slot}" + (f" [{unit}]" if unit else "")
        for slot in range(slots)
        for stem, unit in map(split_unit, distinct(names))
    ]
    return distinct([*numbered, *[""] * (width - len(numbered))])


def distinct(names: Sequence[str]) -> list[str]:
    """Make the names unique, since columns to skip may be nameless or share a name."""
    return [f"{n}#{i}" if n in names[:i] or not n else n for i, n in enumerate(names)]


def one_array(file: InputFile, choices: Collection[str], options: ReadOptions) -> str:
    """Which of a file's arrays of unnamed columns to read."""
    if options.collection in choices:
        return str(options.collection)
    if len(choices) == 1 and options.collection is None:
        return next(iter(choices))
    problem = f"no collection {options.collection!r}" if options.collection else "several arrays"
    raise InputError(
        f"{file} has {problem}. "
        f"Choose with --collection (collection= in Python): {listed(choices)}."
    )


def other_meaning(sample: Floats) -> str | None:
    """Why three or four columns do not look like px, py, pz and E, in the words of a warning."""
    rows = _without_padding(sample)
    if len(rows) < 2:
        return None
    polar = could_be_polar(*rows.T[:3]).all()
    if rows.shape[1] == 3:
        return "they look like pT, η and φ" if polar and _are_angles(rows) else None
    if _order_by_mass_shell(rows) == E_FIRST:
        return "the mass shell puts E first"
    last = rows[:, 3]
    if np.isin(np.abs(last), COMMON_IDS).mean() >= MOST and (polar or (last < 0).any()):
        return "they look like pT, y, φ and a particle id" if polar else "the last is a particle id"
    with np.errstate(all="ignore"):
        ratio = last / massless_energy(*rows.T[:3])
        if polar and len(rows) >= 3:
            misfit = np.median(np.abs(last / (rows[:, 0] * np.cosh(rows[:, 1])) - 1))
            if misfit < 0.1 * min(1, np.median(np.abs(ratio - 1))):
                return "they look like pT, η, φ and E"
    if (ratio < FAR_BELOW).mean() >= MOST and (last.any() or (polar and len(rows) >= 4)):
        return "they look like pT, η, φ and a mass" if polar else "the last is far below |p|"
    return None


def _are_angles(rows: Floats) -> bool:
    """Whether the last two of three columns are η and φ, and not py and pz of a jet along x.

    The soft particles of a jet have small py and pz, while angles do not shrink with pT.
    """
    across = np.hypot(rows[:, 1], rows[:, 2])[np.argsort(rows[:, 0])]
    return len(rows) >= 8 and bool(np.median(across[: len(rows) // 2]) > TYPICAL_ANGLE)


def could_be_polar(pt: Any, eta: Any, phi: Any) -> Any:
    """Whether these lie in the ranges of pT, η and φ. It takes numbers or arrays."""
    return (pt > 0) & (abs(eta) < 12) & (phi > -3.15) & (phi < 6.29)


def _without_padding(sample: Floats) -> Floats:
    """The finite rows that are not padding."""
    rows = sample[np.isfinite(sample).all(axis=1) & sample.any(axis=1)].astype(np.float64)
    return np.asarray(rows[~np.isin(rows, PLACEHOLDERS).all(axis=1)])


def _scaled(rows: Floats) -> Floats:
    """Each row divided by its largest entry, so that no square overflows."""
    return np.asarray(rows / np.abs(rows).max(axis=1, keepdims=True, initial=0))


def _order_by_mass_shell(rows: Floats) -> tuple[str, ...] | None:
    rows = _scaled(rows)
    last = _on_shell(rows[:, 3], rows[:, :3])
    first = _on_shell(rows[:, 0], rows[:, 1:])
    for one, other, order in ((last, first, E_LAST), (first, last, E_FIRST)):
        outvotes = (one & ~other).sum() > 4 * (other & ~one).sum()
        if not len(rows) or (one.mean() >= MOST and outvotes):
            return order
    return None


def _may_be_polar(rows: Floats) -> bool:
    """Whether the rows could be pt, eta, phi and a mass or an energy."""
    if not len(rows) or not could_be_polar(*rows.T[:3]).all():
        return False
    if rows.shape[1] == 3:
        return len(rows) >= 4  # Real particles do not all go one way.
    # Rows that lie on the light cone as Cartesian components do so by no accident.
    squares = _scaled(rows) ** 2
    light = np.abs(2 * squares[:, [0, 3]] / squares.sum(axis=1, keepdims=True) - 1) < 1e-3
    return bool((rows[:, 3] >= 0).all() and not (light.mean(axis=0) >= 0.5).any())


def _on_shell(energy: Floats, momentum: Floats) -> Mask:
    """Which rows have E ≥ |p|.

    None counts unless |p|/E is typically sizeable, since a row counter or a pT may pass that too.
    """
    size = np.linalg.norm(momentum, axis=1)
    fits: Mask = energy >= MIN_ENERGY_RATIO * size
    if not fits.any():
        return fits
    speed = np.median(size[fits] / energy[fits])
    return fits & bool(speed > 0.3)
