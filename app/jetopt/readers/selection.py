"""Which particles of an event are selected, and whether its beams were hadrons."""

import dataclasses
import functools
from typing import Any

import numpy as np

from jetopt.readers.flat_events import FlatEvents, Lists
from jetopt.readers.options import ReadOptions
from jetopt.readers.statuses import BEAM, FINAL
from jetopt_core.arrays import Floats, Indices, Mask

PROTON = 2212  # PDG ids.
FIRST_NUCLEUS = 1_000_000_000


class UnknownCharge(Exception):
    """`charged` met a particle whose charge cannot be told."""

    def __str__(self) -> str:
        return f"select='charged' needs every charge, but {self.args[0]}"


def chosen(select: str, final: Mask | None, pdg: Any = None, charge: Any = None) -> Mask | None:
    """A mask of the particles that `select` keeps. None, here and as `final`, means all."""
    if select == "charged":
        if charge is not None and np.isnan(charge if final is None else charge[final]).any():
            raise UnknownCharge("a particle has none")
        wanted = _is_charged(pdg, final) if charge is None else charge != 0
    elif select == "visible" and pdg is not None:
        kind = np.abs(pdg)
        wanted = (kind != 12) & (kind != 14) & (kind != 16)
    else:
        return final
    return np.asarray(wanted if final is None else wanted & final)


def kept_of_record(select: str, status: Indices, pdg: Indices) -> Indices:
    """The indices of the selected particles in a generator's record."""
    return np.flatnonzero(np.asarray(chosen(select, status == FINAL, pdg)))


def within_cuts(events: FlatEvents, options: ReadOptions) -> FlatEvents:
    """Keep the particles with pT ≥ `min_pt` and |η| ≤ `max_eta`."""
    if options.min_pt is None and options.max_eta is None:
        return events
    offsets, columns = events.particles
    px, py, pz, energy, _ = columns
    with np.errstate(all="ignore"):
        pt = np.sqrt(px * px + py * py)
        keep = pt >= (options.min_pt or 0)
        if options.max_eta is not None:
            keep &= ~(np.abs(np.arcsinh(pz / pt)) > options.max_eta)  # A particle at rest stays.
        keep |= ~np.isfinite(pt + pz + energy)  # A cut must not hide that an event is invalid.
    kept = np.flatnonzero(keep)
    particles = Lists(np.searchsorted(kept, offsets), [column.take(kept) for column in columns])
    return dataclasses.replace(events, particles=particles)


def is_hadron(pdg: Any) -> Mask:
    return np.asarray(np.abs(pdg) > 100)


def has_hadron_beam(status: Indices, pdg: Indices, px: Floats | None = None) -> bool:
    """Older generators mark no beam. There, look for a non-final proton or nucleus at px = 0."""
    stable = (np.abs(pdg) == PROTON) | (np.abs(pdg) > FIRST_NUCLEUS)
    marked = (status == BEAM) & (stable | (np.arange(len(pdg)) < 2) & is_hadron(pdg))
    return bool(marked.any() or (px is not None and (stable & (status != FINAL) & (px == 0)).any()))


def _is_charged(pdg: Any, final: Mask | None) -> Mask:
    kinds = np.unique(pdg if final is None else pdg[final])
    return np.isin(pdg, [kind for kind in kinds.tolist() if _three_charge(kind)])


@functools.cache
def _three_charge(pdg: float) -> int:
    from particle.pdgid import three_charge

    charge = three_charge(int(pdg)) if float(pdg).is_integer() else None
    if charge is None:
        raise UnknownCharge(f"none follows from the particle id {pdg:.0f}")
    return int(charge)
