"""Small Ising models with a planted ground state, judged on whole reads."""

import numpy as np

from jetopt_conformance.check import Failure, Finding, PreparedCheck
from jetopt_conformance.checks.devices import (
    Experiment,
    Sampling,
    draw,
    require_no_copies,
    run_experiments,
    seeded_samples,
    shots_in_use,
    submissions_of,
)
from jetopt_conformance.checks.wide_annealers import annealer_of, reads_for, widest
from jetopt_conformance.subject import Subject
from jetopt_core import IsingModel
from jetopt_core.arrays import Floats

# No prefix of three or more spins equals its own reverse, even with all its signs flipped.
PLANTED = np.array([1.0, -1, -1, -1, -1, 1, -1, 1, 1, 1])

MIN_SHARE = 0.1  # of the reads, in the ground state
SPINS_FOR_COPIES = 24  # twelve free pairs: repeats are rare among 400 reads


def _planted(subject: Subject, fewest: int = 1) -> Floats:
    return PLANTED[: annealer_of(subject, fewest).max_spins]


def _ground_state_check(
    subject: Subject, label: str, model: IsingModel, *ground: Floats
) -> PreparedCheck:
    chance = len(ground) / 2 ** len(model)
    good = [state.astype(int).tolist() for state in ground]
    rate = max(MIN_SHARE, min(3 * chance, (1 + chance) / 2))  # Small models are easy to guess.
    return run_experiments(subject, [Experiment(label, model, good, rate)])


def _couplings(state: Floats) -> Floats:
    """Every pair is satisfied by the state, each with its own strength."""
    strengths = np.random.default_rng(3).uniform(0.5, 1.0, (len(state), len(state)))
    return np.triu(-np.outer(state, state) * strengths, 1)


def fields(subject: Subject) -> PreparedCheck:
    """Catches a flipped sign and a changed order of variables."""
    state = _planted(subject)
    model = IsingModel(-state, np.zeros((len(state), len(state))))
    return _ground_state_check(subject, "fields alone", model, state)


def couplings(subject: Subject) -> PreparedCheck:
    state = _planted(subject, fewest=2)
    model = IsingModel(np.zeros(len(state)), _couplings(state))
    return _ground_state_check(subject, "couplings alone", model, state, -state)


def balance(subject: Subject) -> PreparedCheck:
    """The field overrules the couplings on spin 0 and yields on spin 1, so both must be read."""
    state = _planted(subject, fewest=4)
    pulls = -state
    pulls[:2] *= (3.0, -0.5)
    bonds = _couplings(state)
    bonds[0] *= -0.25
    return _ground_state_check(subject, "fields and couplings", IsingModel(pulls, bonds), state)


def model_unchanged(subject: Subject) -> PreparedCheck:
    """No term is 0 or ±1, so that any scaling, rounding or symmetrising in place is noticed."""
    state = _planted(subject)
    model = IsingModel(-0.37 * state, 0.37 * _couplings(state))
    samplings = [Sampling(subject, model, shots=reads_for(len(model)))]

    def judge() -> Finding:
        draw(subject, samplings)
        if subject.changed_a_model:
            raise Failure(
                "the device changed the model that it was given; copy `fields` and `couplings` "
                "before writing to them"
            )
        return Finding("the model is the same after sampling")

    return PreparedCheck(judge, submissions=submissions_of(samplings))


def _free_pairs(spins: int) -> IsingModel:
    """Each pair of spins agrees, on either value."""
    return IsingModel(np.zeros(spins), np.diag(-1.0 * (np.arange(spins - 1) % 2 == 0), 1))


def independent(subject: Subject) -> PreparedCheck:
    """Looks for reads that are copies: in many reads of a small model, and a few of the widest."""
    largest = widest(subject)
    reads = {largest: reads_for(largest), min(largest, SPINS_FOR_COPIES): shots_in_use(subject)}
    samplings = [
        Sampling(subject, _free_pairs(spins), count, seed)
        for spins, count in reads.items()
        for seed in (3, 4)
    ]

    def judge() -> Finding:
        drawn = draw(subject, samplings)
        for first, second in zip(drawn[::2], drawn[1::2], strict=True):
            require_no_copies(first, second, len(reads))
        if all((values == values[0]).all() for values in drawn):
            return Finding("every read is the same: the device is deterministic")
        return Finding("reads repeat no more within a task than between tasks")

    return PreparedCheck(judge, submissions=submissions_of(samplings))


def seed(subject: Subject) -> PreparedCheck:
    return seeded_samples(subject, _free_pairs(len(_planted(subject))))
