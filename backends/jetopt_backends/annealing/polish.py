"""Classical steepest ascent, one particle at a time."""

import numpy as np

from jetopt_core import QuadraticForm
from jetopt_core.arrays import Labels

TOLERANCE = 1e-13


def polished(form: QuadraticForm, labels: Labels) -> Labels:
    """Repeatedly make the one change of label that raises the form most, until none raises it.

    For spins, sᵀQs is twice the sum of xᵀQx over both hemispheres, less a constant. So a form of
    spins is treated as two jets, with "in no jet" forbidden.
    """
    spin = form.variables == "spin"
    jets = np.arange(2 if spin else form.jets)
    diagonal = form.matrix.diagonal()
    pair_terms = 2 * (form.matrix - np.diag(diagonal))
    labels = labels.copy()
    rows = np.arange(len(labels))
    # What each particle would add to each jet. The last column, index -1, stands for no jet.
    contribution = np.full((len(labels), len(jets) + 1), -np.inf if spin else 0.0)
    contribution[:, :-1] = diagonal[:, None] + pair_terms @ (labels[:, None] == jets)
    min_gain = TOLERANCE * np.abs(form.matrix).sum(axis=1)
    while True:
        gains = contribution.max(axis=1) - contribution[rows, labels] - min_gain
        particle = gains.argmax()
        if gains[particle] <= 0:
            return labels
        old = labels[particle]
        new = contribution[particle].argmax()
        labels[particle] = new if new < len(jets) else -1
        contribution[:, :-1] += np.outer(pair_terms[particle], 1.0 * (jets == new) - (jets == old))
