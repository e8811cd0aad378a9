"""`Events`: a batch of events, stored as flat columns."""

import functools
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from jetopt_core.arrays import Floats, Indices, Mask, frozen, offsets_from
from jetopt_core.errors import InputError

MAX_PARTICLES = 20_000_000
"""The most particles that one event may hold."""

ENERGY_SLACK = 0.99
"""Rounding can put a stored energy just below |p|. Below this fraction of |p|, it is an error."""


@dataclass(frozen=True, eq=False)
class Events:
    """A batch of events, as solvers and problems receive it.

    The particles of all events lie end to end in four flat float64 columns, and `offsets` says
    where each event starts. The columns cannot be written to. `len(events)` is the number of
    events. Users need not build one: `jetopt.solve` converts its input.

    Attributes:
        px: The x component of each particle's momentum, in GeV.
        py: The y component, in GeV.
        pz: The component along the beam, in GeV.
        energy: Each particle's energy, in GeV.
        offsets: Event i has the particles from `offsets[i]` up to, but not including,
            `offsets[i + 1]`. The first entry is 0, and the last is the number of particles.

    Raises:
        InputError: If the offsets and the columns do not fit together, or if an event has more than
            20 million particles.

    Examples:
        >>> events = Events.from_arrays([[[0, 3, 4], [0, 0, -2]], [[1, 0, 0]]])
        >>> len(events), events.counts.tolist(), events.offsets.tolist()
        (2, [2, 1], [0, 2, 3])
        >>> events.energy.tolist()
        [5.0, 2.0, 1.0]
        >>> events.event(1).tolist()
        [[1.0, 0.0, 0.0, 1.0]]
    """

    px: Floats
    py: Floats
    pz: Floats
    energy: Floats
    offsets: Indices

    def __post_init__(self) -> None:
        offsets = frozen(self.offsets, np.int64)
        object.__setattr__(self, "offsets", offsets)
        # Compiled code trusts the offsets, so they are checked once, here.
        if len(offsets) == 0 or offsets[0] != 0 or np.count_nonzero(offsets[1:] < offsets[:-1]):
            raise InputError("Event offsets must start at 0 and never decrease.")
        particles = int(offsets[-1])
        if particles > MAX_PARTICLES:
            check_size(self.largest)
        for name in ("px", "py", "pz", "energy"):
            column = frozen(getattr(self, name), np.float64)
            if column.shape != (particles,):
                raise InputError(f"{name} has shape {column.shape}, not ({particles},).")
            object.__setattr__(self, name, column)

    def __reduce__(self) -> tuple[Any, ...]:
        # Through the constructor, so that the columns are unwritable in other processes too.
        return Events, (*self.columns, self.offsets)

    @classmethod
    def from_arrays(cls, events: Iterable[Any]) -> "Events":
        """Build a batch from one table for each event.

        Args:
            events: Each is an (N, 4) array or nested list of px, py, pz, E in GeV, or an (N, 3) one
                of px, py, pz for massless particles. N may differ from event to event.

        Returns:
            A batch that holds a copy of the numbers.

        Raises:
            InputError: If an event is not such a table of real numbers.
        """
        tables = [_four_momenta(event, index) for index, event in enumerate(events)]
        if len(tables) == 1:
            return cls._of_one(tables[0])
        px, py, pz, energy = np.hstack([np.empty((4, 0)), *tables])
        return cls(px, py, pz, energy, offsets_from([table.shape[1] for table in tables]))

    @classmethod
    def _of_one(cls, table: Floats) -> "Events":
        """One event from a new, contiguous (4, N) table, skipping the constructor's checks."""
        size = table.shape[1]
        offsets = np.array((0, size), np.int64)
        table.setflags(write=False)
        offsets.setflags(write=False)
        events = object.__new__(cls)
        vars(events).update(
            px=table[0], py=table[1], pz=table[2], energy=table[3], offsets=offsets, largest=size
        )
        return events

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @property
    def columns(self) -> tuple[Floats, Floats, Floats, Floats]:
        """The four columns px, py, pz and energy."""
        return self.px, self.py, self.pz, self.energy

    @property
    def counts(self) -> Indices:
        """The number of particles in each event."""
        return self.offsets[1:] - self.offsets[:-1]

    @functools.cached_property
    def largest(self) -> int:
        """The number of particles in the largest event."""
        return len(self.px) if len(self) == 1 else int(self.counts.max(initial=0))

    @property
    def owners(self) -> Indices:
        """For each particle, the index of its event."""
        return np.repeat(np.arange(len(self)), self.counts)

    def event(self, index: int) -> Floats:
        """Copy one event out of the batch.

        Args:
            index: The event's place in the batch, from 0.

        Returns:
            Its N particles, as an (N, 4) array of px, py, pz, E in GeV.
        """
        start, stop = self.offsets[index], self.offsets[index + 1]
        return np.stack([column[start:stop] for column in self.columns], axis=1)

    def slice(self, start: int, stop: int) -> "Events":
        """The events from `start` up to, but not including, `stop`. No momenta are copied."""
        offsets = self.offsets[start : stop + 1]
        px, py, pz, energy = (column[offsets[0] : offsets[-1]] for column in self.columns)
        return Events(px, py, pz, energy, offsets - offsets[0])

    def keep_events(self, keep: Mask) -> "Events":
        """The events for which `keep`, one boolean for each event, is true."""
        rows = np.repeat(keep, self.counts)
        px, py, pz, energy = (column[rows] for column in self.columns)
        return Events(px, py, pz, energy, offsets_from(self.counts[keep]))

    def keep_particles(self, keep: Mask) -> "Events":
        """Every event, with only the particles for which `keep`, one boolean for each, is true."""
        px, py, pz, energy = (column[keep] for column in self.columns)
        return Events(px, py, pz, energy, offsets_from(keep)[self.offsets])


def check_size(particles: int) -> None:
    if particles > MAX_PARTICLES:
        raise InputError(f"An event has {particles:,} particles; the limit is {MAX_PARTICLES:,}.")


def massless_energy(px: Floats, py: Floats, pz: Floats) -> Floats:
    """|p| of each particle, correct even where its square would overflow or underflow."""
    with np.errstate(over="ignore", under="ignore"):
        energy = np.sqrt(px * px + py * py + pz * pz)
    extreme = (energy < 1e-150) | (energy > 1e150)
    if np.count_nonzero(extreme):  # hypot cannot overflow, but is too slow to use everywhere.
        energy[extreme] = np.hypot(np.hypot(px[extreme], py[extreme]), pz[extreme])
    return energy


def _four_momenta(event: Any, index: int) -> Floats:
    try:
        rows = np.asarray(event)
    except (TypeError, ValueError) as error:
        raise InputError(f"Event {index} is not a table of numbers: {error}") from error
    if rows.shape == (0,):
        return np.empty((4, 0))
    if rows.dtype.kind not in "fiu":
        raise InputError(f"Event {index} holds {rows.dtype.name} values, not real numbers.")
    if rows.ndim != 2 or rows.shape[1] not in (3, 4):
        raise InputError(
            f"Event {index} has shape {rows.shape}; expected (N, 3) or (N, 4): px, py, pz, E."
        )
    check_size(len(rows))
    table = np.empty((4, len(rows)))
    table[: rows.shape[1]] = rows.T
    if rows.shape[1] == 3:
        table[3] = massless_energy(*table[:3])
    return table
