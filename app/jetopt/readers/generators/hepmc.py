"""HepMC2 and HepMC3 text.

The HepMC3 library reads a damaged number as zero, stops at an empty event, prints to standard
output and renumbers HepMC2's particles. So the lines are parsed here, and tested against it.
"""

import abc
import re
from typing import ClassVar

import numpy as np

from jetopt.readers.faults import caution, quoted
from jetopt.readers.flat_events import FlatEvents, particles_from, runs, weights_from
from jetopt.readers.generators.records import INCOMPLETE, RecordSource
from jetopt.readers.generators.token_kernels import count_lines, lines_by_tag
from jetopt.readers.generators.tokens import Tokens
from jetopt.readers.selection import has_hadron_beam
from jetopt_core.arrays import Floats, Indices, Mask

MISSHAPEN = "{line} has too few or too many values"
TAGS = b"EUWATNCHFVP"
NOMINAL_NAMES = (b"weight", b"default", b"nominal", b"0")


class Listing(Tokens):
    """The lines of a listing, each with the event that it belongs to."""

    def __init__(self, text: bytes):
        super().__init__(text)
        self._order = np.empty(len(self.tags), np.int64)
        self._bounds = np.zeros(258, np.int64)
        lines_by_tag(self.tags, self._order, self._bounds)
        self.events = self._tagged(ord("E"))
        # The lines between a marker, such as HepMC::Version, and the next event are in no event.
        # Files that were joined have such lines in the middle.
        self._marks = np.array([-1])
        if np.diff(self._bounds)[list(TAGS)].sum() < len(self.tags):
            self._marks = np.append(self._marks, self._markers())
        particles = self._tagged(ord("P"))
        if len(self.lines("P")) < len(particles):
            self.require(self._in_event(particles), particles, "the particle {line} is in no event")

    def lines(self, tag: str) -> Indices:
        """The lines of that kind within events."""
        lines = self._tagged(ord(tag))
        if len(self._marks) == 1 and self.tags[:1].tobytes() == b"E":
            return lines
        return lines[self._in_event(lines)]

    def owners(self, lines: Indices) -> Indices:
        return np.searchsorted(self.events, lines, "right") - 1

    def _tagged(self, tag: int) -> Indices:
        return self._order[self._bounds[tag] : self._bounds[tag + 1]]

    def _in_event(self, lines: Indices) -> Mask:
        last_event = np.append(-1, self.events)[self.owners(lines) + 1]
        return np.asarray(last_event > self._marks[np.searchsorted(self._marks, lines) - 1])

    def _markers(self) -> Indices:
        odd = np.flatnonzero(~np.isin(self.tags, list(TAGS)))
        starts = self.starts[self.first[odd]]
        marks = self.begin_with(starts, b"HepMC::")
        marks[-1] |= b"HepMC::".startswith(self.text[starts[-1] :])  # Half an end marker.
        comments = self.initials[odd] == ord("#")
        self.require(marks | comments, odd, "{line} is not a line of HepMC")
        return odd[marks]

    def offsets(self, lines: Indices) -> Indices:
        return np.append(np.searchsorted(lines, self.events), len(lines))

    def column(self, lines: Indices, places: Indices | int) -> Indices:
        self.require(self.widths[lines] > places, lines, MISSHAPEN)
        return self.integers(self.first[lines] + places)

    def counts(self, lines: Indices, places: Indices | int) -> Indices:
        counts = self.column(lines, places)
        self.require((counts >= 0) & (counts < 1 << 31), lines, "{line} has an impossible count")
        return counts


class HepMC(RecordSource):
    opening = re.compile(rb"\n(?P<cut>)[ \t]*E[ \t]")
    preamble = re.compile(rb"HepMC::\w+-START_EVENT_LISTING")
    pdg_place: ClassVar[int]  # px, py, pz and E follow the id.
    status_place: ClassVar[int]

    def _note_start(self, start: bytes) -> None:
        self.understood["units"] = f"as each event states, or else {self.options.assumed_units}"
        # HepMC2 writes named weights in the order of the alphabet.
        names = self._weight_names(start)
        nominal = [at for at, name in enumerate(names) if name.lower() in NOMINAL_NAMES]
        if nominal and nominal[0] > 0:
            caution(
                f"{self.file}: weight 0, which plots use by default, is {quoted(names[0])}. "
                f"The nominal one seems to be weight {nominal[0]}, {quoted(names[nominal[0]])}."
            )

    @abc.abstractmethod
    def _weight_names(self, start: bytes) -> list[bytes]:
        """The names of the weights, if the start of the file gives them."""

    @abc.abstractmethod
    def _check(self, listing: Listing, particles: Indices) -> None:
        """Raise Damage unless each line and each event has the length that it announces."""

    @abc.abstractmethod
    def _weights(self, listing: Listing) -> tuple[Indices, Indices, Indices]:
        """Lines that hold weights, the place of the first, and how many."""

    def _parse(self, text: bytes, first: int) -> FlatEvents:
        listing = Listing(text)
        lines = listing.lines("P")
        self._check(listing, lines)
        offsets = listing.offsets(lines)
        ids = listing.first.take(lines) + self.pdg_place
        status = listing.integers(ids + (self.status_place - self.pdg_place))
        pdg = listing.integers(ids)
        if first == 0 and len(offsets) > 1:
            one = slice(offsets[1])
            self.hadron_beams = has_hadron_beam(status[one], pdg[one], listing.floats(ids[one] + 1))
        kept = self.selected(status, pdg)
        momenta = listing.floats((ids.take(kept) + np.arange(1, 5)[:, None]).ravel()).reshape(4, -1)
        if ((per_gev := self._per_gev(listing)) != 1).any():
            momenta /= per_gev[listing.owners(lines[kept])]
        particles = particles_from(offsets, kept, list(momenta))
        weighted, places, counts = self._weights(listing)
        values = listing.floats(runs(listing.first[weighted] + places, counts))
        owners = np.repeat(listing.owners(weighted), counts)
        weights = weights_from(len(listing.events), owners, values)
        numbers = listing.column(listing.events, 1)
        return FlatEvents(particles, numbers, weights, first)

    def _count(self, text: memoryview) -> tuple[int, int]:
        lines, events = count_lines(np.frombuffer(text, np.uint8), ord("E"))
        if events < 0 or bytes(text[:2]) != b"E ":
            return lines, len(Listing(bytes(text)).events)
        return lines, events + 1

    def _per_gev(self, listing: Listing) -> Floats:
        lines = listing.lines("U")
        listing.require(listing.widths[lines] > 1, lines, MISSHAPEN)
        starts = listing.starts[listing.first[lines] + 1]
        units = listing.bytes.take(starts[:, None] + np.arange(3), mode="clip").view("S3")[:, 0]
        mev = (units == b"MEV") | (units == b"MeV")
        gev = (units == b"GEV") | (units == b"GeV")
        listing.require(mev | gev, lines, "the unit in {line} is neither GEV nor MEV")
        per_gev = np.full(len(listing.events), self.options.per_gev)
        per_gev[listing.owners(lines)] = np.where(mev, 1000.0, 1.0)
        return per_gev


class HepMC3(HepMC):
    """E number vertices particles; W weights...; P index parent id px py pz E m status."""

    format = "HepMC3"
    pdg_place = 3
    status_place = 9

    def _weight_names(self, start: bytes) -> list[bytes]:
        line = re.search(rb"(?m)^W (.*)", start.partition(b"\nE ")[0])
        return line[1].strip().split(rb"\|") if line else []

    def _check(self, listing: Listing, particles: Indices) -> None:
        listing.require(listing.widths[particles] == 10, particles, MISSHAPEN)
        found = np.diff(listing.offsets(particles))
        listing.require(listing.counts(listing.events, 3) == found, listing.events, INCOMPLETE)

    def _weights(self, listing: Listing) -> tuple[Indices, Indices, Indices]:
        lines = listing.lines("W")
        return lines, np.ones_like(lines), listing.widths[lines] - 1


class HepMC2(HepMC):
    """An event counts its vertices, and each vertex the particles that are listed under it."""

    format = "HepMC2"
    pdg_place = 2
    status_place = 8

    def _weight_names(self, start: bytes) -> list[bytes]:
        line = re.search(rb"(?m)^N (.*)", start)
        return re.findall(rb'"([^"]*)"', line[1]) if line else []

    def _check(self, listing: Listing, particles: Indices) -> None:
        flows = listing.counts(particles, 12)
        listing.require(listing.widths[particles] == 13 + 2 * flows, particles, MISSHAPEN)
        events = listing.events
        vertices = listing.lines("V")
        listed = listing.counts(vertices, 7) + listing.counts(vertices, 8)
        announced = np.bincount(listing.owners(vertices), listed, len(events))
        whole = announced == np.diff(listing.offsets(particles))
        whole &= listing.counts(events, 8) == np.diff(listing.offsets(vertices))
        listing.require(whole, events, INCOMPLETE)

    def _weights(self, listing: Listing) -> tuple[Indices, Indices, Indices]:
        events = listing.events
        places = 13 + listing.counts(events, 11)  # The random states come first.
        counts = listing.counts(events, places - 1)
        listing.require(listing.widths[events] == places + counts, events, MISSHAPEN)
        return events, places, counts
