"""Conversions to and from dimod's binary quadratic models (BQMs) and sample sets."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from jetopt_backends.annealing.models import Spins, is_one_hot
from jetopt_core import IsingModel, QuadraticForm
from jetopt_core.errors import require


def spin_bqm(model: IsingModel) -> Any:
    dimod = require("dimod", "dwave")
    return dimod.BinaryQuadraticModel(model.fields, model.couplings, model.offset, dimod.SPIN)


def spins_in_order(sample_set: Any, variables: Iterable[int]) -> Spins:
    """The samples with their columns in this order, which a sample set's own need not be."""
    columns = [sample_set.variables.index(variable) for variable in variables]
    return np.asarray(sample_set.record.sample[:, columns], np.int8)


def named_bqm(form: QuadraticForm, model: IsingModel) -> Any:
    """The model in bits or spins as the form has it. One-hot bits are named (particle, label)."""
    bqm = spin_bqm(model)
    if form.variables == "binary":
        bqm.change_vartype("BINARY", inplace=True)
    if is_one_hot(form):
        particles = range(len(form.matrix))
        names = [(i, label) for i in particles for label in (*range(form.jets), -1)]
        bqm.relabel_variables(dict(enumerate(names)))
    return bqm
