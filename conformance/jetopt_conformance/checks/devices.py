"""Judges a device on single samples of fixed programs.

The best of many samples says little: a small event has so few partitions that even pure noise finds
its optimum.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from jetopt_conformance import binomial
from jetopt_conformance.check import Failure, Finding, PreparedCheck, Skip, Submission
from jetopt_conformance.report import Size
from jetopt_conformance.subject import Subject
from jetopt_core import Annealer
from jetopt_plugins.dispatch.opened import step_of

SHOTS = 400
MAX_SHOTS = 10_000
MIN_SHOTS_KEPT = 0.5  # the share of shots that a device which may lose some must return
SEEDS_APART = 100_000  # more than the tasks of one program

NOISY_HINT = "If this is the device's noise, set `noisy = True` on it, and it is judged as noisy."


class Variables(NamedTuple):
    """What a device's samples are made of."""

    unit: Literal["spins", "qubits"]
    symbols: tuple[int, int]
    limit: str  # the device's attribute

    def size(self, subject: Subject, checked: int) -> Size:
        return Size(self.unit, checked, getattr(subject.device, self.limit))


SPINS = Variables("spins", (-1, 1), "max_spins")
QUBITS = Variables("qubits", (0, 1), "max_qubits")


class Sampling:
    """A program's samples, split over as many tasks as the device's `max_shots` requires."""

    def __init__(self, subject: Subject, program: Any, shots: int = SHOTS, seed: int = 0) -> None:
        assert subject.device is not None
        self.program = program
        self.variables = SPINS if isinstance(subject.device, Annealer) else QUBITS
        self.width = len(program) if self.variables is SPINS else len(program.measured)
        each = max(subject.device.min_shots, min(shots, subject.device.max_shots))
        firsts = range(0, shots, each)
        self.submissions = [Submission(program, each, seed * SEEDS_APART + n) for n in firsts]


def submissions_of(samplings: Sequence[Sampling]) -> list[Submission]:
    return [submission for sampling in samplings for submission in sampling.submissions]


def draw(subject: Subject, samplings: Sequence[Sampling]) -> list[NDArray[Any]]:
    """The samples of each, checked for their shape and their symbols."""
    assert subject.device is not None
    replies = iter(subject.samples(submissions_of(samplings)))
    drawn = []
    for sampling in samplings:
        parts = []
        for submission in sampling.submissions:
            parts.append(values := next(replies))
            wanted = (submission.shots, sampling.width)
            fewest = submission.shots * (MIN_SHOTS_KEPT if subject.device.may_lose_shots else 1)
            if values.shape[1:] != wanted[1:] or not fewest <= len(values) <= submission.shots:
                raise Failure(f"samples have shape {values.shape}, not {wanted}")
            if not np.isin(values, symbols := sampling.variables.symbols).all():
                raise Failure(f"samples hold {np.unique(values).tolist()}, not only {symbols}")
        drawn.append(np.concatenate(parts))
    return drawn


@dataclass(frozen=True)
class Experiment:
    label: str
    program: Any
    good: Sequence[Sequence[int]]  # the samples that count as a success
    least_rate: float | None  # of successes, required of a noisy device or an annealer
    ideal: float | None = None  # the exact rate, required of a gate device without noise

    @property
    def chance(self) -> float:
        return float(len(self.good) / 2 ** len(self.good[0]))


def run_experiments(subject: Subject, experiments: Sequence[Experiment]) -> PreparedCheck:
    if not experiments:
        raise Skip("the device is too small for these programs")
    samplings = [Sampling(subject, experiment.program) for experiment in experiments]

    def judge() -> Finding:
        seen = [
            _judged(subject, experiment, values, len(experiments))
            for experiment, values in zip(experiments, draw(subject, samplings), strict=True)
        ]
        widest = max(samplings, key=lambda sampling: sampling.width)
        size = widest.variables.size(subject, widest.width)
        return Finding(f"success per sample: {'; '.join(seen)}", size)

    return PreparedCheck(judge, submissions=submissions_of(samplings))


def _judged(subject: Subject, experiment: Experiment, values: NDArray[Any], tests: int) -> str:
    assert subject.device is not None
    hits = int((values[:, None] == np.array(experiment.good)).all(axis=2).sum())
    ideal = "" if experiment.ideal is None else f"ideal {experiment.ideal:.3f}, "
    rates = f"{hits / len(values):.3f} ({ideal}noise {experiment.chance:.3f})"
    too_few = binomial.too_few(hits, len(values), experiment.least_rate or 0, tests)
    if experiment.ideal is None or subject.device.noisy:
        wrong = too_few
        required = f"at least {experiment.least_rate:.3f}"
    else:
        wrong = binomial.differs(hits, len(values), experiment.ideal, tests)
        required = f"{experiment.ideal:.3f}"
    if wrong:
        rows, counts = np.unique(values, axis=0, return_counts=True)
        raise Failure(
            f"{experiment.label}: success per sample is {rates}, and must be {required}; expected "
            f"{list(experiment.good[0])}, most often got {rows[counts.argmax()].tolist()}"
            + ("" if too_few else f". {NOISY_HINT}")
        )
    return f"{experiment.label} {rates}"


def weakest_variable(
    right: Sequence[NDArray[np.bool_]], rate: float, roles: NDArray[np.bool_] | None = None
) -> tuple[int, int, float] | None:
    """Find a spin or qubit that is right significantly less often than the rate.

    Each variable is tested in each program, which reveals one that is flipped. It is tested again
    over all the programs in which it has the same role, which reveals one that is random.

    Returns:
        The program, the variable and its share of right samples; or None if all pass.
    """
    shape = (len(right), max(each.shape[1] for each in right))
    hits, shots = np.zeros((2, *shape), int)
    for program, each in enumerate(right):
        hits[program, : each.shape[1]] = each.sum(axis=0)
        shots[program, : each.shape[1]] = len(each)
    shares = np.where(shots > 0, hits / shots.clip(1), 1)
    singly = [np.broadcast_to(row[:, None], shape) for row in np.eye(len(right), dtype=bool)]
    pools = [*singly, *([np.ones(shape, bool)] if roles is None else [roles, ~roles])]
    for pool in pools:
        counts = zip(
            (hits * pool).sum(axis=0).tolist(), (shots * pool).sum(axis=0).tolist(), strict=True
        )
        for variable, (count, trials) in enumerate(counts):
            if binomial.too_few(count, trials, rate, len(pools) * shape[1]):
                program = int(np.where(pool, shares, np.inf)[:, variable].argmin())
                return program, variable, float(shares[program, variable])
    return None


def shots_in_use(subject: Subject) -> int:
    """SHOTS, or the solver's own shots if more: a device may pad only large tasks with copies."""
    try:
        problem = subject.first_problem()
    except Skip:
        return SHOTS
    cost = subject.backend.solver.cost(step_of(problem), subject.backend.loader, 1)
    return min(MAX_SHOTS, max(SHOTS, cost.shots // max(cost.tasks, 1)))


def require_no_copies(first: NDArray[Any], second: NDArray[Any], comparisons: int = 1) -> None:
    """Fail if equal samples tend to fall in the same one of two runs of a program.

    If samples are independent, every way to divide them between the two runs is equally likely,
    whatever their distribution. The alternative hypothesis is that half of the repeats are copies
    within a run. By Markov's inequality, the likelihood ratio exceeds 1/α with probability under α.
    """
    total = len(first) + len(second)
    _, kinds, counts = np.unique(
        np.concatenate([first, second]), axis=0, return_inverse=True, return_counts=True
    )
    in_first = np.bincount(kinds.ravel()[: len(first)], minlength=len(counts))
    one_sided = (in_first == 0) | (in_first == counts)
    log_ratios = np.where(one_sided, np.logaddexp(0, (counts - 1) * math.log(2)), 0) - math.log(2)
    log_ways = math.lgamma(total + 1) - math.lgamma(len(first) + 1) - math.lgamma(len(second) + 1)
    if log_ratios.sum() + log_ways - total * math.log(2) > math.log(
        comparisons / binomial.FALSE_ALARM
    ):
        raise Failure(
            f"a task's samples are copies of one another: {len(first):,} hold only "
            f"{np.count_nonzero(in_first):,} different ones, and another task gives others. "
            "Run the program anew for every shot"
        )


def seeded_samples(subject: Subject, program: Any) -> PreparedCheck:
    """Checks that the seed decides the samples. `program` must have many equally good outcomes."""
    subject.require_repeats()
    samplings = [Sampling(subject, program, seed=seed) for seed in (1, 1, 2)]

    def judge() -> Finding:
        first, again, other = draw(subject, samplings)
        if not np.array_equal(first, again):
            raise Failure("the same seed gave different samples; use it, or set seeded = False")
        if np.array_equal(first, other):
            if isinstance(subject.device, Annealer) and (first == first[0]).all():
                return Finding("every read is the same: the device is deterministic")
            raise Failure("another seed gave the same samples; use it, or set seeded = False")
        return Finding("the same seed repeats the samples, and another changes them")

    return PreparedCheck(judge, submissions=submissions_of(samplings))
