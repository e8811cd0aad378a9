"""What a column's name says: `Jet_pt`, `Particle.momentum.x`, `px [MeV]`, `eventNumber`.

A name has a collection, such as `Jet`, and a role, such as `pt`: the quantity that it holds. This
is the one table of each role's spellings, for the columns of files and the fields of arrays alike.
"""

import functools
import re
from collections.abc import Iterable, Iterator, Mapping

from jetopt.readers.columns.units import split_unit

SPELLINGS = {
    "px": "px momentumx momx momentummv1 fcoordinatesfx fx",
    "py": "py momentumy momy momentummv2 fcoordinatesfy fy",
    "pz": "pz momentumz momz momentummv3 fcoordinatesfz fz",
    "e": "e energy en pe p0 momentummv4 fcoordinatesft fcoordinatesfe fe",
    "pt": "pt fcoordinatesfpt",
    "eta": "eta η pseudorapidity fcoordinatesfeta",
    "phi": "phi φ ϕ fcoordinatesfphi",
    "mass": "mass m fcoordinatesfm",
    "theta": "theta θ",
    "rapidity": "rapidity rap",
    "pdg": "pdg pdgid pid pdgcode idhep",
    "status": "status generatorstatus statuscode isthep",
    "charge": "charge q",
} | {role: role for role in ("x", "y", "z", "t", "tau", "rho", "et")}
ROLES = {spelling: role for role, spellings in SPELLINGS.items() for spelling in spellings.split()}
# The pairs of roles that may give the transverse momentum, the preferred one first. x and y come
# late, because some formats store a vertex under those names.
TRANSVERSE = (
    {"px": "px", "py": "py"},
    {"pt": "pt", "phi": "phi"},
    {"pt": "et", "phi": "phi"},
    {"px": "x", "py": "y"},
    {"pt": "rho", "phi": "phi"},
)

# Columns about the event as a whole. The first spelling that a file has is taken.
EVENT_NUMBER = (
    "eventnumber eventheadereventnumber hepmc3eventeventnumber event eventid eventno eventnum "
    "eventnr eventidx eventindex evt evtid evtno evtnum evtnumber ievent ievt iev ev entry"
)
RUN_NUMBER = "run runnumber runid runno runnum"
WEIGHT = "genweight eventheaderweight eventweight evtweight mcweight weight wgt"
MORE_WEIGHTS = "weights eventheaderweights hepmc3eventweights eventweights weightweight"

# The name of a vector inside each particle's record, as in `Particle.momentum.x`.
INNER_VECTOR = re.compile(r"(?i)((^|[._])(momentum|fP)|[._](p4|mom))+$")
WORD_BREAK = re.compile(r"[._/: -]+|(?<=[a-z0-9])(?=[A-Z])")


@functools.lru_cache(maxsize=1 << 14)
def plain(name: str) -> str:
    """The name without its unit, capitals or punctuation."""
    return re.sub(r"[\W_]", "", split_unit(name)[0].lower())


@functools.lru_cache(maxsize=1 << 14)
def split(name: str) -> tuple[str, str] | None:
    """A particle column's collection and role."""
    return next(readings(name), None)


def role_of(name: str) -> str | None:
    """A column's role, whatever its collection."""
    parts = split(name)
    return parts[1] if parts else None


def readings(name: str) -> Iterator[tuple[str, str]]:
    """Each way to split a name into a collection and a role, the likeliest first.

    `p_E` has no collection beside `p_x`, but belongs to the collection `p` beside `p_px`.
    """
    name = split_unit(name)[0].strip()
    breaks = [(match.start(), match.end()) for match in WORD_BREAK.finditer(name)]
    for end, start in [(0, 0), *breaks]:
        if role := ROLES.get(plain(name[start:])):
            yield INNER_VECTOR.sub("", name[:end]), role
    head, _, tail = name.partition("_")  # As in px_gen.
    if head.lower() in ROLES and tail:
        yield tail, ROLES[head.lower()]


def find(spellings: str, names: Iterable[str]) -> str | None:
    known = {plain(name): name for name in reversed(list(names))}
    return next((known[spelling] for spelling in spellings.split() if spelling in known), None)


def coordinates_among(roles: Iterable[str], vector_names: bool = False) -> dict[str, str]:
    """Map each coordinate of a four-momentum to the role that gives it. Empty if any is missing.

    Beside px or pt, a file's z and t are a vertex and a time. With `vector_names` they are pz and
    E, as Vector allows, unless x or y shows that there is a vertex.
    """
    have = set(roles)
    pair = next((pair for pair in TRANSVERSE if have.issuperset(pair.values())), None)
    if pair is None:
        return {}
    along = {role: role for role in ("pz", "eta", "theta", "rapidity")}
    last = {role: role for role in ("e", "mass")}
    if is_geometric(pair) or (vector_names and not have & {"x", "y"}):
        along = {"pz": "pz", "z": "pz"} | along if is_geometric(pair) else along | {"z": "pz"}
        last |= {"t": "e", "tau": "mass"}
    elif "pt" in pair and "x" not in have:
        along["y"] = "rapidity"

    def first(choices: dict[str, str]) -> dict[str, str]:
        return next(({name: role} for role, name in choices.items() if role in have), {})

    return pair | first(along) | first(last) if first(along) else {}


def is_geometric(coordinates: Mapping[str, str]) -> bool:
    """Whether they are spelt x, y or rho, which might as well be a position."""
    return not {"x", "rho"}.isdisjoint(coordinates.values())


def has_momenta(names: Iterable[str]) -> bool:
    return bool(coordinates_among(filter(None, map(role_of, names))))
