"""Which line of a text table names its columns."""

import collections
import re
from collections.abc import Iterable, Sequence

from jetopt.readers.columns import spellings
from jetopt.readers.columns.units import split_unit
from jetopt.readers.columns.wide import wide_columns
from jetopt.readers.faults import quoted
from jetopt.readers.opening.input_file import InputFile
from jetopt.readers.options import ReadOptions
from jetopt.readers.tables.csv.cells import cells_of, is_comment
from jetopt.readers.tables.csv.remarks import MENTION
from jetopt_core import InputError


def header_cells(line: str, delimiter: str) -> list[str]:
    line = re.sub(r"(?i)^\s*(#+|//|%|!)\s*((columns|fields|format)\s*:)?", "", line)
    if delimiter == " ":  # Keep `px [GeV]` together.
        before_unit = r"(?<![\])])\s+(?=[\[(]([kmgt]?ev|m?rad|deg|°))"
        line = re.sub(rf"(?i){before_unit}|\s*(?=/)|(?<=/)\s+", "", line)
    return [" ".join(cell.split()) for cell in cells_of(line, delimiter)]


def names_momenta(names: Sequence[str]) -> bool:
    return spellings.has_momenta(names) or bool(wide_columns(names, {}))


def is_other_header(line: str, header: str, delimiter: str) -> bool:
    """Whether a comment names the columns anew, in another order or unit."""
    theirs = header_cells(line, delimiter)
    ours = header_cells(header, delimiter)
    return (
        len(theirs) == len(ours) and names_momenta(theirs) and _meanings(theirs) != _meanings(ours)
    )


def find_header(
    file: InputFile, lines: Sequence[str], delimiter: str, row: Sequence[str], options: ReadOptions
) -> tuple[int | None, list[str] | None]:
    """The index and the names of the header among `lines`, for rows that look like `row`.

    It is the last line that names momenta, or failing that, the last that looks like a header.
    """
    attempt: tuple[int | None, list[str] | None] = (None, None)
    filled = max(place + 1 for place, cell in enumerate(row) if cell)
    for at, line in reversed(list(enumerate(lines))):
        for mark in dict.fromkeys((delimiter, ",", " ")):
            cells = header_cells(line, mark)
            while cells and not cells[-1]:
                cells.pop()
            if len(cells) > len(row) and (is_comment(line) or MENTION.search(line)):
                cells = _among_words(cells, len(row))
            spelt = [options.renamed.get(cell, cell) for cell in cells]
            if '"' in line and len(cells) == len(row) - 1 == filled - 1:  # R numbers its rows.
                cells.insert(0, "")
            known = sum(spellings.split(cell) is not None for cell in spelt)
            fits = filled <= len(cells) <= len(row)
            padded = cells + [""] * (len(row) - len(cells))
            if fits and names_momenta(spelt):
                return at, padded
            if mark != delimiter or attempt[0] is not None or options.order is not None:
                continue
            if names_momenta(spelt) and (not is_comment(line) or known == len(cells)):
                raise InputError(
                    f"{file}: the header {quoted(line)} has {len(cells)} names, but the rows have "
                    f"{len(row)} values. Name every column with --columns (columns= in Python)."
                )
            # A title may happen to have four words, and then the mass shell still decides.
            names_all = len(cells) == len(row) and (delimiter != " " or len(row) == 3)
            if fits and (known >= 2 or names_all) and not is_comment(line):
                attempt = (at, padded)
    return attempt


def require_distinct(file: InputFile, columns: Sequence[str]) -> None:
    meanings = collections.Counter(filter(None, map(spellings.split, columns)))
    for (_, role), count in meanings.items():
        if count > 1 and role in ("px", "py", "pz", "e", "pt", "eta", "phi"):
            raise InputError(
                f"{file} has {count} columns for {role}. Name every column in order with "
                "--columns (columns= in Python), with _ for one to skip."
            )


def _meanings(cells: Iterable[str]) -> list[tuple[object, str | None]]:
    return [(spellings.split(cell), split_unit(cell)[1]) for cell in cells]


def _among_words(cells: list[str], width: int) -> list[str]:
    """The names in a sentence, such as `columns are px py pz m in GeV`, if they fit the rows."""
    named = [at for at, cell in enumerate(cells) if spellings.split(cell)]
    in_a_row = len(named) == width and named[-1] - named[0] == width - 1
    return [cells[at] for at in named] if in_a_row else cells
