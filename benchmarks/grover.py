"""Whole searches on `sparse`, for docs/theory/grover.md.

`--timed` measures only the full-size searches, and leaves the other tables as they are.
"""

import multiprocessing
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import jetopt
from benchmarks import samples
from benchmarks.paper_example import numbers
from benchmarks.report import processor, publish, table
from jetopt_backends.search.grover import Grover
from jetopt_backends.search.loaders import Parallel, Sequential
from jetopt_backends.search.maximum import find_maximum
from jetopt_backends.search.oracles.cones import PricedConeOracle
from jetopt_backends.search.oracles.sorted_thrust import SortOracle
from jetopt_backends.search.oracles.table import TableOracle
from jetopt_backends.search.oracles.thrust import ThrustOracle
from jetopt_backends.search.prices import BestCone, jets_by_prices
from jetopt_backends.sparse.device import SparseDevice
from jetopt_core.interleaved import run_rounds
from tests.backends.search.branches import circuit_scores, random_event

EVENTS = 5
WHOLE_EVENTS, EXECUTED_EVENTS = 1_000, 20  # for MultiCone
NO_GAP = 1e-9  # GeV
SORTED = "thrust, `sort`"
SEARCHES = (
    ("thrust", jetopt.Thrust(), 64, 20, "sequential"),
    ("thrust", jetopt.Thrust(), 16, 20, "parallel"),
    ("thrust", jetopt.Thrust(), 64, 20, "parallel"),
    (SORTED, jetopt.Thrust(), 32, 20, "parallel"),
    (SORTED, jetopt.Thrust(), 64, 20, "parallel"),
    ("`SingleCone`", jetopt.SingleCone(0.7), 16, 16, "sequential"),
    ("`SingleCone`", jetopt.SingleCone(0.7), 16, 16, "parallel"),
    ("`SingleCone`", jetopt.SingleCone(0.7), 8, 12, "sequential"),
    ("`StableCone`", jetopt.StableCone(0.7), 16, 16, "sequential"),
)


def hardest(event, count):
    return event[np.argsort(-event[:, 3])[:count]]


def measure_searches():
    """In a process of its own, so that its peak memory belongs to these searches."""
    large = [event for event in samples.ttbar(40) if len(event) >= 64][:EVENTS]
    jetopt.thrust(np.eye(3), backend="sparse")
    jetopt.solve(jetopt.StableCone(0.7), np.eye(3), backend="sparse")
    rows = []
    for name, problem, particles, bits, loader in SEARCHES:
        events = [hardest(event, particles) for event in large]
        start = time.process_time()
        options = {"oracle": "sort" if name == SORTED else "arithmetic", "bits": bits, "seed": 1}
        found = jetopt.solve(problem, events, backend="sparse", loader=loader, **options)
        seconds = (time.process_time() - start) / len(events)
        exact = np.asarray(jetopt.solve(problem, events).value)
        error, bound = (
            np.max(np.asarray(x) / exact) for x in (exact - found.value, found.rounding_bound)
        )
        rows.append(
            [
                *(name, particles, bits, loader),
                f"{max(found.qubits):,}",
                f"{np.mean(found.oracle_calls):.0f}",
                f"{max(error, 0):.0e}" if error > 1e-14 else "0",
                f"{bound:.1e}" if np.isfinite(bound) else "none",
                f"{seconds:.2f} s",
            ]
        )
    return rows, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def publish_searches():
    samples.ttbar(40)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        rows, gigabytes = pool.submit(measure_searches).result()
    header = ["problem", "N", "bits", "loader", "qubits", "oracle calls"]
    header += ["worst relative error", "worst relative bound", "CPU time an event"]
    footer = f"The whole process peaked at {gigabytes:.2f} GB, on one core of an {processor()}."
    publish("theory/grover.md", "searches", f"{table(header, rows)}\n\n{footer}")


def searches_of(particles, event, seeds, failure_probability=0.01, bits=12, oracle="arithmetic"):
    """The score of every index, read from the circuit, and a search for each seed."""
    kind, loader = (SortOracle, Parallel()) if oracle == "sort" else (ThrustOracle, Sequential())
    oracle = kind(jetopt.Thrust(), random_event(event, particles), loader, bits)
    device = SparseDevice()
    found = []
    for seed in range(seeds):
        random = np.random.default_rng([particles, event, seed])

        def sample(circuit, shots, random=random):
            return device.sample(circuit, shots, int(random.integers(2**31)))

        found.append(find_maximum(oracle, sample, random, 1, failure_probability))
    return np.array(circuit_scores(oracle)), found


def publish_failure_rates():
    rows = []
    for asked in (0.5, 0.1, 0.01):
        runs = [searches_of(16, event, 100, asked) for event in range(5)]
        missed = [search.score < scores.max() for scores, found in runs for search in found]
        calls = np.mean([search.oracle_calls for _, found in runs for search in found])
        rows.append([asked, f"{sum(missed)} of {len(missed)}", f"{calls:.0f}"])
    header = ["`failure_probability`", "searches that missed", "oracle calls"]
    publish("theory/grover.md", "failures", table(header, rows))


def searches_if_exact(problem, event):
    """The one-cone searches that an event takes, and its gap, with `cpu` in the device's place."""
    asked = []

    def best_cone(prices):
        asked.append((yield []))
        raised = PricedConeOracle.with_prices(problem, event, prices) / [1, 1, 1, problem.cosine]
        return BestCone(
            jetopt.solve(jetopt.SingleCone(problem.radius), raised).labels.to_numpy() == 0, 0.0
        )

    jets = run_rounds(jets_by_prices(problem, event, best_cone), list)
    return len(asked), jets.gap


def publish_prices():
    whole = samples.z_pole(WHOLE_EVENTS)
    small = [hardest(event, 32) for event in whole[:EXECUTED_EVENTS]]
    rows = []
    for jets in range(2, 7):
        problem = jetopt.MultiCone(0.7, jets)
        searches, gaps = np.transpose([searches_if_exact(problem, event) for event in whole])
        found = jetopt.solve(problem, small, backend="sparse", seed=1)
        exact = jetopt.solve(problem, small).value
        rows.append(
            [
                *(jets, f"{searches.mean():.2f}", f"{searches.max():.0f}"),
                f"{np.mean(gaps < NO_GAP):.1%}",
                f"{np.mean(found.searches):.2f}",
                f"{np.mean(found.oracle_calls):.0f}",
                f"{sum(found.value > exact - NO_GAP)} of {len(small)}",
            ]
        )
    header = ["M", "whole events: searches, mean", "most", "events with no gap"]
    header += ["on `sparse`: searches, mean", "oracle calls", "events at the optimum"]
    publish("theory/grover.md", "prices", table(header, rows))


def publish_smallest():
    oracles = [
        (f"`table`, {count} partitions", particles, TableOracle.costliest(count))
        for particles, count in ((3, 4), (4, 7), (8, 29))
    ]
    for particles, bits in ((2, 2), (4, 8)):
        oracle = ThrustOracle.costliest(jetopt.Thrust(), particles, Sequential(), bits)
        oracles.append((f"`arithmetic`, {bits} bits", particles, oracle))
    oracles.append(("`sort`, 8 bits", 4, SortOracle.costliest(jetopt.Thrust(), 4, Parallel(), 8)))
    rows = []
    for name, particles, oracle in oracles:
        step = Grover(oracle, 0).circuit(1)
        rows.append([name, particles, *numbers(step.qubits, step.toffolis, step.depth)])
    publish(
        "theory/grover.md", "smallest", table(["thrust", "N", "qubits", "Toffolis", "depth"], rows)
    )


if __name__ == "__main__":
    publish_searches()
    if "--timed" not in sys.argv:
        publish_failure_rates()
        publish_prices()
        publish_smallest()
