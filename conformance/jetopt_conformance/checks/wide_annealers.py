"""Planted models at an annealer's declared size, judged spin by spin.

A whole read of a hundred spins is seldom right on real hardware, but each spin should be.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from jetopt_conformance import binomial
from jetopt_conformance.check import Failure, Finding, PreparedCheck, Skip
from jetopt_conformance.checks.devices import (
    NOISY_HINT,
    SPINS,
    Sampling,
    draw,
    submissions_of,
    weakest_variable,
)
from jetopt_conformance.contests import Contest, PlantedModel, code_words, planted_model
from jetopt_conformance.subject import Subject
from jetopt_core import Annealer

MAX_SPINS = 2048
MAX_DENSE_SPINS = 256  # a simulation's time grows with the number of couplings
SPIN_READS_PER_TASK = 2048  # spins × reads in one task
MIN_READS = 12
MAX_READS = 200
SPARE_READS = 4  # so that a flipped spin still fails if noise corrects a few reads

MIN_RATE = 0.75  # of each spin, where its terms leave no doubt
COIN = 0.5
CLEARLY_WRONG = 0.05
"""A probe counts as wrong if a fair coin would do as badly with less than this probability."""

CLEAR_WIN = Contest(field=0.2, couplings=0.8)
CLOSE_WINS = (Contest(field=0.55, couplings=0.8), Contest(field=0.8, couplings=0.55))
MANY_COUPLINGS = Contest(field=0.5, couplings=0.9, anchors=100)

# Rounding, clipping or dropping weak terms changes the winner of each of these.
WEAK_TERMS = (
    Contest(field=0.55, couplings=1.0, anchors=5),
    Contest(field=0.25, couplings=0.5, anchors=64),
    Contest(field=1.0, couplings=0.7, anchors=64),
)
NARROW_WINS = (
    Contest(field=0.46, couplings=0.5),
    Contest(field=0.5, couplings=0.46),
    Contest(field=0.02, couplings=0.01),
    Contest(field=0.004, couplings=0.008),
)
MAX_PRECISION_TASKS = 9
MIN_PRECISION_SPINS = 10

# Errors in a device's terms stay the same for a whole task, and may flip some probes in every
# read. Where that is possible, each probe counts as one trial, and these shares may be wrong.
SOME = 0.1
MANY = 0.25
HALF = 0.5


def annealer_of(subject: Subject, fewest: int = 1) -> Annealer:
    if not isinstance(subject.device, Annealer):
        raise Skip("the backend has no annealer")
    if subject.device.max_spins < fewest:
        raise Skip(f"the device has fewer than {fewest} spins")
    return subject.device


def widest(subject: Subject, fewest: int = 2) -> int:
    return min(annealer_of(subject, fewest).max_spins, MAX_SPINS)


def reads_for(spins: int) -> int:
    return min(MAX_READS, max(MIN_READS, SPIN_READS_PER_TASK // spins))


def every_spin(subject: Subject) -> PreparedCheck:
    """Each spin has its own pattern of values over the models, as an anchor and as a probe."""
    size = widest(subject)
    random = np.random.default_rng(5)
    states = 1.0 - 2 * code_words(size, random)
    orders = _orders(size, len(states), random)
    models = [planted_model(*pair, [CLEAR_WIN]) for pair in zip(states, orders, strict=True)]
    return _each_spin_check(subject, models, MIN_RATE)


def strengths(subject: Subject) -> PreparedCheck:
    """Detects a field or a coupling, at any spin, that is a third too weak against the other."""
    size = widest(subject)
    random = np.random.default_rng(6)
    models = [
        planted_model(_state(size, random), order, [contest])
        for contest in CLOSE_WINS
        for order in _orders(size, 2, random)
    ]
    if annealer_of(subject).noisy:
        return _pooled_check(subject, models, dict.fromkeys(CLOSE_WINS, SOME))
    return _each_spin_check(subject, models, COIN)


def precision(subject: Subject) -> PreparedCheck:
    size = widest(subject, MIN_PRECISION_SPINS)
    noisy = annealer_of(subject).noisy
    tolerated = dict.fromkeys(WEAK_TERMS, HALF if noisy else MANY)
    with_narrow = tolerated | dict.fromkeys(NARROW_WINS, HALF)
    if not noisy and _tasks_needed(size, with_narrow) <= MAX_PRECISION_TASKS:
        tolerated = with_narrow
    random = np.random.default_rng(7)
    contests = list(tolerated)
    models = []
    for task, order in enumerate(_orders(size, _tasks_needed(size, tolerated), random)):
        turn = task * (size // 2) % len(contests)
        models.append(planted_model(_state(size, random), order, contests[turn:] + contests[:turn]))
    return _pooled_check(subject, models, tolerated)


def _tasks_needed(size: int, tolerated: Mapping[Contest, float]) -> int:
    """Enough that a contest fails even if a few of its probes win by luck."""
    probes = 2 + binomial.fewest_trials(1 - max(tolerated.values()), len(tolerated))
    return math.ceil(probes * len(tolerated) / (size // 2))


def dense(subject: Subject) -> PreparedCheck:
    """Couples every pair, which detects a device that keeps only a limited number of terms."""
    size = min(widest(subject, MIN_PRECISION_SPINS), MAX_DENSE_SPINS)
    random = np.random.default_rng(8)
    tolerated = {CLEAR_WIN: SOME, MANY_COUPLINGS: MANY}
    if annealer_of(subject).noisy:
        tolerated = {CLEAR_WIN: MANY, MANY_COUPLINGS: HALF}
    # Neighbours are paired, so that the last terms of the matrix decide spins too.
    order = np.concatenate([np.arange(0, size, 2), np.arange(1, size, 2)])
    models = [planted_model(_state(size, random), order, [each], dense=True) for each in tolerated]
    return _pooled_check(subject, models, tolerated)


def _state(size: int, random: np.random.Generator) -> NDArray[np.float64]:
    return random.choice([-1.0, 1.0], size)


def _orders(size: int, count: int, random: np.random.Generator) -> list[NDArray[np.int64]]:
    """Random pairings. In every second one, the anchors and the probes change places."""
    orders = [random.permutation(size) for _ in range(0, count, 2)]
    return [each for order in orders for each in (order, order[::-1])][:count]


def _samplings(subject: Subject, models: Sequence[PlantedModel], reads: int) -> list[Sampling]:
    # Each has a seed of its own, so that a simulated device draws new errors for it.
    return [Sampling(subject, planted.model, reads, seed) for seed, planted in enumerate(models)]


def _right_spins(
    subject: Subject, models: Sequence[PlantedModel], samplings: Sequence[Sampling]
) -> list[NDArray[np.bool_]]:
    drawn = zip(draw(subject, samplings), models, strict=True)
    return [values == planted.ground_state for values, planted in drawn]


def _each_spin_check(
    subject: Subject, models: Sequence[PlantedModel], rate: float
) -> PreparedCheck:
    size = len(models[0].model)
    enough = SPARE_READS + binomial.fewest_trials(rate, size * (len(models) + 2))
    samplings = _samplings(subject, models, max(enough, reads_for(size)))

    def judge() -> Finding:
        right = _right_spins(subject, models, samplings)
        probes = np.array([np.isin(range(size), list(each.contests)) for each in models])
        if weakest := weakest_variable(right, rate, probes):
            model, spin, share = weakest
            wrong = np.count_nonzero(right[model].mean(axis=0) < COIN)
            raise Failure(
                f"spin {spin} of {size} is right in {share:.0%} of the reads where "
                f"{models[model].role(spin)}, and must be in {rate:.0%}"
                + (f". In that model {wrong} spins are mostly wrong" if wrong > 1 else "")
            )
        lowest = np.concatenate(right).mean(axis=0).min()
        text = f"in {len(models)} models, each spin is right in {lowest:.0%} of the reads or more"
        return Finding(text, SPINS.size(subject, size))

    return PreparedCheck(judge, submissions=submissions_of(samplings))


def _pooled_check(
    subject: Subject, models: Sequence[PlantedModel], tolerated: Mapping[Contest, float]
) -> PreparedCheck:
    size = len(models[0].model)
    samplings = _samplings(subject, models, reads_for(size))

    def judge() -> Finding:
        lost: dict[Contest, list[bool]] = {contest: [] for contest in tolerated}
        for planted, right in zip(models, _right_spins(subject, models, samplings), strict=True):
            for probe, contest in planted.contests.items():
                as_a_coin = binomial.at_most(int(right[:, probe].sum()), len(right), COIN)
                lost[contest].append(as_a_coin < CLEARLY_WRONG)
        for contest, probes in lost.items():
            held = len(probes) - sum(probes)
            if binomial.too_few(held, len(probes), 1 - tolerated[contest], len(lost)):
                hint = "" if annealer_of(subject).noisy or not held else f" {NOISY_HINT}"
                raise Failure(
                    f"{sum(probes)} of {len(probes)} spins go the wrong way where "
                    f"{contest.describe(size)}. Are terms dropped, rounded or rescaled?{hint}"
                )
        every = [each for probes in lost.values() for each in probes]
        text = f"the stronger terms prevail on {len(every) - sum(every)} of {len(every)} spins"
        return Finding(text, SPINS.size(subject, size))

    return PreparedCheck(judge, submissions=submissions_of(samplings))
