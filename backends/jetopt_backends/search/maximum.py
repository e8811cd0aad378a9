"""Dürr and Høyer's maximum finding, with the schedule of Boyer, Brassard, Høyer and Tapp.

Each round runs a random number of Grover steps, scores the measured candidate, and raises the
threshold if it is better. K is the number of candidates, 2^index_bits.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from jetopt_backends.gates.circuit import Circuit
from jetopt_backends.gates.device import checked_bits
from jetopt_backends.search.grover import Grover, Oracle, indices_of
from jetopt_backends.search.options import SearchOptions
from jetopt_core import Samples
from jetopt_core.interleaved import Rounds, run_rounds
from jetopt_core.job import SampleRequest

GROWTH = 6 / 5
"""After a miss, the range of Grover steps grows by this factor."""

# Within a time of 22.5 √K + 1.4 log₂² K, the search succeeds with probability at least 1/2.
TIME_PER_ROOT = 22.5
TIME_PER_SQUARED_LOG = 1.4


@dataclass
class Search:
    """The best candidate so far, and what has been spent.

    Each shot calls the oracle once in each Grover step, and once more to check its outcome.
    """

    index: int
    score: float
    oracle_calls: int = 1
    calls_to_best: int = 1
    tasks: int = 0
    qubits: int = 0
    depth: int = 0
    measured: list[int] = field(default_factory=list)  # the index in each shot

    @property
    def shots(self) -> int:
        return len(self.measured)

    def note_task(self, circuit: Circuit, indices: list[int]) -> None:
        self.tasks += 1
        self.qubits = max(self.qubits, circuit.qubits)
        self.depth = max(self.depth, circuit.depth)
        self.measured += indices


def max_steps(index_bits: int) -> int:
    """The Grover steps in the longest circuit: the range stops growing at √K."""
    return math.ceil(2 ** (index_bits / 2)) - 1


def time_budget(index_bits: int, failure_probability: float) -> int:
    """The total time allowed, where a Grover step takes 1 and starting a round takes log₂ K.

    Each multiple of Dürr and Høyer's time halves the chance of failure. Half of the allowed failure
    probability is used here, and the other half by `MissProbability`, for stopping early.
    """
    halvings = math.ceil(math.log2(2 / failure_probability))
    each = TIME_PER_ROOT * 2 ** (index_bits / 2) + TIME_PER_SQUARED_LOG * index_bits**2
    return halvings * math.ceil(each)


def worst_case_tasks(index_bits: int, failure_probability: float) -> int:
    return math.ceil(time_budget(index_bits, failure_probability) / (index_bits + 1))


class MissProbability:
    """For each number t of better candidates, the chance that all shots so far missed them."""

    def __init__(self, index_bits: int, failure_probability: float) -> None:
        size = 2**index_bits
        self._angles = np.arcsin(np.sqrt(np.arange(1, size) / size))
        self._missed = np.ones(size - 1)
        # A search passes through fewer than ln K wrong thresholds on average, and each is a
        # chance to stop too soon.
        self._allowed = failure_probability / 2 / math.log(size)

    def reset(self) -> None:
        self._missed[:] = 1.0

    def note_miss(self, steps: int, shots: int) -> None:
        self._missed *= np.square(np.cos((2 * steps + 1) * self._angles)) ** shots

    @property
    def is_significant(self) -> bool:
        return bool(self._missed.max() > self._allowed)


def maximum_finding(
    oracle: Oracle,
    random: np.random.Generator,
    options: SearchOptions,
    may_lose_shots: bool = False,
    arguments: Mapping[str, object] | None = None,
) -> Rounds[Search]:
    """Raise a threshold until the budget is spent, or a better candidate is improbable.

    `arguments` are those of `search_circuit` that give this oracle.
    """
    bits = oracle.index_bits
    first = int(random.integers(2**bits))
    search = Search(first, oracle.score(first))
    miss_probability = MissProbability(bits, options.failure_probability)
    time_left = time_budget(bits, options.failure_probability)
    grover = None
    step_range = 1.0
    # Run at least one task, so that a result never names a device that it did not use.
    while time_left > 0 and (miss_probability.is_significant or not search.tasks):
        steps = int(random.integers(min(math.ceil(step_range), max_steps(bits) + 1)))
        time_left -= bits + steps
        if steps == 0:  # Only a uniform draw, which is not worth a task.
            seen = [int(random.integers(2**bits))]
        else:
            grover = grover or Grover(oracle, search.score)
            circuit = grover.circuit(steps)
            circuit_arguments = {
                **(arguments or {}),
                "above_candidate": search.index,
                "steps": steps,
            }
            [samples] = yield [SampleRequest(circuit, options.shots, circuit_arguments)]
            seen = indices_of(checked_bits(samples, options.shots, bits, may_lose_shots))
            search.note_task(circuit, seen)
        search.oracle_calls += (steps + 1) * len(seen)
        score, index = max((oracle.score(index), index) for index in set(seen))
        if score > search.score:
            search.index = index
            search.score = score
            search.calls_to_best = search.oracle_calls
            grover = None
            step_range = 1.0
            miss_probability.reset()
        else:
            step_range = min(step_range * GROWTH, 2 ** (bits / 2))
            miss_probability.note_miss(steps, len(seen))
    return search


def find_maximum(
    oracle: Oracle,
    sample: Callable[[Circuit, int], Samples],
    random: np.random.Generator,
    shots: int,
    failure_probability: float,
) -> Search:
    """One whole search, which gets its samples from `sample(circuit, shots)`."""
    options = SearchOptions(shots=shots, failure_probability=failure_probability)
    return run_rounds(
        maximum_finding(oracle, random, options),
        lambda requests: [sample(request.program, request.shots) for request in requests],
    )
