"""A sound annealer of any size, and faults to plant at any position in it."""

import numpy as np

from jetopt_backends.annealing import AnnealingOptions, AnnealingSolver
from jetopt_core import Annealer, IsingModel, Samples
from tests.conformance.broken import backend_of
from tests.conformance.faulty_samples import (
    as_strings,
    column_set,
    columns,
    copies,
    moved,
    unchanged,
)

NOISY_ANNEALER = {"flips": 0.03, "errors": 0.02, "noisy": True}


class HeatBath(Annealer):
    """`terms` spoils the fields and couplings, and `reads` the samples."""

    name = "heat-bath"

    def __init__(self, spins, terms=None, reads=unchanged, coldest=1e-3, **noise):
        self.max_spins, self.terms, self.reads = spins, terms, reads
        self.temperatures = np.geomspace(2, coldest, 6)
        self.flips, self.errors = noise.get("flips", 0), noise.get("errors", 0)
        self.noisy = noise.get("noisy", False)

    def sample(self, program, shots, seed):
        random = np.random.default_rng(seed)
        h, j = program.fields.copy(), program.couplings.copy()
        if self.terms:
            h, j = self.terms(h, j)
        h = h + random.normal(0, self.errors, h.shape)
        j = j + random.normal(0, self.errors, j.shape) * (j != 0)
        j = j + j.T
        spins = random.choice([-1.0, 1.0], (len(h), shots))
        for temperature in self.temperatures:
            for i, noise in enumerate(random.logistic(0, temperature / 2, spins.shape)):
                spins[i] = np.where(h[i] + j[i] @ spins < noise, 1.0, -1.0)
        spins[random.random(spins.shape) < self.flips] *= -1
        return Samples(self.reads(spins.T.astype(np.int8), random))


def annealer(*arguments, **options):
    return backend_of(AnnealingSolver(HeatBath(*arguments, **options), AnnealingOptions()))


def scaled_couplings(factor, where=lambda i, j: True):
    return lambda h, j: (h, np.where(where(*np.indices(j.shape)), factor * j, j))


def scaled_fields(factor, where=lambda i: True):
    return lambda h, j: (np.where(where(np.arange(len(h))), factor * h, h), j)


def each_term(change, fields=True, couplings=True):
    return lambda h, j: (change(h) if fields else h, change(j) if couplings else j)


def rounded(step):
    return lambda terms: np.round(terms / step) * step


def first_couplings(count):
    return lambda h, j: (h, j * ((j != 0).cumsum().reshape(j.shape) <= count))


def strongest_couplings(count):
    def terms(h, j):
        j.ravel()[np.argsort(-np.abs(j).ravel(), kind="stable")[count:]] = 0
        return h, j

    return terms


def annealer_faults(n):
    """Name → the keywords that plant it in a HeatBath of n spins. Noise hides those with a *."""
    last, half = n - 1, n // 2
    terms = {
        "couplings past 16 dropped": scaled_couplings(0, lambda i, j: j > 16),
        "last spin's couplings dropped": scaled_couplings(0, lambda i, j: j == last),
        "one spin's couplings dropped": scaled_couplings(0, lambda i, j: (i == half) | (j == half)),
        "distant couplings dropped": scaled_couplings(0, lambda i, j: j - i > half),
        "couplings among late spins dropped": scaled_couplings(0, lambda i, j: i >= half),
        "couplings halved": scaled_couplings(0.5),
        "couplings doubled": scaled_couplings(2),
        "couplings a tenth weak*": scaled_couplings(0.9),
        "last spin's couplings halved*": scaled_couplings(0.5, lambda i, j: j == last),
        "last spin's couplings reversed": scaled_couplings(-1, lambda i, j: j == last),
        "late fields dropped": scaled_fields(0, lambda i: i >= half),
        "last field dropped": scaled_fields(0, lambda i: i == last),
        "last field halved*": scaled_fields(0.5, lambda i: i == last),
        "last field doubled*": scaled_fields(2, lambda i: i == last),
        "fields a tenth weak*": scaled_fields(0.9),
        "two fields exchanged": lambda h, j: (h[moved({half: last, last: half})(len(h))], j),
        "terms rounded to whole numbers": each_term(rounded(1)),
        "terms rounded to quarters": each_term(rounded(0.25)),
        "couplings rounded to 4 bits": each_term(rounded(1 / 7), fields=False),
        "couplings rounded to tenths": each_term(rounded(0.1), fields=False),
        "fields rounded to tenths*": each_term(rounded(0.1), couplings=False),
        "only signs kept": each_term(np.sign),
        "couplings clipped": each_term(lambda t: t.clip(-0.5, 0.5), fields=False),
        "terms clipped": each_term(lambda t: t.clip(-0.5, 0.5)),
        "weak terms dropped": each_term(lambda t: t * (abs(t) > 0.05)),
        "very weak couplings dropped*": each_term(lambda t: t * (abs(t) > 0.01), fields=False),
        "half of the couplings kept*": first_couplings(n * (n - 1) // 4),
        "the strongest couplings kept": strongest_couplings(n * n // 10),
    }
    reads = {
        "variables ordered as strings": columns(as_strings),
        "last two spins exchanged": columns(moved({last: last - 1, last - 1: last})),
        "two distant spins exchanged": columns(moved({11: last, last: 11})),
        "a spin copied": columns(moved({last: half})),
        "last spin stuck": column_set(last, lambda spins, _: 1),
        "last spin reversed": column_set(last, lambda spins, _: -spins),
        "last spin random": column_set(last, lambda spins, r: r.choice([-1, 1], len(spins))),
        "one read copied": copies(lambda shots, width: 1),
        "each read twice": copies(lambda shots, width: shots // 2),
        "100 reads repeated": copies(lambda shots, width: 100),
        "one read copied in wide models": copies(lambda shots, width: 1 if width == n else shots),
        "reads cut at 100": lambda rows, _: rows[:100],
    }
    return {name: {"terms": fault} for name, fault in terms.items()} | {
        name: {"reads": fault} for name, fault in reads.items()
    }


def changes_its_model(spins):
    class Careless(HeatBath):
        def sample(self, program, shots, seed):
            original = IsingModel(program.fields.copy(), program.couplings.copy())
            program.couplings[:] += program.couplings.T
            return super().sample(original, shots, seed)

    return backend_of(AnnealingSolver(Careless(spins), AnnealingOptions()))
