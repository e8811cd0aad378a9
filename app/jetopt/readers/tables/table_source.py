"""What the formats with named columns share: ROOT, Parquet, NumPy and text."""

import abc
import contextlib
from collections.abc import Generator, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from jetopt.readers.columns import spellings
from jetopt.readers.columns.schema import UNNAMED, Schema
from jetopt.readers.faults import BadLine, brief, caution, out_of_memory, truncated
from jetopt.readers.flat_events import FlatEvents, Lists, unit_weights, weights_from
from jetopt.readers.selection import BEAM, FINAL, UnknownCharge, has_hadron_beam
from jetopt.readers.source import Source
from jetopt.readers.tables import unread_columns
from jetopt.readers.tables.grouping import event_starts, grouped
from jetopt.readers.tables.rows import (
    ColumnValues,
    Misshapen,
    Rows,
    end_to_end,
    particles_of,
    side_by_side,
)
from jetopt_core import InputError, JetoptError

SAMPLE_EVENTS, SAMPLE_ROWS = 16, 4096
PYTHIA_BEAM, PYTHIA_LEAST = -12, 11


class TableSource(Source):
    """A row is an event if the momentum columns hold lists, and otherwise a particle."""

    @abc.abstractmethod
    def _rows(
        self, columns: Sequence[str], start: int, stop: int | None, size: int
    ) -> Generator[Rows, None, None]:
        """Pieces of these columns that cover at least the rows `start` to `stop`."""

    def _adopt(self, schema: Schema, length: int | None) -> None:
        """Settle what will be read, from the names and a look at the first rows."""
        name, self._parts = schema.choose()
        self.format = ", ".join(
            filter(None, [schema.model or self.format, name.replace(UNNAMED, "")])
        )
        if length == 0:
            raise InputError(f"{self.file} has no events.")
        self._by_event = bool(schema.depths[self._parts[0].columns[0]])
        if self._by_event:
            self.count = length
            self.seekable = length is not None
        # Delphes and EDM4hep keep an event's one header in a list.
        depth = None if schema.model in ("Delphes", "EDM4hep") else 0
        self._number = schema.about_event(spellings.EVENT_NUMBER, depth)
        self._unit = schema.about_event(spellings.MOMENTUM_UNIT)
        weight = schema.about_event(spellings.WEIGHT, depth)
        more = schema.about_event(spellings.MORE_WEIGHTS, None if self._by_event else 0)
        self._weights = list(filter(None, (weight, more)))
        self._keys: list[str] = []
        with self._faults_named():
            if schema.model is None:
                unread_columns.about_particles(schema, name, self._parts[0], self._first_values)
                if not self._weights:
                    unread_columns.about_weights(schema)
            if not self._by_event:
                self._study_rows(schema)
            self._positive_is_final = self._has_pythia_statuses()
        self.hadron_beams |= schema.model == "NanoAOD" or self._shows_hadron_beams(schema)

    def _scan(self, start: int, stop: int | None, size: int) -> Generator[FlatEvents, None, None]:
        about = filter(None, (self._number, self._unit, *self._weights, *self._keys))
        wanted = list(dict.fromkeys([*(n for part in self._parts for n in part.columns), *about]))
        span = (start, stop, size) if self._by_event else (0, None, 1)
        whole = span[0] if self.seekable else 0
        done = whole / (self.count or 1)
        with contextlib.closing(self._rows(wanted, *span)) as pieces:
            events = pieces if self._by_event else grouped(pieces, self._keys)
            while True:
                with self._faults_named(whole):
                    if (rows := next(events, None)) is None:
                        return
                    found = self._events_of(rows).spanning(done, rows.progress)
                whole, done = found.first + len(found), rows.progress
                yield found

    @contextlib.contextmanager
    def _faults_named(self, whole: int = 0) -> Iterator[None]:
        try:
            yield
        except (Misshapen, UnknownCharge) as error:
            after = f", after {whole:,} events" if whole else ""
            raise InputError(f"{self.file}{after}: {error}.") from None
        except BadLine as error:
            raise truncated(self.file, whole, error.reason, error.line) from None
        except (JetoptError, Warning):
            raise
        except MemoryError as error:
            raise out_of_memory(self.file) from error
        except Exception as error:  # On damaged bytes, the libraries raise errors of every kind.
            raise truncated(self.file, whole, brief(error)) from error

    def _events_of(self, rows: Rows) -> FlatEvents:
        columns, select = rows.columns, self.options.select
        parts = [particles_of(columns, p, select, self._positive_is_final) for p in self._parts]
        particles, count = parts[0], len(parts[0].offsets) - 1
        if len(parts) > 1:
            records: list[Any] = [columns[part.columns[0]].offsets for part in self._parts]
            particles = side_by_side(parts, [np.diff(offsets) for offsets in records])
        if self._unit is not None:  # HepMC3's enumeration has MEV as 0 and GEV as 1.
            stated = np.where(columns[self._unit].values == 0, 1000.0, 1.0) / self.options.per_gev
            if (stated != 1).any():
                scale, (*momenta, index) = (
                    np.repeat(stated, np.diff(particles.offsets)),
                    particles.columns,
                )
                particles = Lists(particles.offsets, [*(one / scale for one in momenta), index])
        numbers = rows.first + np.arange(count)
        if self._number is not None:
            owners, values = _leading(columns[self._number])
            if self._by_event and values.dtype.kind == "f":  # A null event has no number.
                owners, values = owners[~np.isnan(values)], values[~np.isnan(values)]
            if values.dtype.kind not in "iu" and (values.dtype.kind != "f" or (values % 1).any()):
                raise Misshapen(f"the event numbers in {self._number} are not whole numbers")
            numbers[owners] = values
        return FlatEvents(particles, numbers, self._weights_of(columns, count), rows.first)

    def _weights_of(self, columns: Mapping[str, ColumnValues], count: int) -> Lists:
        if not self._weights:
            return unit_weights(count)
        take = _every if self._by_event else _leading
        owners, values = zip(*(take(columns[name]) for name in self._weights), strict=True)
        if any(one.dtype.kind not in "fiu" for one in values):
            raise Misshapen(f"the weights in {', '.join(self._weights)} are not numbers")
        return weights_from(count, np.concatenate(owners), np.concatenate(values, dtype=np.float64))

    def _sample(self, columns: Sequence[str], length: int | None = None) -> Rows:
        """The values of the first rows, or a few more."""
        length = length or (SAMPLE_EVENTS if self._by_event else SAMPLE_ROWS)
        found: list[Rows] = []
        with contextlib.closing(self._rows(columns, 0, length, 1)) as pieces:
            found.append(next(pieces))
            # Damage further on is reported when the reading gets there.
            with contextlib.suppress(Exception):
                while found[-1].first + len(found[-1]) < length:
                    found.append(next(pieces))
        return end_to_end(found)

    def _event_keys(self, schema: Schema) -> list[str]:
        """The columns whose change from one row to the next begins an event."""
        run = self._number and schema.about_event(spellings.RUN_NUMBER, 0)
        return list(filter(None, (self._number, run)))

    def _study_rows(self, schema: Schema) -> None:
        self._keys = self._event_keys(schema)
        sample = self._sample([self._parts[0].columns[0], *self._keys, *self._weights])
        starts = event_starts(sample, self._keys)
        for name in list(self._weights):
            changes = np.flatnonzero(np.abs(np.diff(sample.columns[name].values * 1.0)) > 0) + 1
            if not np.isin(changes, starts).all():
                self._weights.remove(name)
                caution(f"{self.file}: {name!r} varies within events, so it is not their weight.")
        if self._number is None and len(starts) == 1:
            unread_columns.about_events(schema, self._first_values)

    def _first_values(self, name: str) -> Any:
        return self._sample([name]).columns[name].values

    def _has_pythia_statuses(self) -> bool:
        """In Pythia's own record every positive status is final. In HepMC's, only 1 is."""
        if (name := self._parts[0].status) is None:
            return False
        status = self._first_values(name)
        if status.dtype.kind not in "fiu":
            raise Misshapen(f"the statuses in {name} are not numbers")
        status = status[~np.isnan(status)]
        if (status <= -PYTHIA_LEAST).any() or (len(status) and status.min() > PYTHIA_LEAST):
            return not (status == 2).any() or bool((status < 0).any())
        if len(status) and not (status == FINAL).any():
            raise Misshapen(
                f"no particle of the first events has {name} 1, which marks a final one. If that "
                f"column means something else, set it aside with --columns 'ignore={name}'"
            )
        return False

    def _shows_hadron_beams(self, schema: Schema) -> bool:
        for roles in (schema.collections.get(name, {}) for name in schema.choices()):
            if "status" in roles and "pdg" in roles:
                wanted = [roles[role] for role in ("status", "pdg", "px") if role in roles]
                # These columns may not be needed otherwise, and then a fault in them is none.
                with contextlib.suppress(InputError), self._faults_named():
                    sample = self._sample(wanted, 1 if self._by_event else None).columns
                    status, *rest = (sample[name].values for name in wanted)
                    return has_hadron_beam(np.where(status == PYTHIA_BEAM, BEAM, status), *rest)
        return False


def _every(column: ColumnValues) -> tuple[Any, Any]:
    """The values, after the event that each belongs to."""
    if column.offsets is None:
        return np.arange(len(column.values)), column.values
    counts = np.diff(column.offsets)
    return np.repeat(np.arange(len(counts)), counts), column.values


def _leading(column: ColumnValues) -> tuple[Any, Any]:
    """Likewise, for the first value of each event that has one."""
    if column.offsets is None:
        return _every(column)
    owners = np.flatnonzero(np.diff(column.offsets))
    return owners, column.values[column.offsets[owners]]
