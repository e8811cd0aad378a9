"""What blank lines mean in a text table that has no column of event numbers."""

import numpy as np

from jetopt.readers.faults import caution
from jetopt.readers.flat_events import Lists
from jetopt.readers.opening.input_file import InputFile
from jetopt_core import InputError
from jetopt_core.arrays import Indices, Mask

BALANCED = 0.15  # |Σ pT| / Σ |pT| of a group of rows.
LOPSIDED = 0.5
CANCELLING = 0.1  # |Σ pT| of all groups, over what independent ones would give.
STRAY_GAPS = 2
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
    stray = len(counts) <= STRAY_GAPS + 1 and imbalance.max() > LOPSIDED
    if stray or (cancel and imbalance.max() > 1e-3):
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


class Gaps:
    """Numbers the groups of rows that gaps or markers part, through one pass over a file."""

    def __init__(self, file: InputFile, meaning: str | None):
        self._file = file
        self._meaning = meaning  # None if there are no gaps where the file begins.
        self._breaks = 0
        self._gaps_before_rows: int | None = None

    def groups(self, is_gap: Mask, is_marker: Mask, rows: Indices) -> Indices:
        """For the next lines. `rows` are the places of the rows among them."""
        breaks = self._breaks + np.cumsum(is_marker if self._meaning == "ignore" else is_gap)
        self._breaks = int(breaks[-1])
        if self._meaning is None and len(rows):
            if self._gaps_before_rows is None:
                self._gaps_before_rows = breaks[rows[0]]
            if breaks[rows[-1]] != self._gaps_before_rows:
                raise unsettled(self._file)
        return np.asarray(breaks[rows])
