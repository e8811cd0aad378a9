"""From a batch of events to each geometry's table."""

import itertools
from dataclasses import dataclass

import numpy as np

from jetopt_backends.cpu.multijet.geometries import Geometry, cylinder, plane, sphere, weber
from jetopt_backends.cpu.multijet.table import ALONE, BONUS, GIVEN_ROWS, MARGIN, OWN_AXIS
from jetopt_core import Events
from jetopt_core.arrays import Floats, Indices, Mask, offsets_from
from jetopt_core.problems.xcone import light_cone_momenta

CONE_TOLERANCE = 4e-15  # of Σ|p|, in the objective times 1 − cos R
THRUST_TOLERANCE = 1e-13  # of Σ|p|
XCONE_TOLERANCE = 1e-13  # of ΣpT, in the objective times R²/2
TAU_TOLERANCE = 1e-9  # in τ

LARGEST_BOOST = 1e40
"""Beyond this e^|y|, a particle has too little pT to matter, and gains could overflow."""

SAME_POINT = 1e-14
"""Particles this close in y and φ are merged for N-subjettiness, so that a cusp is one particle."""

QUARTER_FACES = np.array(
    [(face, u, u + 1, v, v + 1) for face, u, v in itertools.product(range(6), (-1, 0), (-1, 0))],
    float,
)


@dataclass(frozen=True, eq=False)
class Particles:
    """Those particles of a batch that can gain from some axis."""

    geometry: Geometry
    rows: Floats  # the first GIVEN_ROWS rows of the table
    offsets: Indices
    patches: Floats  # for each event, rows of face, u from, u to, v from, v to
    kept: Mask  # which particles of the batch these are


def for_cones(events: Events, cosine: float) -> Particles:
    """Gains are MultiCone's objective times 1 − cos R."""
    return _on_sphere(events, lengths_of(events), -cosine * events.energy, CONE_TOLERANCE)


def for_thrust(events: Events) -> Particles:
    """A bonus of |p| makes every gain positive, so that every particle is in a jet."""
    lengths = lengths_of(events)
    return _on_sphere(events, lengths, lengths, THRUST_TOLERANCE)


def lengths_of(events: Events) -> Floats:
    return np.sqrt(events.px**2 + events.py**2 + events.pz**2)


def _on_sphere(events: Events, lengths: Floats, bonus: Floats, tolerance: float) -> Particles:
    kept = lengths + bonus > 0
    rows = np.zeros((GIVEN_ROWS, np.count_nonzero(kept)))
    momenta = rows[sphere.X : sphere.Z + 1]
    momenta[:] = [column[kept] for column in events.columns[:3]]
    rows[sphere.LENGTH] = lengths[kept]
    rows[BONUS] = bonus[kept]
    rows[ALONE] = rows[sphere.LENGTH] + rows[BONUS]
    rows[OWN_AXIS : OWN_AXIS + 3] = momenta / rows[sphere.LENGTH]
    rows[MARGIN] = tolerance * rows[sphere.LENGTH]
    patches = np.repeat(QUARTER_FACES[None], len(events), axis=0)
    return Particles(sphere.Sphere(), rows, offsets_from(kept)[events.offsets], patches, kept)


def for_xcone(events: Events, radius: float) -> Particles:
    """Gains are XCone's objective times R²/2."""
    pt, plus, minus = light_cone_momenta(events)
    mt = np.sqrt(plus * minus)
    alone = 0.5 * radius**2 * pt - (mt - pt)
    kept = (alone > 0) & (np.maximum(plus, minus) < LARGEST_BOOST * mt)
    rows = np.zeros((GIVEN_ROWS, np.count_nonzero(kept)))
    given = events.px, events.py, plus / 2, minus / 2, pt, mt
    rows[cylinder.X : cylinder.MT + 1] = [column[kept] for column in given]
    rows[BONUS] = 0.5 * radius**2 * rows[cylinder.PT]
    rows[ALONE] = alone[kept]
    rows[OWN_AXIS : OWN_AXIS + 2] = rows[cylinder.X : cylinder.Y + 1] / rows[cylinder.PT]
    rows[OWN_AXIS + 2] = 2 * rows[cylinder.PLUS] / rows[cylinder.MT]
    rows[MARGIN] = XCONE_TOLERANCE * rows[cylinder.PT]
    offsets = offsets_from(kept)[events.offsets]
    patches = np.zeros((len(events), 1, 5))
    patches[:, 0, 1:3] = np.log(_extremes(rows[OWN_AXIS + 2], offsets, blank=1.0))
    patches[:, 0, 3:] = -np.pi, np.pi
    return Particles(cylinder.Cylinder(), rows, offsets, patches, kept)


def _extremes(values: Floats, offsets: Indices, blank: float = 0.0) -> Floats:
    """The least and the most of each event. A best axis lies between its particles."""
    extremes = np.full((len(offsets) - 1, 2), blank)
    filled = offsets[1:] > offsets[:-1]
    if filled.any():
        extremes[filled, 0] = np.minimum.reduceat(values, offsets[:-1][filled])
        extremes[filled, 1] = np.maximum.reduceat(values, offsets[:-1][filled])
    return extremes


def for_nsubjettiness(jets: Events, beta: int, radius: float) -> Particles:
    """Gains add up to a constant less τ. The constant makes every gain positive."""
    pt = np.hypot(jets.px, jets.py)
    kept = LARGEST_BOOST * pt > np.abs(jets.energy) + np.abs(jets.pz)
    px, py, pz, energy = (column[kept] for column in jets.columns)
    pt, owners = pt[kept], jets.owners[kept]
    # As in FastJet, a negative m² counts as 0.
    larger = energy + np.abs(pz)
    mt = np.sqrt(np.maximum(larger * (energy - np.abs(pz)), pt * pt))
    rapidity, phi = np.sign(pz) * np.log(larger / mt), np.arctan2(py, px)

    order = np.lexsort((rapidity + np.e * phi, owners))  # Equal points become neighbours.
    pt, rapidity, phi, owners = (column[order] for column in (pt, rapidity, phi, owners))
    is_new = np.ones(len(pt), bool)
    is_new[1:] = np.abs(np.diff(rapidity)) + np.abs(np.diff(phi)) + np.diff(owners) > SAME_POINT
    pt = np.bincount(is_new.cumsum() - 1, pt)
    rapidity, phi, owners = (column[is_new] for column in (rapidity, phi, owners))
    offsets = offsets_from(np.bincount(owners, minlength=len(jets)))

    # The best axes lie between the particles, if those leave half of the circle free.
    reference = np.asarray(phi[offsets[owners]], float)
    arcs = _extremes(reference + (phi - reference + np.pi) % (2 * np.pi) - np.pi, offsets)
    arcs[np.diff(arcs)[:, 0] > np.pi] = -np.pi, np.pi
    patches = np.hstack(
        [np.zeros((len(jets), 1)), _extremes(np.asarray(rapidity, float), offsets), arcs]
    )
    diagonal = np.hypot(patches[:, 2] - patches[:, 1], np.minimum(np.diff(arcs)[:, 0], np.pi))
    furthest = (1.01 * diagonal + SAME_POINT)[owners] ** beta

    rows = np.zeros((GIVEN_ROWS, len(pt)))
    rows[plane.RAPIDITY] = rows[OWN_AXIS] = rapidity
    rows[plane.PHI] = rows[OWN_AXIS + 1] = phi
    share = pt / np.bincount(owners, pt)[owners]
    rows[plane.PT] = share / radius**beta
    rows[BONUS] = rows[ALONE] = rows[plane.PT] * furthest
    # A narrow jet keeps its relative precision, and a very wide one is limited by rounding.
    margin = np.minimum(TAU_TOLERANCE * share, TAU_TOLERANCE * rows[BONUS])
    rounding = 1e-13 * rows[BONUS] + 1e-14 * rows[plane.PT] * furthest ** (1 - 1 / beta)
    rows[MARGIN] = np.maximum(margin, rounding)
    geometry = weber.Distances() if beta == 1 else plane.SquaredDistances()
    return Particles(geometry, rows, offsets, patches[:, None], kept)
