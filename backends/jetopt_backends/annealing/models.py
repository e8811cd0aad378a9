"""A problem's quadratic form as an Ising model, and the way back from spins to labels."""

import hashlib
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from jetopt_backends.annealing.one_hot import one_hot_qubo, safe_penalties
from jetopt_core import IsingModel, Problem, QuadraticForm, SolverError
from jetopt_core.arrays import Floats, Labels

Spins = NDArray[np.int8]


def form_of(problem: Problem, event: Floats) -> QuadraticForm:
    """The problem's form, checked, because a plugin may have written it."""
    form, size = problem.quadratic_form(event), len(event)
    matrix = np.asarray(form.matrix, float)
    if matrix.shape != (size, size) or not np.isfinite(matrix).all():
        raise SolverError(f"The quadratic form of {problem} is not {size} × {size} finite numbers.")
    return QuadraticForm((matrix + matrix.T) / 2, form.variables, form.jets)


def is_one_hot(form: QuadraticForm) -> bool:
    return form.variables == "binary" and form.jets > 1


def spins_per_particle(problem: Problem) -> int:
    """One; or, with several jets, one for each jet and one for none."""
    form = problem.quadratic_form(np.array([[1.0, 2.0, 2.0, 3.0]]))
    return form.jets + 1 if is_one_hot(form) else 1


def ising_model(form: QuadraticForm, penalty: float) -> IsingModel:
    """The model whose energy is minus the form's value, wherever no constraint is broken."""
    if form.variables == "spin":
        return _from_spin_matrix(-form.matrix, np.zeros(len(form.matrix)), 0.0)
    qubo, offset = -form.matrix, 0.0
    if is_one_hot(form):
        qubo, offset = one_hot_qubo(form.matrix, form.jets, penalty * safe_penalties(form.matrix))
    # x = (1 + s) / 2
    return _from_spin_matrix(qubo / 4, qubo.sum(axis=1) / 2, offset + qubo.sum() / 4)


def _from_spin_matrix(symmetric: Floats, fields: Floats, offset: float) -> IsingModel:
    return IsingModel(fields, 2 * np.triu(symmetric, 1), float(offset + np.trace(symmetric)))


def normalised(model: IsingModel) -> IsingModel:
    """The same ground states with a largest term of 1, so that no device sees GeV²."""
    largest = max(np.abs(model.fields).max(), np.abs(model.couplings).max()) or 1.0
    return IsingModel(model.fields / largest, model.couplings / largest, model.offset / largest)


def gauge_signs(model: IsingModel, gauge: int | None) -> Spins:
    """−1 for each spin that this gauge reverses. None reverses none."""
    if gauge is None:
        return np.ones(len(model), np.int8)
    # From a hash, since the journal must see the same programs under any release of NumPy.
    digest = hashlib.shake_256(f"{model.fingerprint()} {gauge}".encode()).digest(len(model))
    return np.where(np.frombuffer(digest, np.uint8) & 1, 1, -1).astype(np.int8)


def gauged(model: IsingModel, gauge: int | None) -> IsingModel:
    """The same model in terms of the spins times their `gauge_signs`."""
    signs = gauge_signs(model, gauge)
    return IsingModel(model.fields * signs, model.couplings * np.outer(signs, signs), model.offset)


@dataclass(frozen=True, eq=False)
class Decoded:
    labels: Labels  # (reads, particles)
    repairs: int  # of one-hot constraints, in all reads


def decode(form: QuadraticForm, spins: Spins) -> Decoded:
    """A particle in several jets stays in the first. Repairs never look at the objective."""
    if not is_one_hot(form):
        other = 1 if form.variables == "spin" else -1
        return Decoded(np.where(spins > 0, 0, other).astype(np.int32), 0)
    chosen = spins.reshape(len(spins), len(form.matrix), form.jets + 1) > 0
    in_jet = chosen[:, :, :-1]
    labels = np.where(in_jet.any(axis=2), in_jet.argmax(axis=2), -1)
    return Decoded(labels.astype(np.int32), int((chosen.sum(axis=2) != 1).sum()))
