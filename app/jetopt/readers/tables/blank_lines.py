"""What blank lines mean in a text table that has no column of event numbers."""

import numpy as np

from jetopt.readers.faults import caution
from jetopt.readers.flat_events import Lists
from jetopt.readers.opening.input_file import InputFile
from jetopt_core import InputError

BALANCED, LOPSIDED = 0.15, 0.5  # |Σ pT| / Σ |pT| of a group of rows.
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
        reading, separate = "one event, as the momenta between them do not balance", False
    elif np.median(imbalance) <= BALANCED:
        reading, separate = "several events, as the momenta between them balance", True
    else:
        raise unsettled(file)
    caution(f"{file} has gaps between its rows, and is read as {reading}. To be sure: {ADVICE}.")
    return separate


def unsettled(file: InputFile) -> InputError:
    return InputError(
        f"{file} has blank or comment lines between its rows, and no column of event numbers. "
        f"Say whether they separate events: {ADVICE}."
    )
