"""The resources of a search, counted on the routines that a device would be given."""

from typing import Any

from jetopt_backends.gates.routine import CCX, CSWAP, NAMES, Routine
from jetopt_backends.search.factory import OracleFactory
from jetopt_backends.search.maximum import most_steps, most_tasks, time_budget
from jetopt_backends.search.oracles.table import NO_SPEED_UP


def count_search(factory: OracleFactory, particles: int) -> dict[str, Any]:
    """For the costliest event of this size. Every depth is an upper bound."""
    factory.check(particles)
    grover, options = factory.costliest(particles), factory.options
    bits = grover.oracle.index_bits
    searches, chance = factory.most_searches, factory.each_search.failure_probability
    tasks = searches * most_tasks(bits, chance)
    calls = searches * (time_budget(bits, chance) + most_steps(bits) + 1)
    shots, start = options.shots, grover.circuit(0).routine
    table = options.oracle == "table"
    return {
        "oracle": options.oracle,
        "loader": factory.loader.name,
        **({"note": NO_SPEED_UP} if table else {"bits": options.bits}),
        "candidates": 2**bits,
        "oracle_call": _totals(1, (grover.marker, 1)),
        "longest_circuit": _totals(most_steps(bits), (grover.circuit(most_steps(bits)).routine, 1)),
        "whole_search_at_most": {
            **_totals(calls * shots, (start, tasks * shots), (grover.step, calls * shots)),
            **({"searches": searches} if factory.uses_prices else {}),
            "tasks": tasks,
            "failure_probability": options.failure_probability,
        },
    }


def _totals(oracle_calls: int, *parts: tuple[Routine, int]) -> dict[str, Any]:
    """Of these routines, each run so many times, one after another."""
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
