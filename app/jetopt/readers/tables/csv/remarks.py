"""What the titles and comments of a text table say about its units."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from jetopt.readers.columns import spellings
from jetopt.readers.columns.units import ANGLES, ENERGIES, split_unit, unit_named
from jetopt.readers.faults import caution, quoted
from jetopt.readers.opening.input_file import InputFile
from jetopt.readers.options import PER_GEV, UNITS, ReadOptions
from jetopt.readers.tables.csv.cells import cells_of
from jetopt_core import InputError

# A mention of a unit. A quantity such as `13 TeV` or `energy in TeV: 6.8` is not one.
MENTION = re.compile(
    r"(?i)(?:\bunits?\b\D{0,20}?|\b(?:in|(?<=ed )(?:in)?to)\s+|[\[(])"
    r"\b([kmgt]?ev)\b(?![\])\s]*[:=]\s*\d)"
)
OTHER_QUANTITY = re.compile(r"(?i)(\b(beam|collision|sqrt|cent(re|er).of|cut|threshold)|√)[^,;]*")
# A unit that the numbers have no longer, or that only the masses have.
OTHERWISE = re.compile(
    r"(?i)\b(was|were|not|original(ly)?|formerly|previously|before)\b|^\W*(m|mass(es)?)\W+(in\W+)?\w?ev"
)
CLAUSE_END = re.compile(r";|,(?!\s*\w{1,6}\s*[,(\[])")  # Not the commas of `px, py, pz [MeV]`.
NO_UNIT = "-1[]()"  # What a row of units may have under a pure number.
RESCALED = re.compile(r"(?i)\bdivid|/\s*1(000|e3)|\bto\s+gev\b")
DEGREES = re.compile(r"(?i)\b(angles?|phi|theta|[φθ]|units?)\b.*\bdeg(rees?)?\b")
# A comment of nothing but these words and the names of columns states the unit for certain.
PLAIN_WORDS = re.compile(
    r"(?i)units?|in|of|all|the|are|is|and|given|values|columns?|four|4|momenta|momentum|energies"
    r"|masses|particles?|[kmgt]?ev|p|[cm]m|lengths?|angles?|rad(ians?)?|deg(rees?)?|events?"
)


class Remark(NamedTuple):
    unit: str
    line: str
    plain: bool  # It is a statement of the unit and nothing else.
    holds: bool  # It seems to be about the momenta as they now are.


class StatedUnits(NamedTuple):
    """What the lines above the rows say."""

    by_column: Mapping[str, str]  # From a row of units, or from a comment about the angles.
    others: str | None  # From a title or a comment, for the other momentum columns.
    obeys_remarks: bool  # False if the columns state their own units.


def units_above(
    file: InputFile,
    lines: Sequence[str],
    header: int | None,
    columns: Sequence[str],
    delimiter: str,
    options: ReadOptions,
) -> StatedUnits:
    """The units that the lines before the first row state. `header` indexes those lines."""
    titles = dict(enumerate(lines))
    by_column = {}
    for at in range(0 if header is None else header + 1, len(lines)):
        if units := unit_row(lines[at], columns, delimiter):
            by_column = {name: unit for name, unit in zip(columns, units, strict=True) if unit}
            del titles[at]
        elif header is not None and _names_only_units(lines[at], delimiter):
            raise InputError(
                f"{file}: the units {quoted(lines[at])} do not line up with the columns. Put each "
                "in its column's name instead, as in 'phi [deg]'."
            )
    if header is not None and any(split_unit(name)[1] for name in columns):
        del titles[header]
    roles = {name: spellings.role_of(options.renamed.get(name, name)) for name in columns}
    if says_degrees(titles.values()):
        by_column = {name: "deg" for name in columns if roles[name] in ANGLES} | by_column
    for name in columns:
        if (
            roles[name] not in (None, "mass")
            and (split_unit(name)[1] or by_column.get(name)) in PER_GEV
        ):
            return StatedUnits(by_column, None, obeys_remarks=False)
    return StatedUnits(by_column, stated_unit(file, titles.values(), options.units), True)


def unit_row(line: str, columns: Sequence[str], delimiter: str) -> list[str | None] | None:
    """The unit of each column, if the line is a row of units."""
    found = (_units_between(mark, line, columns) for mark in dict.fromkeys((delimiter, ",", " ")))
    return next(filter(None, found), None)


def _units_between(delimiter: str, line: str, columns: Sequence[str]) -> list[str | None] | None:
    cells = _unit_cells(line, delimiter)
    while len(cells) > len(columns) and not cells[-1]:
        cells.pop()
    units = [unit_named(cell) for cell in cells]
    found = len(list(filter(None, units)))
    measured = [at for at, name in enumerate(columns) if _has_a_unit(name)]
    words = [at for at, cell in enumerate(cells) if cell.strip(NO_UNIT) and not units[at]]
    if found <= len([at for at in words if at in measured or found == 1]):
        return None  # A sentence, perhaps.
    if len(units) == len(columns):
        return units
    if delimiter != " " and 1 < len(units) < len(columns):  # The last empty cells are left out.
        return units + [None] * (len(columns) - len(units))
    if found == len(units) == len(measured):  # Only the columns that have a unit give one.
        given = dict(zip(measured, units, strict=True))
        return [given.get(at) for at in range(len(columns))]
    return None


def remarks_in(line: str) -> Iterator[Remark]:
    rescaled = RESCALED.search(line) is not None
    for clause in CLAUSE_END.split(OTHER_QUANTITY.sub("", line)):
        words = re.findall(r"\w+", re.sub(r"/\s*c(\^?2|²)?", "", clause))
        for unit in (UNITS[one.lower()] for one in MENTION.findall(clause)):
            plain = not rescaled and all(map(_is_plain, words))
            holds = not OTHERWISE.search(clause) and (unit == "GeV" or not rescaled)
            yield Remark(unit, line, plain, holds)


def is_statement(line: str) -> bool:
    """Whether a comment states a unit and says nothing else."""
    return any(remark.plain and remark.holds for remark in remarks_in(line))


def stated_unit(file: InputFile, lines: Iterable[str], given: str | None) -> str | None:
    """The unit that some comments state. A vague remark never beats the unit that is `given`."""
    remarks = [remark for line in lines for remark in remarks_in(line)]
    holding = [one for one in remarks if one.holds and (one.plain or given is None)]
    stated = sorted({remark.unit for remark in holding})
    if len(stated) > 1:
        if given is not None:
            return None
        raise InputError(
            f"{file} speaks of {' and '.join(stated)}. Say which the momenta are in with "
            "--units (units= in Python)."
        )
    unit = stated[0] if stated else None
    if given is not None:
        if unit not in (None, given):
            caution(f"{file} is read in {unit}, not {given}: it says {quoted(holding[0].line)}.")
    elif not any(one.plain for one in holding):
        for remark in [one for one in holding or remarks if one.unit != "GeV"][:1]:
            caution(
                f"{file} is read in {unit or 'GeV'}, which is a guess from the remark "
                f"{quoted(remark.line)}. To be sure, say the unit with --units (units= in Python)."
            )
    return unit


def says_degrees(lines: Iterable[str]) -> bool:
    """As in `# angles in degrees`."""
    clauses = (clause for line in lines for clause in OTHER_QUANTITY.sub("", line).split(";"))
    return any(
        DEGREES.search(clause) and not re.search(r"(?i)\d|\brad", clause) for clause in clauses
    )


def _has_a_unit(name: str) -> bool:
    return spellings.role_of(name) in (*ENERGIES, "et", *ANGLES)


def _names_only_units(line: str, delimiter: str) -> bool:
    """Whether a line consists of units, and they are not just the defaults, GeV and radians."""
    units = [unit_named(cell) for cell in _unit_cells(line, delimiter) if cell.strip(NO_UNIT)]
    return len(units) > 1 and all(units) and not set(units) <= {"GeV", "rad"}


def _unit_cells(line: str, delimiter: str) -> list[str]:
    return cells_of(re.sub(r"^\s*(#+|//|%|!)|\s*(?=/)|(?<=/)\s+", "", line), delimiter)


def _is_plain(word: str) -> bool:
    return bool(PLAIN_WORDS.fullmatch(word)) or spellings.plain(word) in spellings.ROLES
