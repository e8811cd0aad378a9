"""The resources of a search, counted on the routines that a device would be given."""

from typing import Any

from jetopt_backends.gates.routine import CCX, CSWAP, NAMES, Routine
from jetopt_backends.search.factory import OracleFactory
from jetopt_backends.search.maximum import max_steps, time_budget, worst_case_tasks
from jetopt_backends.search.oracles.table import NO_SPEED_UP


def count_search(factory: OracleFactory, particles: int) -> dict[str, Any]:
    """Count a search's resources for the costliest event of this size. Depths are upper bounds."""
    factory.check(particles)
    grover = factory.costliest(particles)
    options = factory.options
    bits = grover.oracle.index_bits
    searches = factory.max_searches
    chance = factory.each_search.failure_probability
    tasks = searches * worst_case_tasks(bits, chance)
    calls = searches * (time_budget(bits, chance) + max_steps(bits) + 1)
    shots = options.shots
    start = grover.circuit(0).routine
    table = options.oracle == "table"
    return {
        "oracle": options.oracle,
        "loader": factory.loader.name,
        **({"note": NO_SPEED_UP} if table else {"bits": options.bits}),
        "candidates": 2**bits,
        "oracle_call": _totals(1, (grover.marker, 1)),
        "longest_circuit": _totals(max_steps(bits), (grover.circuit(max_steps(bits)).routine, 1)),
        "whole_search_at_most": {
            **_totals(calls * shots, (start, tasks * shots), (grover.step, calls * shots)),
            **({"searches": searches} if factory.uses_prices else {}),
            "tasks": tasks,
            "failure_probability": options.failure_probability,
        },
    }


def _totals(oracle_calls: int, *parts: tuple[Routine, int]) -> dict[str, Any]:
    """The total counts of these routines, each run the given number of times, one after another."""
    counts = [
        sum(routine.counts[code] * times for routine, times in parts) for code in range(len(NAMES))
    ]
    return {
        "oracle_calls": oracle_calls,
        "qubits": max(routine.width for routine, _ in parts),
        "gates": sum(counts),
        "by_kind": {name: count for name, count in zip(NAMES, counts, strict=True) if count},
        "toffolis": counts[CCX] + counts[CSWAP],
        "depth_at_most": sum(routine.depth * times for routine, times in parts),
    }
