"""What blank lines mean in a text table that has no column of event numbers."""

import numpy as np

from jetopt.readers.faults import caution
from jetopt.readers.flat_events import Lists
from jetopt.readers.opening.input_file import InputFile
from jetopt_core import InputError
from jetopt_core.arrays import Indices, Mask

# A group's imbalance is |Σ pT| / Σ |pT|, which is near 0 for a whole event.
BALANCED = 0.15
UNBALANCED = 0.5
# Groups are parts of one event if their total |Σ pT| is this far below that of independent groups.
CANCELLING = 0.1
MAX_ACCIDENTAL_BREAKS = 2
ADVICE = "--blank-lines events or --blank-lines ignore (blank_lines= in Python)"


def separate_events(file: InputFile, groups: Lists) -> bool:
    """Whether the groups of rows are events. An event's transverse momenta balance."""
    counts = np.diff(groups.offsets)
    if (counts == 1).all():  # Double spacing.
        return False
    px, py = np.nan_to_num(groups.columns[:2], posinf=0, neginf=0)
    owners = np.repeat(np.arange(len(counts)), counts)
    x, y, scalar = (np.bincount(owners, one, len(counts)) for one in (px, py, np.hypot(px, py)))
    net = np.hypot(x, y)
    imbalance = net / np.maximum(scalar, np.finfo(float).tiny)
    cancel = np.hypot(x.sum(), y.sum()) < CANCELLING * np.linalg.norm(net)
    accidental = len(counts) <= MAX_ACCIDENTAL_BREAKS + 1 and imbalance.max() > UNBALANCED
    if accidental or (cancel and imbalance.max() > 1e-3):
        separate = False
    elif np.median(imbalance) <= BALANCED:
        separate = True
    else:
        raise unsettled(file)
    reading = "several events" if separate else "one event"
    reading += f", as the momenta between them {'' if separate else 'do not '}balance"
    caution(f"{file} has gaps between its rows, and is read as {reading}. To be sure: {ADVICE}.")
    return separate


def unsettled(file: InputFile) -> InputError:
    return InputError(
        f"{file} has blank or comment lines between its rows, and no column of event numbers. "
        f"Say whether they separate events: {ADVICE}."
    )


class RowGroups:
    """Numbers the groups of rows that blank lines, comments or event markers separate."""

    def __init__(self, file: InputFile, meaning: str | None):
        self._file = file
        self._meaning = meaning  # "events", "ignore", or None if the first rows have no break.
        self._breaks = 0
        self._breaks_before_rows: int | None = None

    def groups(self, is_non_row: Mask, is_marker: Mask, rows: Indices) -> Indices:
        """The group of each row in the next lines. `rows` has the rows' indices among the lines."""
        breaks = self._breaks + np.cumsum(is_marker if self._meaning == "ignore" else is_non_row)
        self._breaks = int(breaks[-1])
        if self._meaning is None and len(rows):
            if self._breaks_before_rows is None:
                self._breaks_before_rows = breaks[rows[0]]
            if breaks[rows[-1]] != self._breaks_before_rows:
                raise unsettled(self._file)
        return np.asarray(breaks[rows])
