"""Whether a column belongs to a collection whose momenta have another prefix."""

import re
from collections.abc import Iterable, Iterator

from jetopt.readers.columns import spellings

# Words in a prefix that do not make a column about something else, as `mother` or `fit` would.
NEUTRAL = {"p", "part", "particle", "particles", "ptcl", "trk", "track", "tracks", "cand", "pf"}
TRUTH = {"mc", "gen", "generator", "truth", "true", "hepmc", "pythia"}
DETECTOR = {"rec", "reco", "trk", "track", "tracks", "cand", "pf", "jet", "jets", "cluster"}
ABOUT_THE_EVENT = {"event", "evt", "info", "header", "aux", "dyn"}
VECTOR_ENDING = re.compile(r"(?i)(p4|p3|lv)$")


def belongs(prefix: str, collection: str) -> bool:
    """Whether the prefix adds nothing to the collection's name that could mean other objects."""
    ours = _words(collection)
    # What the generator knows about a reconstructed object must not select among those.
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
    """A column such as `mc_event` or `EventInfo.eventNumber`, which ends in a `known` spelling."""
    harmless = _words(collection) | NEUTRAL | TRUTH | ABOUT_THE_EVENT
    endings: dict[str, str] = {}
    for name in names:
        if spellings.JOINT.search(name):
            head, _, tail = name.partition("_")
            if tail == collection:  # As in event_gen, beside px_gen.
                endings.setdefault(head, name)
            for joint in spellings.JOINT.finditer(name):
                if not _words(name[: joint.start()]) <= harmless:
                    break
                endings.setdefault(name[joint.end() :], name)
    found = spellings.find(known, endings)
    return found and endings[found]


def _words(name: str) -> set[str]:
    return {word.lower() for word in spellings.JOINT.split(name) if word}
