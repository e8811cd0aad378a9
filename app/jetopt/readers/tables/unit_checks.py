"""Warnings about numbers that do not look like the units that they are taken to have."""

from collections.abc import Iterator, Mapping

import numpy as np

from jetopt.readers.columns.schema import Collection
from jetopt.readers.flat_events import Lists
from jetopt.readers.tables.rows import ColumnValues

SAMPLE = 2000  # Particles.
HIGHEST_PT = 3000.0  # In GeV. At no collider do most particles or jets have more.
WIDEST_ANGLE = 7.0  # A little over 2π.
ENERGY_RATIO = 100.0  # An E/|p| or |p|/E above this, in most particles, suggests mixed units.


def doubts(which: Collection, columns: Mapping[str, ColumnValues], read: Lists) -> Iterator[str]:
    """The warnings for the first particles: `columns` as the file has them, `read` as converted."""
    scales = which.scales
    for angle in ("phi", "theta"):
        if (name := which.momentum.get(angle)) and angle not in scales.divisors:
            size = np.abs(columns[name].values[:SAMPLE])
            size = size[(size > 0) & (size <= 360)]
            if 2 * np.count_nonzero(size > WIDEST_ANGLE) > len(size):
                advice = f"--columns '{angle} [deg]={name}' (columns= in Python)"
                yield f"{name} is read in radians, but looks like degrees. If so, use {advice}"
    if not scales.assumed and not scales.mixed:
        return
    px, py, pz, energy = (column[:SAMPLE] for column in read.columns[:4])
    with np.errstate(all="ignore"):
        pt = np.hypot(px, py)
        ratio = energy / np.hypot(pt, pz)
    if scales.assumed and 2 * np.count_nonzero(pt > HIGHEST_PT) > len(pt):
        yield (
            f"the momenta are read in GeV, but most have pT above {HIGHEST_PT / 1000:g} TeV. "
            "Say their unit with --units (units= in Python)"
        )
    elif scales.mixed:
        odd = (ratio > ENERGY_RATIO) | ((ratio > 0) & (ratio < 1 / ENERGY_RATIO))
        if 2 * np.count_nonzero(odd) > len(odd):
            yield (
                f"only some columns state a unit, and as read ({scales.summary}) the energies do "
                "not fit the momenta. Say the unit of the others with --units (units= in Python)"
            )
        elif scales.assumed and scales.divisors.get("mass", 1) != 1:
            yield (
                f"only {which.momentum['mass']} states a unit, so the momenta are read in GeV. "
                "To be sure, say their unit with --units (units= in Python)"
            )
