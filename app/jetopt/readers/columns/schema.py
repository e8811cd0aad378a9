"""Which columns of a table hold the particles, and which the event numbers and weights."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from jetopt.readers.columns import prefixes, spellings, wide
from jetopt.readers.columns.layouts import layout_of
from jetopt.readers.columns.units import Scales, scales_of, split_unit
from jetopt.readers.faults import listed
from jetopt.readers.opening.input_file import InputFile
from jetopt.readers.options import ReadOptions
from jetopt_core import InputError

UNNAMED = "(unnamed)"
# Beside unnumbered momenta, fewer numbered particles than this may be their mothers or daughters.
MANY_SLOTS = 4


@dataclass(frozen=True)
class Collection:
    """The columns to read for one collection of particles."""

    name: str
    momentum: Mapping[str, str]  # The column of each coordinate.
    scales: Scales
    pdg: str | None = None
    status: str | None = None
    charge: str | None = None
    pythia_statuses: bool = False

    @property
    def columns(self) -> list[str]:
        return [*self.momentum.values(), *filter(None, (self.pdg, self.status, self.charge))]


class Schema:
    """What the names of a table's columns say about its particles.

    A column's depth is 0 if each row has one number in it, and 1 if each has a list. A collection
    is a set of columns with one prefix, such as `Jet_pt`, `Jet_eta` and `Jet_phi`. `units` has the
    units that the file states outside the columns' names.
    """

    def __init__(
        self,
        file: InputFile,
        depths: Mapping[str, int],
        options: ReadOptions,
        units: Mapping[str, str] | None = None,
    ):
        self.file = file
        self.options = options
        self.layout = layout_of(depths)
        self._units = units or {}
        self._stored = depths
        # In wide rows, a series such as PX_0, PX_1, … is treated as one column of lists, `PX_*`.
        self.series: dict[str, list[str]] = {}
        self._index(depths)
        if not any(map(self.depth, self.choices())) and options.collection not in self.collections:
            self._try_wide_rows()

    def _index(self, depths: Mapping[str, int]) -> None:
        self.depths = depths
        renamed = self.options.renamed
        # The name to interpret each column by. Those that the user renamed come first, and so win.
        self.spelt = {name: meaning for name, meaning in renamed.items() if name in depths}
        for name, depth in depths.items():
            # NanoAOD's RNTuple has each column twice: in a hidden collection, and projected.
            if depth < 2 and name not in renamed and not name.startswith("_collection"):
                self.spelt[name] = wide.unnumbered(name) if name in self.series else name
        found: dict[tuple[str, int], dict[str, str]] = {}
        for column, spelt in self.spelt.items():
            if parts := spellings.split(spelt):
                key = (parts[0] or UNNAMED, depths[column])
                found.setdefault(key, {}).setdefault(parts[1], column)
        whole = {key for key, roles in found.items() if spellings.coordinates_among(roles)}
        for (name, depth), roles in found.items():
            for column in roles.values() if (name, depth) not in whole else ():
                for other, role in spellings.readings(self.spelt[column]):
                    if (other, depth) in whole:
                        found[other, depth].setdefault(role, column)
        self.collections = {
            name: roles
            for (name, _), roles in sorted(found.items(), key=lambda item: item[0][1])
            if spellings.coordinates_among(roles)
        }

    def _try_wide_rows(self) -> None:
        flat = self.choices()
        scalars = (name for name, depth in self._stored.items() if depth == 0)
        self.series = wide.wide_columns(scalars, self.options.renamed)
        if not self.series:
            return
        numbered = {name for names in self.series.values() for name in names}
        depths = {name: depth for name, depth in self._stored.items() if name not in numbered}
        self._index(depths | dict.fromkeys(self.series, 1))
        plain = [name for name in flat if name in self.collections]
        main = any(self._is_main(name, plain) for name in self.choices())
        if plain and not main and self.options.collection is None:
            self.series = {}
            self._index(self._stored)

    def _is_main(self, collection: str, plain: Sequence[str]) -> bool:
        """Whether numbered columns hold the table's particles, though it has other momenta too."""
        roles = self.collections[collection]
        slots = len(self.series.get(next(iter(roles.values())), ()))
        geometric = spellings.is_geometric(spellings.coordinates_among(roles))
        fewest = 1 if collection == UNNAMED and UNNAMED not in plain else MANY_SLOTS
        return not geometric and slots >= fewest

    def about_event(
        self, known: str, depth: int | None = None, beside: str | None = None
    ) -> str | None:
        """The column with a `known` spelling, perhaps after a prefix that suits `beside`.

        `beside` is the name of the collection that is read. `depth` restricts the search.
        """
        fitting = {
            spelt: column
            for column, spelt in reversed(self.spelt.items())
            if depth in (None, self.depths[column])
        }
        names = list(reversed(fitting))
        found = spellings.find(known, names)
        if found is None and beside is not None:
            found = prefixes.with_prefix(known, names, beside)
        return found and fitting[found]

    def choices(self) -> list[str]:
        """The collections that could be the particles. Those with lists are preferred.

        Collections that have only x, y, z are left out, since those are more often positions.
        """
        momenta = [name for name in self.collections if not self._may_be_positions(name)]
        lists = [name for name in momenta if self.depth(name)]
        joined = [name for name, parts in self.layout.joined.items() if set(parts) <= set(lists)]
        return (lists or momenta) + joined

    def depth(self, collection: str) -> int:
        if collection not in self.collections:
            return 1  # It joins several lists.
        return self.depths[next(iter(self.collections[collection].values()))]

    def choose(self) -> tuple[str, list[Collection]]:
        """The name of what is to be read, and the one or more collections that make it up."""
        if missing := [name for name in self.options.renamed if name not in self.depths]:
            raise InputError(
                f"{self.file} has no column {missing[0]!r}. It has {listed(self.depths)}."
            )
        name = self.options.collection or self._default()
        parts: Sequence[str] = [self.full_name(part.strip()) for part in name.split(",")]
        if name in self.layout.joined and name in self.choices():
            parts = self.layout.joined[name][: 1 if self.options.select == "charged" else None]
        for part in parts:
            if part not in self.collections:
                raise InputError(f"{self.file} has no collection {part!r}. {self._offer()}")
        if len(parts) > len(set(parts)) or (len(parts) > 1 and not all(map(self.depth, parts))):
            raise InputError(f"{self.file}: only different lists of particles can be joined.")
        return name, [self._momenta(part) for part in parts]

    def full_name(self, collection: str) -> str:
        """The file's name for a collection, such as `JetsAuxDyn` for `Jets`."""
        stems = (collection, spellings.INNER_VECTOR.sub("", collection))
        names = (stem + ending for stem in stems for ending in ("", *self.layout.endings))
        return next((name for name in names if name in self.collections), collection)

    def roles(self, collection: str) -> dict[str, str]:
        """A collection's column for each role. One that the user gave, as pdg=NAME, serves all."""
        given = {
            role: column
            for column, meaning in self.options.renamed.items()
            if (role := spellings.ROLES.get(spellings.plain(meaning)))
            and self.depths[column] == self.depth(collection)
        }
        return self.collections[collection] | ({} if spellings.coordinates_among(given) else given)

    def _default(self) -> str:
        choices = self.choices()
        wanted = self.layout.whole_events
        usual = [name for name in wanted if name in choices] if wanted else choices
        if len(usual) == 1 or (usual and wanted and not self.layout.ask_if_several):
            return usual[0]
        if usual:
            raise InputError(f"{self.file} has several collections. {self._offer()}")
        raise InputError(f"{self.file} has no particles that jetopt recognises. {self._offer()}")

    def _offer(self) -> str:
        if offered := self.choices() or list(self.collections):
            return f"Choose with --collection (collection= in Python): {listed(offered)}."
        return (
            f"It has the columns {listed(self.depths)}; particles need px, py, pz or pt, eta, "
            "phi. --columns px=NAME,py=NAME,... (columns= in Python) gives them other names."
        )

    def _momenta(self, collection: str) -> Collection:
        roles = self.roles(collection)
        momentum = {name: roles[role] for name, role in spellings.coordinates_among(roles).items()}
        if len({len(self.series.get(column, ())) for column in momentum.values()}) > 1:
            raise InputError(
                f"{self.file}: the numbered columns {listed(momentum.values())} do not all count "
                "the same particles."
            )
        stated = {name: self._unit_of(column) for name, column in momentum.items()}
        if self.layout.unit_column:  # `EventColumns` converts the events that are in MeV.
            stated = dict.fromkeys(stated, "GeV")
        scales = scales_of(stated, self.options.units, self.layout.units)
        return Collection(collection, momentum, scales)

    def _unit_of(self, column: str) -> str | None:
        stored = self.series.get(column, [column])[0]
        return split_unit(self.spelt[column])[1] or split_unit(stored)[1] or self._units.get(stored)

    def _may_be_positions(self, name: str) -> bool:
        coordinates = spellings.coordinates_among(self.collections[name])
        return spellings.is_geometric(coordinates) and name not in (UNNAMED, "particles")
