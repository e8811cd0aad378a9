"""Les Houches events.

Generators write headers that are not well-formed XML, and weight groups with no type or name.
Only the beams are needed from there, so the header is skipped rather than parsed.
"""

import re

import numpy as np

from jetopt.readers.faults import Damage
from jetopt.readers.flat_events import FlatEvents, Lists, particles_from, runs, weights_from
from jetopt.readers.generators.records import RecordSource, line_count
from jetopt.readers.generators.tokens import Tokens
from jetopt.readers.selection import is_hadron
from jetopt_core.arrays import Indices, offsets_from

# The event's line is: particles, process, weight, scale, 2 couplings. A particle's is: id, status,
# 2 mothers, 2 colours, px, py, pz, E, m, lifetime, spin.
EVENT_WIDTH = 6
PARTICLE_WIDTH = 13
COMMENT = re.compile(rb"<!--.*?-->", re.DOTALL)
BEAMS = re.compile(rb"<init(?:\s[^>]*)?>\s*([-+]?\d{1,10})\s+([-+]?\d{1,10})\s")
ATTRIBUTES = re.compile(rb"""(?<=<)\w+(?:\s+[\w:.-]+\s*=\s*(?:"[^"\n]*"|'[^'\n]*'))+""")
OPEN_TAGS = bytes.maketrans(b"<>", b"  ")


def _without_comments(text: bytes) -> bytes:
    """Blank out XML comments, so that all other text keeps its position."""
    if b"!" not in text:  # That is far quicker than the search below.
        return text
    return COMMENT.sub(lambda comment: re.sub(rb".", b" ", comment[0]), text)


def _with_plain_attributes(text: bytes) -> bytes:
    """An attribute such as name="pt>20" does not end its tag."""
    return ATTRIBUTES.sub(lambda tag: tag[0].translate(OPEN_TAGS), text)


def _brackets(text: bytes) -> tuple[Indices, Indices]:
    letters = np.frombuffer(text, np.uint8)
    return np.flatnonzero(letters == ord("<")), np.flatnonzero(letters == ord(">"))


class Document(Tokens):
    """Words, with the places of the tags between them."""

    def __init__(self, text: bytes):
        text = _without_comments(text)
        starts, ends = _brackets(text)
        if len(starts) != len(ends) or (ends[:-1] > starts[1:]).any():
            text = _with_plain_attributes(text)
            starts, ends = _brackets(text)
        super().__init__(text.translate(OPEN_TAGS))
        self.tag_starts = starts
        self._tag_ends = np.append(ends, len(text))

    def named(self, name: bytes) -> Indices:
        """The positions of the tags of that name."""
        tags = self.tag_starts[self.begin_with(self.tag_starts + 1, name)]
        tags = tags[tags + 1 + len(name) < len(self.text)]
        return tags[np.isin(self.bytes[tags + 1 + len(name)], list(b" \t\n"))]

    def contents(self, tags: Indices) -> tuple[Indices, Indices]:
        """The first word after each tag, and the number of words up to the next tag."""
        ends = self._tag_ends[np.searchsorted(self._tag_ends, tags)]
        stops = np.append(self.tag_starts, len(self.text))[np.searchsorted(self.tag_starts, ends)]
        first = np.searchsorted(self.starts, ends)
        return first, np.searchsorted(self.starts, stops) - first


class LesHouches(RecordSource):
    format = "Les Houches"
    opening = re.compile(rb"(?P<cut>)<event[\s>]")
    preamble = re.compile(rb"</init\s*>")

    def _note_preamble(self, text: bytes) -> None:
        pairs = BEAMS.findall(_with_plain_attributes(_without_comments(text)))
        self.hadron_beams = bool(is_hadron([int(pdg) for pair in pairs for pdg in pair]).any())

    def _quick_cut(self, held: bytearray, text: bytes) -> int:
        return 0 if b"<!" in held or held.endswith(b"<") else super()._quick_cut(held, text)

    def _last_opening(self, text: bytes | bytearray, earliest: int) -> int:
        """An event that is commented out is no place to cut."""
        cut = super()._last_opening(text, earliest)
        while cut and b"!" in text and (comment := text.rfind(b"<!--", 0, cut)) >= 0:
            if text.find(b"-->", comment, cut) >= 0:
                break
            cut = super()._last_opening(text[:comment], 0)
        return cut

    def _count(self, text: memoryview) -> tuple[int, int]:
        return line_count(text), len(Document(bytes(text)).named(b"event"))

    def _parse(self, text: bytes, first: int) -> FlatEvents:
        document = Document(text)
        opens, closes = _paired_tags(document)
        heads, counts = _checked_heads(document, opens)
        offsets = offsets_from(counts)
        places = runs(np.zeros_like(counts), counts)
        starts = np.repeat(heads + EVENT_WIDTH, counts) + PARTICLE_WIDTH * places
        pdg = document.integers(starts)
        status = document.integers(starts + 1)
        kept = self.selected(status, pdg)
        momenta = [document.floats(starts[kept] + i) / self.options.per_gev for i in (6, 7, 8, 9)]
        weights = _weights(document, opens, closes, heads + 2)
        numbers = first + np.arange(len(opens))
        return FlatEvents(particles_from(offsets, kept, momenta), numbers, weights, first)


def _paired_tags(document: Document) -> tuple[Indices, Indices]:
    opens = document.named(b"event")
    closes = document.named(b"/event")
    tags = np.sort(np.concatenate([opens, closes]))
    wrong = np.flatnonzero(np.isin(tags, closes) != np.arange(len(tags)) % 2)
    if len(wrong) and wrong[0] % 2 == 0:
        raise Damage(tags[wrong[0]], "an event ends that never began")
    if len(wrong) or len(tags) % 2:
        raise Damage(tags[wrong[0] - 1 if len(wrong) else -1], "the event there has no </event>")
    for last in document.tag_starts[-1:]:
        if len(rest := document.text[last + 1 : last + 8]) > 0 and b"event".startswith(rest):
            raise Damage(last, "it ends within a tag")
    return opens, closes


def _checked_heads(document: Document, opens: Indices) -> tuple[Indices, Indices]:
    """Each event's first word and number of particles, once its lines are seen to agree."""

    def require(sound: np.ndarray, tags: Indices) -> None:
        if not sound.all():
            reason = "the event there does not have the particles that it announces"
            raise Damage(tags[np.argmin(sound)], reason)

    heads, room = document.contents(opens)
    require(room >= EVENT_WIDTH, opens)
    counts = document.integers(heads)
    require((counts >= 0) & (counts <= (room - EVENT_WIDTH) // PARTICLE_WIDTH), opens)
    widths = np.zeros(len(document.starts) + 1, np.int64)  # Of the line that a word begins.
    widths[document.first] = document.widths
    places = runs(np.zeros_like(counts), counts)
    starts = np.repeat(heads + EVENT_WIDTH, counts) + PARTICLE_WIDTH * places
    require(widths[starts] >= PARTICLE_WIDTH, np.repeat(opens, counts))
    # Optional lines may follow, but neither the rest of a line nor one more particle.
    used = EVENT_WIDTH + PARTICLE_WIDTH * counts
    after = widths[heads + used]
    initial = document.bytes[document.starts.take(heads + used, mode="clip")]
    numeric = np.isin(initial, list(b"+-.0123456789"))
    require((used == room) | ~numeric | ((after > 0) & (after != PARTICLE_WIDTH)), opens)
    return heads, counts


def _weights(document: Document, opens: Indices, closes: Indices, nominal: Indices) -> Lists:
    """The event's own weight, and then the others in the order of the file."""
    names = (b"wgt", b"weight", b"weights")
    tags = np.sort(np.concatenate([document.named(name) for name in names]))
    owners = np.searchsorted(closes, tags)
    inside = np.searchsorted(opens, tags) > owners
    starts, counts = document.contents(tags[inside])
    values = document.floats(np.concatenate([nominal, runs(starts, counts)]))
    owners = np.concatenate([np.arange(len(opens)), np.repeat(owners[inside], counts)])
    return weights_from(len(opens), owners, values)
