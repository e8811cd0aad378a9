"""Scores each event's samples against its optimum and against random labellings."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from jetopt.comparison.instances import Instances
from jetopt_core.arrays import Floats

SAME_VALUE = 1e-9  # The relative difference within which a value counts as the optimum.


@dataclass(frozen=True, eq=False)
class Measurement:
    """What one setup did on one event. Times are in seconds, and NaN if unknown."""

    index: int
    value: float  # Of the final answer.
    samples: Floats  # The value of each single sample.
    solver_time: float  # On the device, or on this machine if there is no device.
    wall_time: float
    device_time: float = math.nan
    tasks: int = 0
    shots: int = 0


class Score(NamedTuple):
    """A measurement, compared with the event's optimum and its random samples."""

    event: int
    particles: int
    solved: bool
    random_solved: bool
    beaten: bool  # The answer is better than the optimum, so the proof is wrong.
    success: float  # The share of the samples that are optimal.
    ratio: float  # The mean sample value over the optimum, or NaN unless that is positive.
    random_ratio: float
    samples: int
    solver_time: float
    wall_time: float
    device_time: float
    tasks: int
    shots: int


def scores_on(
    instances: Instances, setups: Sequence[Sequence[Measurement]]
) -> tuple[list[list[Score]], list[Score]]:
    """Each setup's scores, and those of random guessing with the most samples that any took."""
    by_event = [{each.index: each for each in measurements} for measurements in setups]
    scores: list[list[Score]] = [[] for _ in setups]
    chance = []
    counts = instances.events.counts
    for index in instances.indices.tolist():
        tries = max((len(found[index].samples) for found in by_event if index in found), default=1)
        random = instances.random_samples(index, tries)
        event = (int(counts[index]), instances.optima[index], random.values)
        for found, own in zip(by_event, scores, strict=True):
            if measured := found.get(index):
                own.append(_score(measured, *event, len(measured.samples)))
        best = random.values[:tries].max()
        guesses = Measurement(
            index, best, random.values, random.seconds, random.seconds, shots=tries
        )
        chance.append(_score(guesses, *event, tries))
    return scores, chance


def _score(
    measured: Measurement, particles: int, optimum: float, random: Floats, tries: int
) -> Score:
    """Random guessing solves the event if one of the first `tries` values in `random` does."""
    margin = SAME_VALUE * abs(optimum)
    least = optimum - margin
    over_optimum = 1 / optimum if optimum > 0 else math.nan
    return Score(
        event=measured.index,
        particles=particles,
        solved=measured.value >= least,
        random_solved=bool(random[:tries].max() >= least),
        beaten=measured.value > optimum + margin,
        success=float(np.mean(measured.samples >= least)),
        ratio=float(measured.samples.mean() * over_optimum),
        random_ratio=float(random.mean() * over_optimum),
        samples=len(measured.samples),
        solver_time=measured.solver_time,
        wall_time=measured.wall_time,
        device_time=measured.device_time,
        tasks=measured.tasks,
        shots=measured.shots,
    )
