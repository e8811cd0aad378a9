"""HEPEVT text, as the HepMC3 library writes it and as Geant4 reads it."""

import re

import numpy as np

from jetopt.readers.flat_events import FlatEvents, particles_from, unit_weights
from jetopt.readers.generators.records import INCOMPLETE, RecordSource
from jetopt.readers.generators.tokens import Tokens
from jetopt.readers.selection import has_hadron_beam, kept_of_record

# A short line is: status, id, 2 daughters, px, py, pz, m. A long one is: status, id, 2 mothers,
# 2 daughters, px, py, pz, E, m, with the vertex on the same line or on the next.
SHORT, LONG, VERTEX = 8, 11, 4


class Hepevt(RecordSource):
    """Each event begins with `E number particles`."""

    format = "HEPEVT"
    opening = re.compile(rb"^[ \t]*E[ \t]", re.MULTILINE)
    preamble = re.compile(rb"^(?=[ \t]*E[ \t]+-?\d+[ \t]+\d)", re.MULTILINE)
    numbered = True

    def _parse(self, text: bytes, first: int) -> FlatEvents:
        tokens = Tokens(text)
        every = np.flatnonzero(~tokens.begin_with(tokens.starts[tokens.first], b"#"))
        widths = tokens.widths[every]
        opens = (tokens.tags()[every] == ord("E")) & (widths == 3) if self.numbered else widths == 1
        listed = np.isin(widths, (SHORT, LONG, LONG + VERTEX))
        placed = (widths == VERTEX) & (np.roll(widths, 1) == LONG)
        sound = (opens | listed | placed) & (np.cumsum(opens) > 0)
        # Within an event every particle has one form, so half a long line is not a short one.
        owners = np.cumsum(opens)[listed]
        sound[listed] &= widths[listed] == widths[listed][np.searchsorted(owners, owners)]
        tokens.require(sound, every, "{line} is not a line of HEPEVT")
        events, lines = every[opens], every[listed]
        offsets = np.append(np.searchsorted(lines, events), len(lines))
        vertices = np.diff(np.append(np.searchsorted(every[placed], events), placed.sum()))
        announced = tokens.integers(tokens.first[events] + tokens.widths[events] - 1)
        whole = (announced == np.diff(offsets)) & ((vertices == 0) | (vertices == announced))
        tokens.require(whole, events, INCOMPLETE)

        starts, short = tokens.first[lines], tokens.widths[lines] == SHORT
        status, pdg = tokens.integers(starts), tokens.integers(starts + 1)
        places = starts + np.where(short, 4, 6)
        if first == 0 and len(events):
            one = slice(offsets[1])
            self.hadron_beams = has_hadron_beam(status[one], pdg[one], tokens.floats(places[one]))
        kept = kept_of_record(self.options.select, status, pdg)
        px, py, pz, last = (
            tokens.floats(places[kept] + i) / self.options.per_gev for i in range(4)
        )
        energy = np.where(short[kept], np.hypot(np.hypot(px, py), np.hypot(pz, last)), last)
        numbers = first + np.arange(len(events))
        if self.numbered:
            numbers = tokens.integers(tokens.first[events] + 1)
        particles = particles_from(offsets, kept, (px, py, pz, energy))
        return FlatEvents(particles, numbers, unit_weights(len(events)), first)


class BareHepevt(Hepevt):
    """Each event begins with the number of its particles alone."""

    opening = re.compile(rb"^[ \t]*\d+[ \t]*\n", re.MULTILINE)
    preamble = re.compile(rb"^(?=[ \t]*\d+[ \t]*\n)", re.MULTILINE)
    numbered = False
