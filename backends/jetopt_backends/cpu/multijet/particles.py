"""Prepares a batch of events for the price method, with one function for each objective.

Each function drops the particles that can never gain, fills in the given rows of `table`, and
chooses the patches of axes that the exact search starts from.
"""

import itertools
from dataclasses import dataclass

import numpy as np

from jetopt_backends.cpu.multijet.geometries import Geometry, cylinder, plane, sphere, weber
from jetopt_backends.cpu.multijet.table import CONSTANT, GIVEN_ROWS, MARGIN, MAX_GAIN, OWN_AXIS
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
"""For N-subjettiness, particles this close in y and φ are merged, since `weber` treats only one
particle's cusp exactly.
"""

QUARTER_FACES = np.array(
    [(face, u, u + 1, v, v + 1) for face, u, v in itertools.product(range(6), (-1, 0), (-1, 0))],
    float,
)
"""The first patches on the sphere: each quarter of each face of a cube."""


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
    """With the constant |p| added, no gain is negative, so no particle prefers to stay out."""
    lengths = lengths_of(events)
    return _on_sphere(events, lengths, lengths, THRUST_TOLERANCE)


def lengths_of(events: Events) -> Floats:
    return np.sqrt(events.px**2 + events.py**2 + events.pz**2)


def _on_sphere(events: Events, lengths: Floats, constant: Floats, tolerance: float) -> Particles:
    kept = lengths + constant > 0
    rows = np.zeros((GIVEN_ROWS, np.count_nonzero(kept)))
    momenta = rows[sphere.X : sphere.Z + 1]
    momenta[:] = [column[kept] for column in events.columns[:3]]
    rows[sphere.LENGTH] = lengths[kept]
    rows[CONSTANT] = constant[kept]
    rows[MAX_GAIN] = rows[sphere.LENGTH] + rows[CONSTANT]
    rows[OWN_AXIS : OWN_AXIS + 3] = momenta / rows[sphere.LENGTH]
    rows[MARGIN] = tolerance * rows[sphere.LENGTH]
    patches = np.repeat(QUARTER_FACES[None], len(events), axis=0)
    return Particles(sphere.Sphere(), rows, offsets_from(kept)[events.offsets], patches, kept)


def for_xcone(events: Events, radius: float) -> Particles:
    """Gains are XCone's objective times R²/2."""
    pt, plus, minus = light_cone_momenta(events)
    mt = np.sqrt(plus * minus)
    max_gain = 0.5 * radius**2 * pt - (mt - pt)
    kept = (max_gain > 0) & (np.maximum(plus, minus) < LARGEST_BOOST * mt)
    rows = np.zeros((GIVEN_ROWS, np.count_nonzero(kept)))
    given = events.px, events.py, plus / 2, minus / 2, pt, mt
    rows[cylinder.X : cylinder.MT + 1] = [column[kept] for column in given]
    rows[CONSTANT] = 0.5 * radius**2 * rows[cylinder.PT]
    rows[MAX_GAIN] = max_gain[kept]
    rows[OWN_AXIS : OWN_AXIS + 2] = rows[cylinder.X : cylinder.Y + 1] / rows[cylinder.PT]
    rows[OWN_AXIS + 2] = 2 * rows[cylinder.PLUS] / rows[cylinder.MT]
    rows[MARGIN] = XCONE_TOLERANCE * rows[cylinder.PT]
    offsets = offsets_from(kept)[events.offsets]
    patches = np.zeros((len(events), 1, 5))
    patches[:, 0, 1:3] = np.log(_extremes(rows[OWN_AXIS + 2], offsets, blank=1.0))
    patches[:, 0, 3:] = -np.pi, np.pi
    return Particles(cylinder.Cylinder(), rows, offsets, patches, kept)


def _extremes(values: Floats, offsets: Indices, blank: float = 0.0) -> Floats:
    """Each event's minimum and maximum, which also limit its best axes. `blank` if it is empty."""
    extremes = np.full((len(offsets) - 1, 2), blank)
    filled = offsets[1:] > offsets[:-1]
    if filled.any():
        extremes[filled, 0] = np.minimum.reduceat(values, offsets[:-1][filled])
        extremes[filled, 1] = np.maximum.reduceat(values, offsets[:-1][filled])
    return extremes


def for_nsubjettiness(jets: Events, beta: int, radius: float) -> Particles:
    """The gains add up to a constant minus τ. The constant makes every gain positive."""
    pt = np.hypot(jets.px, jets.py)
    kept = LARGEST_BOOST * pt > np.abs(jets.energy) + np.abs(jets.pz)
    px, py, pz, energy = (column[kept] for column in jets.columns)
    pt = pt[kept]
    owners = jets.owners[kept]
    # As in FastJet, a negative m² counts as 0.
    larger = energy + np.abs(pz)
    mt = np.sqrt(np.maximum(larger * (energy - np.abs(pz)), pt * pt))
    rapidity = np.sign(pz) * np.log(larger / mt)
    phi = np.arctan2(py, px)

    order = np.lexsort((rapidity + np.e * phi, owners))  # Equal points become neighbours.
    pt, rapidity, phi, owners = (column[order] for column in (pt, rapidity, phi, owners))
    is_new = np.ones(len(pt), bool)
    is_new[1:] = np.abs(np.diff(rapidity)) + np.abs(np.diff(phi)) + np.diff(owners) > SAME_POINT
    pt = np.bincount(is_new.cumsum() - 1, pt)
    rapidity, phi, owners = (column[is_new] for column in (rapidity, phi, owners))
    offsets = offsets_from(np.bincount(owners, minlength=len(jets)))

    # If the particles span less than π in azimuth, the best axes lie within that span.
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
    rows[CONSTANT] = rows[MAX_GAIN] = rows[plane.PT] * furthest
    # A narrow jet keeps its relative precision, and a very wide one is limited by rounding.
    margin = np.minimum(TAU_TOLERANCE * share, TAU_TOLERANCE * rows[CONSTANT])
    rounding = 1e-13 * rows[CONSTANT] + 1e-14 * rows[plane.PT] * furthest ** (1 - 1 / beta)
    rows[MARGIN] = np.maximum(margin, rounding)
    geometry = weber.Distances() if beta == 1 else plane.SquaredDistances()
    return Particles(geometry, rows, offsets, patches[:, None], kept)
