"""What status codes say about which particles are final.

In HepMC's numbering only 1 is final. In Pythia's own, a particle that is not final has a negative
code, but files that store the absolute value are common.
"""

from typing import Any

import numpy as np

from jetopt_core.arrays import Mask

FINAL = 1
DECAYED = 2
BEAM = 4
PYTHIA_BEAM = -12
PYTHIA_CODES = range(11, 210)
HARD_PROCESS = range(21, 30)
PADDING = -99
# Codes that no final particle has in either numbering, even if they are stored as positive.
NEVER_FINAL = {
    DECAYED: "a decayed particle",
    3: "a line of documentation",
    BEAM: "a beam",
    11: "the event as a whole",
    12: "a beam",
    13: "a beam",
    21: "an incoming parton",
    22: "an intermediate resonance",
    **dict.fromkeys((31, 41, 42, 45, 46, 53, 54, 61), "an incoming parton"),
}


class NoFinalParticle(Exception):
    """No particle is final. The argument is the set of statuses that were found."""

    def __str__(self) -> str:
        codes = sorted(self.args[0])
        if len(codes) > 1:
            found = "the statuses are " + ", ".join(f"{code:g}" for code in codes[:12])
        else:
            meaning = NEVER_FINAL.get(codes[0])
            found = f"every status is {codes[0]:g}" + (f", {meaning}" if meaning else "")
        return f"no particle is final, since none has status 1: {found}"


def are_pythias(status: Any) -> bool:
    """Whether these statuses have Pythia's own numbering. Raises NoFinalParticle."""
    codes = set(np.unique(status[status == status]).tolist())
    signed = any(-code in PYTHIA_CODES and code != PADDING for code in codes)
    if signed and DECAYED not in codes and max(codes) > 0:
        return True
    if not codes or FINAL in codes:
        return False
    # A list of Pythia's final particles alone, or of its hard process alone.
    final = codes - NEVER_FINAL.keys()
    hard_process = all(code in HARD_PROCESS for code in codes)
    if final and min(codes) > PYTHIA_CODES.start and (final == codes or hard_process):
        return True
    raise NoFinalParticle(codes)


def is_final(status: Any, pythias: bool) -> Mask:
    if pythias:
        return np.asarray((status > 0) & ~np.isin(status, list(NEVER_FINAL)))
    return np.asarray(status == FINAL)
