"""Writes a problem's quadratic form as an Ising model, and decodes spins back into labels.

A gauge (or spin reversal) redefines the signs of some spins. It leaves the problem unchanged, but
changes how any bias in the hardware acts on it.
"""

import hashlib
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from jetopt_backends.annealing.one_hot import one_hot_qubo, safe_penalties
from jetopt_core import IsingModel, Problem, QuadraticForm, SolverError
from jetopt_core.arrays import Floats, Labels

Spins = NDArray[np.int8]


def form_of(problem: Problem, event: Floats) -> QuadraticForm:
    """The problem's quadratic form, made symmetric. It is checked, since a plugin may supply it."""
    form = _unchecked_form(problem, event)
    size = len(event)
    matrix = np.asarray(form.matrix, float)
    if matrix.shape != (size, size) or not np.isfinite(matrix).all():
        raise SolverError(f"The quadratic form of {problem} is not {size} × {size} finite numbers.")
    return QuadraticForm((matrix + matrix.T) / 2, form.variables, form.jets)


def _unchecked_form(problem: Problem, event: Floats) -> QuadraticForm:
    """The form as the problem gives it, whatever the numbers in its matrix."""
    form = problem.quadratic_form(event)
    if not hasattr(form, "matrix"):
        raise SolverError(
            f"{type(problem).__name__}.quadratic_form must return QuadraticForm(matrix), "
            f"not {type(form).__name__}."
        )
    return form


def is_one_hot(form: QuadraticForm) -> bool:
    """Whether a particle has one bit for each label, of which exactly one must be set."""
    return form.variables == "binary" and form.jets > 1


def spins_per_particle(problem: Problem) -> int:
    """One spin; or with M ≥ 2 jets M + 1, since "in no jet" is a label too."""
    form = _unchecked_form(problem, np.array([[1.0, 2.0, 2.0, 3.0]]))
    return form.jets + 1 if is_one_hot(form) else 1


def ising_model(form: QuadraticForm, penalty: float) -> IsingModel:
    """The model whose energy is minus the form's value, wherever no constraint is broken."""
    if form.variables == "spin":
        return _from_spin_matrix(-form.matrix, np.zeros(len(form.matrix)), 0.0)
    qubo = -form.matrix
    offset = 0.0
    if is_one_hot(form):
        qubo, offset = one_hot_qubo(form.matrix, form.jets, penalty * safe_penalties(form.matrix))
    # Substitute x = (1 + s) / 2, which turns bits into spins.
    return _from_spin_matrix(qubo / 4, qubo.sum(axis=1) / 2, offset + qubo.sum() / 4)


def _from_spin_matrix(symmetric: Floats, fields: Floats, offset: float) -> IsingModel:
    return IsingModel(fields, 2 * np.triu(symmetric, 1), float(offset + np.trace(symmetric)))


def normalised(model: IsingModel) -> IsingModel:
    """The model scaled so that its largest term is 1, which keeps its ground states."""
    largest = max(np.abs(model.fields).max(), np.abs(model.couplings).max()) or 1.0
    return IsingModel(model.fields / largest, model.couplings / largest, model.offset / largest)


def gauge_signs(model: IsingModel, gauge: int | None) -> Spins:
    """−1 for each spin that this gauge reverses, and +1 for the others. None reverses no spin."""
    if gauge is None:
        return np.ones(len(model), np.int8)
    # A hash, because NumPy's random streams may change between releases, and the journal must
    # see the same programs.
    digest = hashlib.shake_256(f"{model.fingerprint()} {gauge}".encode()).digest(len(model))
    return np.where(np.frombuffer(digest, np.uint8) & 1, 1, -1).astype(np.int8)


def gauged(model: IsingModel, gauge: int | None) -> IsingModel:
    """The same model in terms of the spins times their `gauge_signs`."""
    signs = gauge_signs(model, gauge)
    return IsingModel(model.fields * signs, model.couplings * np.outer(signs, signs), model.offset)


@dataclass(frozen=True, eq=False)
class Decoded:
    labels: Labels  # (reads, particles)
    repairs: int  # the number of broken one-hot constraints, over all reads


def decode(form: QuadraticForm, spins: Spins) -> Decoded:
    """The labels that each row of spins stands for.

    A particle whose bits put it in several jets goes to the first, and one with no bit set to no
    jet. This repair ignores the objective, so that it does none of the device's work.
    """
    if not is_one_hot(form):
        other = 1 if form.variables == "spin" else -1
        return Decoded(np.where(spins > 0, 0, other).astype(np.int32), 0)
    chosen = spins.reshape(len(spins), len(form.matrix), form.jets + 1) > 0
    in_jet = chosen[:, :, :-1]
    labels = np.where(in_jet.any(axis=2), in_jet.argmax(axis=2), -1)
    return Decoded(labels.astype(np.int32), int((chosen.sum(axis=2) != 1).sum()))
