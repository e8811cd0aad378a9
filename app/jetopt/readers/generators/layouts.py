"""The table of formats that have a header line for each event. headed.py reads them all."""

import re

import numpy as np

from jetopt.readers.faults import caution, listed
from jetopt.readers.generators.headed import NEVER, EventBlock, HeadedSource
from jetopt.readers.generators.rows import Rows
from jetopt.readers.generators.tokens import Tokens
from jetopt.readers.options import PER_GEV, UNITS
from jetopt_core import InputError
from jetopt_core.arrays import Indices


def _line(pattern: str) -> bytes:
    """In the patterns below, a space stands for any gap between words."""
    return pattern.replace(" ", r"[\x20\t]+").encode()


NUMBER = r"(?P<number>-?\d+)"
COUNT = r"(?P<count>\d+)"
WEIGHT = r"(?P<weight>\S+)"
RECORD = "status pdg - - - -"  # Two mothers and two daughters.
MOMENTUM = "px py pz E m"
VERTEX = "- - - -"
LONG_FORMS = tuple(f"{RECORD} {MOMENTUM}{end}" for end in ("", f" / {VERTEX}", f" {VERTEX}"))
SHORT_FORM = "status pdg - - px py pz m"


class Hepevt(HeadedSource):
    """As the HepMC3 library writes it."""

    format = "HEPEVT"
    header = _line(f"E {NUMBER} {COUNT}")
    forms = (*LONG_FORMS, SHORT_FORM)


class BareHepevt(Hepevt):
    """As Geant4 reads it."""

    header = _line(COUNT)


class FortranHepevt(HeadedSource):
    """NEVHEP and NHEP, then the common block's entries, each perhaps after its index."""

    format = "HEPEVT"
    header = _line(f"{NUMBER} {COUNT}")
    forms = tuple(
        index + form
        for index in ("", "- ")
        for form in (*LONG_FORMS, f"{RECORD} / {MOMENTUM} / {VERTEX}")
    )


class WhizardHepevt(HeadedSource):
    """The header also counts outgoing particles and remnants. A helicity follows the daughters."""

    format = "HEPEVT"
    header = _line(rf"{COUNT} \d+ \d+ {WEIGHT}")
    forms = (f"{RECORD} - / {MOMENTUM} / {VERTEX} -", SHORT_FORM)


class Lhco(HeadedSource):
    """Reconstructed objects. Row 0 holds the event's number and its trigger word."""

    format = "LHCO"
    header = _line(rf"0 {NUMBER}( \S+){{0,3}}")
    header_tag = b"0"
    forms = tuple("index type eta phi pt m - - -" + " -" * spare for spare in range(3))
    lists_beams = False
    hadron_beams = True
    JET = 4  # The types before it are photon, electron, muon and tau.
    MISSING_ENERGY = 6

    def _note_start(self, start: bytes) -> None:
        super()._note_start(start)
        self.understood["particles"] = "all objects but the missing energy"
        # Most writers end each event with its missing energy, which shows that it is complete.
        events = self.opening.sub(b"\0", b"\n" + start).split(b"\0")[1:-1]
        last_row = re.compile(_line(rf"(?m)^\s*\d+ {self.MISSING_ENERGY} .*\s*\Z"))
        self.proves_events_whole = bool(events) and all(map(last_row.search, events))

    def _kept(self, rows: Rows) -> Indices:
        kinds = rows.integers("type")
        missing = kinds == self.MISSING_ENERGY
        if self.proves_events_whole:
            ended = np.diff(np.searchsorted(np.flatnonzero(missing), rows.offsets)) > 0
            reason = "the event that begins with {line} lacks its row of missing energy"
            rows.tokens.require(ended, rows.headers, reason)
        # Only whether a charge is zero matters. A jet has none to select by.
        charge = np.where(kinds < self.JET, kinds > 0, np.nan)
        return self._kept_among(~missing, None, charge)


class Jetscape(HeadedSource):
    """Final hadrons or partons. The oldest files have the second header, and add η and φ."""

    format = "JETSCAPE"
    header = _line(rf"#\s*Event {NUMBER}( weight {WEIGHT})?( \S+ \S+)*? N_\w+ {COUNT}( .*)?")
    OLDEST_HEADER = _line(rf"# \S+ Event{NUMBER}ID {COUNT} .*")
    forms = ("index pdg status E px py pz", "index pdg status E px py pz - -")
    remark = rb"#(?!.*\bEvent(\s|\d|$)).*"
    lists_beams = False

    def _note_start(self, start: bytes) -> None:
        if re.search(self.OLDEST_HEADER, start):
            self.header = self.OLDEST_HEADER
        super()._note_start(start)
        self.understood["particles"] = "all but those of negative status"

    def _kept(self, rows: Rows) -> Indices:
        holes = rows.integers("status") < 0
        if holes.any():
            caution(
                f"{self.file}: particles of negative status are holes in the medium. They are left "
                "out, and their momenta are not subtracted."
            )
        return self._kept_among(~holes, rows.integers("pdg"), None)


class Oscar(HeadedSource):
    """The file's first line names the columns. An event may be listed at several times."""

    format = "OSCAR2013"
    header = _line(rf"#\s*event {NUMBER}( ensemble \d+)?( (in|out|start))?( {COUNT}\b.*)?")
    closing = _line(rf"#\s*event {NUMBER}( ensemble \d+)? end\b.*")
    remark = rb"#(?!\s*(event|interaction)\b).*"
    lists_beams = False
    hadron_beams = True
    LEGEND = re.compile(rb"(?mi)^[ \t]*#(?:!\w+[ \t]+\w+|[ \t]*Units:)(.*)")
    SPELLINGS = (("p0", "E"), ("e", "E"), ("mass", "m"), ("pid", "pdg"))
    READ = ("px", "py", "pz", "E", "m", "pdg", "charge")

    def _note_start(self, start: bytes) -> None:
        if re.search(rb"(?m)^#\s*interaction\b|^#!\w+\s+full_event_history", start):
            raise InputError(
                f"{self.file} is an OSCAR history of collisions. Read the particle list instead."
            )
        self._legends = [found.split() for found in self.LEGEND.findall(start)[:2]] or [[]]
        spelt = [word.decode(errors="replace").lower() for word in self._legends[0]]
        names = [dict(self.SPELLINGS).get(name, name) for name in spelt]
        if not {"px", "py", "pz"} <= set(names):
            raise InputError(f"{self.file} needs px, py and pz, but has {listed(spelt)}.")
        self.forms = [" ".join(name if name in self.READ else "-" for name in names)]
        for units in self._legends[1:]:
            stated = dict(zip(names, units, strict=False)).get("px", b"").partition(b"/")[0]
            if unit := UNITS.get(stated.decode(errors="replace").lower()):
                self.per_gev = PER_GEV[unit]
                self.understood["units"] = f"{unit}, as the file states"
        if not re.search(rb"(?m)^#\s*(SMASH|event\b.*\b(in|end)\b)", start):
            self.closing = NEVER  # Not every writer ends its events.
            self.remark = b"|".join([self.remark, re.sub(rb"\?P<\w+>", b"", Oscar.closing)])
            self.proves_events_whole = False
        super()._note_start(start)
        if self.closing != NEVER:  # All the times of an event are parsed together.
            self.opening = re.compile(self.closing + rb"\n(?P<cut>)")
            self.understood["particles"] = "the last list of each event"

    def _supersedes(self, block: EventBlock, earlier: EventBlock) -> bool:
        return self.closing != NEVER and block.fields["number"] == earlier.fields["number"]

    def _without_header(self, tokens: Tokens, block: EventBlock) -> EventBlock:
        return block  # SMASH can leave out the list of an event in which nothing collided.

    def _check_remark(self, tokens: Tokens, line: int) -> None:
        legend = self.LEGEND.match(tokens.line(line))
        if legend and legend[1].split() not in self._legends:
            raise tokens.damage(line, "{line} begins a file with other columns or units")

    def _kept(self, rows: Rows) -> Indices:
        pdg = rows.integers("pdg") if rows.has("pdg") else None
        charge = rows.floats("charge") if rows.has("charge") else None
        return self._kept_among(np.ones(rows.offsets[-1], bool), pdg, charge)


class Eic(HeadedSource):
    """Pythia 6 and the Electron-Ion Collider's other generators. Two lines name the columns."""

    format = "EIC text"
    header_tag = b"0"
    closing = _line(r"(?i:=+\s*Event finished\s*=+)")
    remark = _line(r"=+|#.*|(?i:.*event file.*)|I\b.*")
    count_may_be_off = True
    EVENT_LEGEND = re.compile(rb"(?mi)^[ \t]*I[ \t]*,[ \t]*ievent\b(.*)")
    ROW_LEGEND = re.compile(rb"(?m)^[ \t]*I\b.*\b(?:P\(I,1\)|PHKK\(1,I\)).*")

    def _note_start(self, start: bytes) -> None:
        legend = self.EVENT_LEGEND.search(start)
        names = re.findall(rb"[^\s,][^,]*?(?=\s*(?:,|$))", legend[1].lower()) if legend else []
        values = re.search(rb"(?m)^[ \t]*0[ \t]+\d+(.*)", start)
        fields = ""
        if b"weight" in names and values and len(values[1].split()) == len(names):
            fields = rf"( \S+){{{names.index(b'weight')}}} {WEIGHT}"
            self.understood["weight"] = "weight"
        fields += rf"( .*)? {COUNT}" if names[-1:] == [b"nrtracks"] else "( .*)?"
        self.header = _line(f"0 {NUMBER}{fields}")
        # BeAGLE has one more mother than Pythia, and some writers add columns at the end.
        row = self.ROW_LEGEND.search(start)
        columns = re.findall(rb"\w+(?:\([^)]*\))?", row[0]) if row else []
        px = next((at for at, name in enumerate(columns) if name in (b"P(I,1)", b"PHKK(1,I)")), 6)
        self.forms = [
            f"index status pdg {'- ' * (px - 3)}{MOMENTUM}{' -' * more}" for more in range(3, 8)
        ]
        super()._note_start(start)
