"""The table of observables. To add an event shape, add an entry to `OBSERVABLES`.

`event_shapes`, `jetopt run` with its summary, and the plots all read this table.
"""

import functools
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from jetopt.shapes.batch import ShapeBatch, lacks_energy
from jetopt_backends.cpu.shapes import fox_wolfram, narrowest, tensors, thrust_frame
from jetopt_core import MultiThrust, OptionError, Thrust, VectorColumn
from jetopt_core.arrays import Floats
from jetopt_core.errors import suggest

Measure: TypeAlias = Callable[[ShapeBatch], Any]
"""Gives a number, a row of numbers or a vector for each of `batch.events`."""


class Undefined(NamedTuple):
    """Why a valid event can lack an observable, for "Event 7 has no {what}: {why}"."""

    what: str
    why: str


NO_ENERGY = Undefined("masses", "a particle has E < |p|, and hemisphere masses need energies")
NO_TRANSVERSE = Undefined("transverse shapes", "no particle has transverse momentum")


@dataclass(frozen=True)
class Observable:
    """One column of `event_shapes`."""

    name: str
    symbol: str  # For a plot's axes. What follows _ is a subscript.
    measure: Measure
    default: bool = False
    undefined: Undefined | None = None  # What a NaN from `measure` means.


def _thrust_axes(batch: ShapeBatch) -> Floats:
    axes: Floats = batch.solved(Thrust())["axis"].rows
    return axes


def _major_axes(batch: ShapeBatch) -> Floats:
    """Major is the thrust of the event's projection onto the plane normal to the thrust axis."""
    flat = thrust_frame.projected(batch.events, _thrust_axes(batch))
    in_plane = batch.session.run(Thrust(), flat)["axis"].rows
    return thrust_frame.major_axes(_thrust_axes(batch), in_plane)


def _minor_axes(batch: ShapeBatch) -> Floats:
    return thrust_frame.minor_axes(_thrust_axes(batch), batch.once(_major_axes))


def _major(batch: ShapeBatch) -> Floats:
    return thrust_frame.share_along(batch.events, batch.once(_major_axes))


def _minor(batch: ShapeBatch) -> Floats:
    return thrust_frame.share_along(batch.events, batch.once(_minor_axes))


def _masses(batch: ShapeBatch) -> Floats:
    masses = thrust_frame.hemisphere_masses(batch.solved(Thrust())["jets"].items.rows)
    masses[:, lacks_energy(batch.events)] = np.nan
    return masses


def _broadenings(batch: ShapeBatch) -> Floats:
    return thrust_frame.broadenings(batch.events, _thrust_axes(batch))


def _eigenvalues(batch: ShapeBatch, power: int) -> Floats:
    return tensors.eigenvalues(batch.events, power)


def _of_tensor(power: int, formula: Callable[..., Floats]) -> Measure:
    """A formula in the eigenvalues a ≥ b ≥ c of Σ |p|^(r−2) p pᵀ / Σ |p|^r, where r is `power`."""
    return lambda batch: formula(*batch.once(_eigenvalues, power))


def _transverse(name: str, symbol: str, measure: Measure) -> Observable:
    """An observable that is measured with pz dropped."""
    return Observable(
        name,
        symbol,
        lambda batch: batch.on_part(batch.once(ShapeBatch.without_pz), measure),
        undefined=NO_TRANSVERSE,
    )


def _limited(name: str, symbol: str, measure: Measure, particles: int) -> Observable:
    """An observable that would take too long on an event of more than so many particles."""
    return Observable(
        name,
        symbol,
        lambda batch: batch.on_part(batch.up_to(particles), measure),
        undefined=Undefined(name, f"{name} takes up to {particles:,} particles"),
    )


_default = functools.partial(Observable, default=True)

OBSERVABLES = (
    _default("thrust", "T", lambda batch: batch.solved(Thrust())["value"]),
    _default("major", "M", lambda batch: batch.once(_major)),
    _default("minor", "m", lambda batch: batch.once(_minor)),
    _default("oblateness", "O", lambda batch: batch.once(_major) - batch.once(_minor)),
    _default("thrust_axis", "", lambda batch: VectorColumn(_thrust_axes(batch))),
    _default("major_axis", "", lambda batch: VectorColumn(batch.once(_major_axes))),
    _default("minor_axis", "", lambda batch: VectorColumn(batch.once(_minor_axes))),
    _default("heavy_mass2", "ρ_H", lambda batch: batch.once(_masses).max(0), undefined=NO_ENERGY),
    _default("light_mass2", "ρ_L", lambda batch: batch.once(_masses).min(0), undefined=NO_ENERGY),
    _default("total_broadening", "B_T", lambda batch: batch.once(_broadenings).sum(0)),
    _default("wide_broadening", "B_W", lambda batch: batch.once(_broadenings).max(0)),
    Observable("sphericity", "S", _of_tensor(2, lambda a, b, c: 1.5 * (b + c))),
    Observable("aplanarity", "A", _of_tensor(2, lambda a, b, c: 1.5 * c)),
    Observable("c_parameter", "C", _of_tensor(1, lambda a, b, c: 3 * (a * b + b * c + c * a))),
    Observable("d_parameter", "D", _of_tensor(1, lambda a, b, c: 27 * a * b * c)),
    _transverse("transverse_sphericity", "S_T", _of_tensor(1, lambda a, b, c: 2 * b / (a + b))),
    Observable("fox_wolfram", "H", lambda batch: fox_wolfram.moments(batch.events)),
    _transverse(
        "spherocity", "S_0", lambda batch: (math.pi / 2 * narrowest.across_beam(batch.events)) ** 2
    ),
    _limited("acoplanarity", "A", lambda batch: 4 * narrowest.in_space(batch.events) ** 2, 20_000),
    Observable("triplicity", "T_3", lambda batch: batch.solved(MultiThrust(3))["value"]),
)


def choose(names: str | Iterable[str]) -> tuple[Observable, ...]:
    """The observables with these names, in the table's order. "default" and "all" name several."""
    known = {observable.name: [observable] for observable in OBSERVABLES}
    known["default"] = [observable for observable in OBSERVABLES if observable.default]
    known["all"] = list(OBSERVABLES)
    listed = list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]
    if not listed:
        raise OptionError('observables is empty. Name some, or give "default" or "all".')
    for name in listed:
        if not isinstance(name, str) or name not in known:
            raise OptionError(f"There is no observable {name!r}. {suggest(str(name), known)}")
    wanted = {observable.name for name in listed for observable in known[name]}
    return tuple(observable for observable in OBSERVABLES if observable.name in wanted)
