"""Whether a column belongs to a collection whose momenta have another prefix."""

import re
from collections.abc import Iterable, Iterator

from jetopt.readers.columns import spellings

# Words that a prefix may have. Others, such as `mother` or `fit`, mean that the column describes
# something other than the particles.
NEUTRAL = {"p", "part", "particle", "particles", "ptcl", "trk", "track", "tracks", "cand", "pf"}
TRUTH = {"mc", "gen", "generator", "truth", "true", "hepmc", "pythia"}
DETECTOR = {"rec", "reco", "trk", "track", "tracks", "cand", "pf", "jet", "jets", "cluster"}
ABOUT_THE_EVENT = {"event", "evt", "info", "header", "aux", "dyn"}
VECTOR_ENDING = re.compile(r"(?i)(p4|p3|lv)$")


def belongs(prefix: str, collection: str) -> bool:
    """Whether a column with this prefix describes the particles of `collection`."""
    ours = _words(collection)
    # Truth information about reconstructed objects must not be used to select among them.
    harmless = NEUTRAL if ours & DETECTOR else NEUTRAL | TRUTH
    return _words(prefix) <= ours | harmless


def readings_beside(name: str, collection: str) -> Iterator[tuple[str, str]]:
    """A column's possible prefixes and roles, with `trackq` for the charge beside `trackp4`."""
    yield from spellings.readings(name)
    stem = spellings.plain(VECTOR_ENDING.sub("", collection))
    spelt = spellings.plain(name)
    if stem and spelt.startswith(stem) and (role := spellings.ROLES.get(spelt[len(stem) :])):
        yield collection, role


def with_prefix(known: str, names: Iterable[str], collection: str) -> str | None:
    """The column that is a `known` spelling after a harmless prefix, such as `mc_event`."""
    harmless = _words(collection) | NEUTRAL | TRUTH | ABOUT_THE_EVENT
    endings: dict[str, str] = {}
    for name in names:
        if spellings.WORD_BREAK.search(name):
            head, _, tail = name.partition("_")
            if tail == collection:  # As in event_gen, beside px_gen.
                endings.setdefault(head, name)
            for match in spellings.WORD_BREAK.finditer(name):
                if not _words(name[: match.start()]) <= harmless:
                    break
                endings.setdefault(name[match.end() :], name)
    found = spellings.find(known, endings)
    return found and endings[found]


def _words(name: str) -> set[str]:
    return {word.lower() for word in spellings.WORD_BREAK.split(name) if word}
