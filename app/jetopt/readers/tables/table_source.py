"""What the formats with named columns share."""

import abc
import contextlib
import errno
from collections.abc import Generator, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from jetopt.readers.columns.schema import UNNAMED, Schema
from jetopt.readers.faults import (
    BadLine,
    brief,
    caution,
    out_of_memory,
    too_many_particles,
    truncated,
)
from jetopt.readers.flat_events import FlatEvents, Lists
from jetopt.readers.selection import UnknownCharge, has_hadron_beam
from jetopt.readers.source import Source
from jetopt.readers.statuses import BEAM, PYTHIA_BEAM
from jetopt.readers.tables import unit_checks, unread_columns
from jetopt.readers.tables.event_columns import EventColumns
from jetopt.readers.tables.grouping import event_starts, grouped, require_together
from jetopt.readers.tables.identities import with_identities
from jetopt.readers.tables.rows import (
    BadColumns,
    ColumnValues,
    Rows,
    TooManyParticles,
    end_to_end,
    padded_lists,
    particles_of,
    side_by_side,
)
from jetopt_core import InputError, JetoptError
from jetopt_core.events import MAX_PARTICLES

SAMPLE_EVENTS = 16
SAMPLE_ROWS = 4096


class TableSource(Source):
    """A row is an event if the momentum columns hold lists, and otherwise a particle.

    A subclass implements `_rows`, and calls `_prepare` once it knows its columns.
    """

    _series: Mapping[str, Sequence[str]] = {}

    @abc.abstractmethod
    def _rows(
        self, columns: Sequence[str], start: int, stop: int | None, size: int
    ) -> Generator[Rows, None, None]:
        """Pieces of these columns that cover at least the rows `start` to `stop`."""

    def _event_keys(self) -> list[str]:
        """The columns whose change from one row to the next begins an event."""
        return list(filter(None, (self._about.number, self._about.run)))

    def _prepare(self, schema: Schema, length: int | None) -> None:
        """Settle what will be read, from the names and a look at the first rows."""
        name, momenta = schema.choose()
        layout = schema.layout
        self.format = layout.name or self.format
        if length == 0:
            raise InputError(f"{self.file} has no events.")
        if name in layout.partial and self.options.collection is None:
            self._warn(
                f"{name} holds only {layout.partial[name]}, not the whole event. If that is what "
                f"you want, say so with --collection {name} (collection= in Python)"
            )
        self._series = schema.series
        self._by_event = bool(schema.depth(momenta[0].name))
        if self._by_event:
            self.count = length
            self.seekable = length is not None
        self._about = EventColumns.of(schema, momenta[0].name, self._by_event)
        self._keys = [] if self._by_event else self._event_keys()
        with self._faults_named():
            self._parts = [with_identities(schema, one, self._first_rows) for one in momenta]
            if layout.name is None:
                unread_columns.about_particles(schema, self._parts[0], self._first_rows)
                if not self._about.weights:
                    unread_columns.about_weights(schema)
            if not self._by_event:
                self._study_rows(schema, length)
        self.hadron_beams |= layout.hadron_beams or self._shows_hadron_beams(schema)
        self._note_what_is_understood(name)

    def _note_what_is_understood(self, collection: str) -> None:
        def of_parts(role: str) -> str:
            return ", ".join(filter(None, (getattr(part, role) for part in self._parts)))

        units = self._parts[0].scales.summary
        unnumbered = "counted from 0" if self._by_event else "none"
        found = {
            "collection": "" if collection == UNNAMED else collection,
            "units": "as each event states" if self._about.unit else units,
            "status": of_parts("status") or "none",
            "id": of_parts("pdg") or "none read",
            "charge": of_parts("charge"),
            "event": ", ".join(filter(None, (self._about.number, self._about.run))) or unnumbered,
            "weight": ", ".join(self._about.weights) or "none",
        }
        del self.understood["units"]
        self.understood |= {what: brief(text) for what, text in found.items() if text}

    def _scan(self, start: int, stop: int | None, size: int) -> Generator[FlatEvents, None, None]:
        particles = (name for part in self._parts for name in part.columns)
        wanted = list(dict.fromkeys([*particles, *self._about.columns, *self._keys]))
        span = (start, stop, size) if self._by_event else (0, None, 1)
        whole = start if self.seekable else 0
        done = whole / (self.count or 1)
        with contextlib.closing(self._unstacked_rows(wanted, *span)) as pieces:
            events = pieces if self._by_event else grouped(pieces, self._keys, self._warn)
            while True:
                with self._faults_named(whole):
                    if (rows := next(events, None)) is None:
                        return
                    found = self._events_of(rows).spanning(done, rows.progress)
                whole = found.first + len(found)
                done = rows.progress
                yield found

    def _unstacked_rows(
        self, columns: Sequence[str], start: int, stop: int | None, size: int
    ) -> Generator[Rows, None, None]:
        """`_rows`, with each series of numbered columns made into one column of lists."""
        stored = [name for column in columns for name in self._series.get(column, [column])]
        with contextlib.closing(self._rows(stored, start, stop, size)) as pieces:
            for rows in pieces:
                lists = {
                    name: padded_lists(np.stack([rows.columns[n].values for n in series], axis=1))
                    if (series := self._series.get(name))
                    else rows.columns[name]
                    for name in columns
                }
                yield Rows(rows.first, lists, rows.progress)

    def _warn(self, doubt: str) -> None:
        caution(f"{self.file}: {doubt}.")

    @contextlib.contextmanager
    def _faults_named(self, whole: int = 0) -> Iterator[None]:
        """Turn any failure into an error that names the file, after `whole` complete events."""
        try:
            yield
        except (BadColumns, UnknownCharge) as error:
            after = f", after {whole:,} events" if whole else ""
            raise InputError(f"{self.file}{after}: {error}.") from None
        except BadLine as error:
            raise truncated(self.file, whole, error.reason, error.line) from None
        except TooManyParticles:
            raise too_many_particles(self.file, whole) from None
        except (JetoptError, Warning):
            raise
        except (ImportError, NotImplementedError) as error:
            raise InputError(
                f"{self.file} uses what cannot be read here: {brief(error)}."
            ) from error
        except Exception as error:  # On damaged bytes, the libraries raise errors of every kind.
            if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
                raise out_of_memory(self.file) from error
            raise truncated(self.file, whole, brief(error)) from error

    def _events_of(self, rows: Rows) -> FlatEvents:
        columns = rows.columns
        parts = [particles_of(columns, part, self.options.select) for part in self._parts]
        for part in self._parts:
            if part.status is not None and not part.pythia_statuses:
                self._note_statuses(columns[part.status].values)
        if rows.first == 0:
            for doubt in unit_checks.doubts(self._parts[0], columns, parts[0]):
                self._warn(doubt)
        particles: Lists = parts[0]
        if len(parts) > 1:
            records: list[Any] = [columns[part.columns[0]].offsets for part in self._parts]
            particles = side_by_side(parts, [np.diff(offsets) for offsets in records])
        return self._about.events_of(rows, particles)

    def _sample(self, columns: Sequence[str], length: int | None = None) -> Rows:
        """The first rows, or a few more."""
        length = length or (SAMPLE_EVENTS if self._by_event else SAMPLE_ROWS)
        found: list[Rows] = []
        with contextlib.closing(self._unstacked_rows(columns, 0, length, 1)) as pieces:
            found.append(next(pieces))
            # Damage further on is reported when the reading gets there.
            with contextlib.suppress(Exception):
                while found[-1].first + len(found[-1]) < length:
                    found.append(next(pieces))
        return end_to_end(found)

    def _first_rows(self, columns: Sequence[str]) -> list[ColumnValues]:
        sample = self._sample(columns).columns
        return [sample[name] for name in columns]

    def _study_rows(self, schema: Schema, length: int | None) -> None:
        """For a table with a row for each particle, check how its first rows group into events."""
        weights = self._about.weights
        sample = self._sample([self._parts[0].columns[0], *self._keys, *weights])
        require_together(sample, self._keys)
        starts = event_starts(sample, self._keys)
        for name in list(weights):
            changes = np.flatnonzero(np.abs(np.diff(sample.columns[name].values * 1.0)) > 0) + 1
            if not np.isin(changes, starts).all():
                weights.remove(name)
                self._warn(f"{name!r} varies within events, so it is not their weight")
        if self._about.number is None and len(starts) == 1:
            unread_columns.about_events(schema, self._first_rows)
            if not self._keys and (length or 0) > MAX_PARTICLES:
                raise TooManyParticles

    def _shows_hadron_beams(self, schema: Schema) -> bool:
        read = self._parts[0]
        ours = {"status": read.status, "pdg": read.pdg, "px": read.momentum.get("px")}
        records: list[Mapping[str, str | None]] = [ours]
        for roles in records + [schema.collections.get(name, {}) for name in schema.choices()]:
            if roles.get("status") and roles.get("pdg"):
                wanted = [name for role in ours if (name := roles.get(role))]
                # These columns may not be needed otherwise, so a fault in them is no error.
                with contextlib.suppress(InputError), self._faults_named():
                    sample = self._sample(wanted, 1 if self._by_event else None).columns
                    status, *rest = (sample[name].values for name in wanted)
                    return has_hadron_beam(np.where(status == PYTHIA_BEAM, BEAM, status), *rest)
        return False
