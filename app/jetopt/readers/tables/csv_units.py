"""What the titles and comments of a text table say about its units."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from jetopt.readers.columns import spellings
from jetopt.readers.faults import caution, quoted
from jetopt.readers.opening.input_file import InputFile
from jetopt.readers.options import UNITS
from jetopt_core import InputError

# Not a quantity such as `13 TeV`, or `energy in TeV: 6.8`.
MENTION = re.compile(
    r"(?i)(?:\bunits?\b\D{0,20}?|\b(?:in|(?<=ed )(?:in)?to)\s+|[\[(])"
    r"\b([kmgt]?ev)\b(?![\])\s]*[:=]\s*\d)"
)
OTHER_QUANTITY = re.compile(r"(?i)(\b(beam|collision|sqrt|cent(re|er).of|cut|threshold)|√)[^,;]*")
# A unit that the numbers have no longer, or that only the masses have.
OTHERWISE = re.compile(
    r"(?i)\b(was|were|not|original(ly)?|formerly|previously|before)\b|^\W*(m|mass(es)?)\W+(in\W+)?\w?ev"
)
RESCALED = re.compile(r"(?i)\bdivid|/\s*1(000|e3)|\bto\s+gev\b")
DEGREES = re.compile(r"(?i)\b(angles?|phi|theta|[φθ]|units?)\b.*\bdeg(rees?)?\b")
# A comment of nothing but these words and the names of columns states the unit for certain.
PLAIN_WORDS = re.compile(
    r"(?i)units?|in|of|all|the|are|is|and|given|values|columns?|four|momenta|momentum|energies"
    r"|masses|particles?|[kmgt]?ev|c|p|[cm]m|lengths?|angles?|rad(ians?)?|deg(rees?)?|events?"
)


class Remark(NamedTuple):
    unit: str
    line: str
    plain: bool  # It is a statement of the unit and nothing else.
    holds: bool  # It seems to be about the momenta as they now are.


def remarks_in(line: str) -> list[Remark]:
    rescaled = RESCALED.search(line) is not None
    return [
        Remark(
            unit,
            line,
            plain=not rescaled and all(map(_is_plain, re.findall(r"[^\W\d]+", clause))),
            holds=not OTHERWISE.search(clause) and (unit == "GeV" or not rescaled),
        )
        for clause in re.split(r"[;]|,(?!\s*\w{1,6}\s*[,(\[])", OTHER_QUANTITY.sub("", line))
        for unit in (UNITS[one.lower()] for one in MENTION.findall(clause))
    ]


def stated_unit(file: InputFile, lines: Iterable[str], given: str | None) -> str | None:
    """The unit that some comments state. A loose remark never beats the unit that is `given`."""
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


def _is_plain(word: str) -> bool:
    return bool(PLAIN_WORDS.fullmatch(word)) or spellings.plain(word) in spellings.ROLES
