"""Which columns of a table hold the particles, and which the event numbers and weights."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from jetopt.readers.columns import spellings
from jetopt.readers.faults import listed
from jetopt.readers.opening.input_file import InputFile
from jetopt.readers.options import ReadOptions
from jetopt_core import InputError

EFLOW = ("EFlowTrack", "EFlowPhoton", "EFlowNeutralHadron")
NAME_IT = "If a column holds PDG ids, say so: --columns pdg=NAME (columns= in Python)."
UNNAMED = "(unnamed)"
# The collections that hold a whole event in each data model, by falling preference.
WHOLE_EVENTS = {
    "HepMC3": ("hepmc3_event.particles",),
    "EDM4hep": ("ReconstructedParticles", "PandoraPFOs", "MCParticles", "MCParticle", "Particle"),
    "Delphes": ("Particle", "EFlow"),
    "NanoAOD": ("PFCands", "PFCand"),
    None: (),
}


@dataclass(frozen=True)
class Particles:
    """One collection's columns."""

    momentum: Mapping[str, str]  # By coordinate.
    per_gev: Mapping[str, float]  # Likewise.
    pdg: str | None
    status: str | None
    charge: str | None

    @property
    def columns(self) -> list[str]:
        return [*self.momentum.values(), *filter(None, (self.pdg, self.status, self.charge))]


class Schema:
    """`depths` says of each column whether a row has one number (0) or a list of them (1)."""

    def __init__(self, file: InputFile, depths: Mapping[str, int], options: ReadOptions):
        self.file, self.depths, self.options = file, depths, options
        renamed = options.renamed
        self._spelt = {renamed.get(name, name): name for name in depths if depths[name] < 2}
        self._spelt |= {new: old for old, new in renamed.items() if old in depths}
        found: dict[tuple[str, int], dict[str, str]] = {}
        for spelt, column in self._spelt.items():
            # NanoAOD's RNTuple has each column twice: in a hidden collection, and projected.
            if not spelt.startswith("_collection") and (parts := spellings.split(spelt)):
                key = (parts[0] or UNNAMED, depths[column])
                found.setdefault(key, {}).setdefault(parts[1], column)
        whole = {key for key, roles in found.items() if spellings.coordinates_among(roles)}
        for (name, depth), roles in found.items():
            for column in roles.values() if (name, depth) not in whole else ():
                for other, role in spellings.readings(renamed.get(column, column)):
                    if (other, depth) in whole:
                        found[other, depth].setdefault(role, column)
        self.collections = {
            name: roles
            for (name, _), roles in sorted(found.items(), key=lambda item: item[0][1])
            if spellings.coordinates_among(roles)
        }
        self.model = self._model()

    def about_event(self, known: str, depth: int | None = None) -> str | None:
        fitting = (n for n, column in self._spelt.items() if depth in (None, self.depths[column]))
        found = spellings.find(known, fitting)
        return found and self._spelt[found]

    def choices(self) -> list[str]:
        """Lists of momenta, if there are any. Bare x, y, z are more often positions."""
        momenta = [n for n, roles in self.collections.items() if not _may_be_positions(n, roles)]
        lists = [name for name in momenta if self.depth(name)]
        return (lists or momenta) + (["EFlow"] if set(EFLOW) <= set(lists) else [])

    def depth(self, collection: str) -> int:
        return self.depths[next(iter(self.collections[collection].values()))]

    def choose(self) -> tuple[str, list[Particles]]:
        """The name of what is to be read, and the collections that it joins."""
        if missing := [name for name in self.options.renamed if name not in self.depths]:
            raise InputError(
                f"{self.file} has no column {missing[0]!r}. It has {listed(self.depths)}."
            )
        name = self.options.collection or self._default()
        parts = [part.strip() for part in name.split(",")]
        if name == "EFlow" and name in self.choices():
            parts = list(EFLOW[:1] if self.options.select == "charged" else EFLOW)
        for part in parts:
            if part not in self.collections:
                raise InputError(f"{self.file} has no collection {part!r}. {self._offer()}")
        if len(parts) > len(set(parts)) or (len(parts) > 1 and not all(map(self.depth, parts))):
            raise InputError(f"{self.file}: only different lists of particles can be joined.")
        return name, [self._particles(part) for part in parts]

    def _model(self) -> str | None:
        if self.about_event(spellings.MOMENTUM_UNIT):
            return "HepMC3"
        if any(name.endswith(("_begin", ".collectionID")) and "." in name for name in self.depths):
            return "EDM4hep"
        if any(name.endswith(".fUniqueID") for name in self.depths) and any(
            name in self.collections for name in ("Particle", "Jet", *EFLOW)
        ):
            return "Delphes"
        return "NanoAOD" if {"run", "luminosityBlock", "event"} <= set(self.depths) else None

    def _default(self) -> str:
        choices = self.choices()
        usual = [name for name in WHOLE_EVENTS[self.model] if name in choices]
        # Delphes users want the generator's record about as often as the detector's.
        if usual and (self.model != "Delphes" or len(usual) == 1):
            return usual[0]
        if len(choices) == 1 and self.model is None:
            return choices[0]
        if len(choices) > 1 and (usual or self.model is None):
            raise InputError(f"{self.file} has several collections. {self._offer()}")
        raise InputError(f"{self.file} has no particles that jetopt recognises. {self._offer()}")

    def _offer(self) -> str:
        if offered := self.choices() or list(self.collections):
            return f"Choose with --collection (collection= in Python): {listed(offered)}."
        return (
            f"It has the columns {listed(self.depths)}; particles need px, py, pz or pt, eta, "
            "phi. --columns px=NAME,py=NAME,... (columns= in Python) gives them other names."
        )

    def _roles(self, name: str) -> dict[str, str]:
        """A bare meaning that the user gave, such as pdg=NAME, serves any collection."""
        given = {
            spellings.ROLES[spellings.plain(meaning)]: column
            for column, meaning in self.options.renamed.items()
            if spellings.plain(meaning) in spellings.ROLES
            and self.depths[column] == self.depth(name)
        }
        return self.collections[name] | ({} if spellings.coordinates_among(given) else given)

    def _particles(self, name: str) -> Particles:
        roles, select = self._roles(name), self.options.select
        momentum = {
            field: roles[role] for field, role in spellings.coordinates_among(roles).items()
        }
        spelt = {column: spelt for spelt, column in self._spelt.items()}
        stated = {
            field: spellings.per_gev(spelt[column]) or spellings.per_gev(column)
            for field, column in momentum.items()
            if field in spellings.WITH_UNITS
        }
        # A unit on one column alone is taken to hold for all.
        otherwise = next(filter(None, stated.values()), self.options.per_gev)
        per_gev = {field: unit or otherwise for field, unit in stated.items()}
        pdg, status, charge = roles.get("pdg"), roles.get("status"), roles.get("charge")
        if self.model is not None and pdg is None:
            status = None  # Of a fit, or some other matter of reconstruction.
        where = f"{self.file}" + ("" if name == UNNAMED else f" ({name})")
        if select == "charged" and not (pdg or charge):
            raise InputError(
                f"{where} has no charge or particle id, which 'charged' needs. {NAME_IT}"
            )
        if select == "visible" and status and not pdg:
            raise InputError(
                f"{where} has a status but no particle id, so its neutrinos cannot be told apart. "
                f"Select 'final' to keep them. {NAME_IT}"
            )
        if select != "charged" or (self.model == "Delphes" and status):  # Its -999 is "unknown".
            charge = None
        if not status and (charge or select == "final" or (select == "visible" and self.model)):
            pdg = None  # Not needed: nobody reconstructs a neutrino.
        return Particles(momentum, per_gev, pdg, status, charge)


def _may_be_positions(name: str, roles: Collection[str]) -> bool:
    vague = spellings.is_geometric(spellings.coordinates_among(roles))
    return vague and name not in (UNNAMED, "particles")
