"""The paper's example, 64 particles and 20 bits, by register and by step. Part of `paper`."""

import math
from collections import defaultdict

import numpy as np

from benchmarks.report import publish, table
from jetopt import Thrust
from jetopt_backends.gates.routine import Call
from jetopt_backends.search.grover import Grover
from jetopt_backends.search.loaders import Parallel, Sequential
from jetopt_backends.search.oracles.thrust import ThrustOracle

PARTICLES = 64
BITS = 20
DOUBLED = 2 * PARTICLES
LOG = int(math.log2(DOUBLED))
WORD = 3 * BITS
LOADERS = (Sequential(), Parallel())

# Our routines' names, then the paper's cost with every constant set to 1: sequential, parallel.
STEPS = {
    "LOOKUP of the pair": (("lookup", "negate_if"), 2 * DOUBLED * (LOG + WORD), 2 * (LOG + WORD)),
    "reference axis": (("cross_product",), WORD**2, WORD**2),
    "tie-breaking axis": (("tie_breaker",), 0, 0),
    "SUM": (("sum",), DOUBLED * (LOG + WORD**2), WORD * LOG + WORD**2),
    "value": (("squared_length",), WORD**2, WORD**2),
    "comparison": (("phase_if_above",), BITS, BITS),
    "reflection": (("reflect_about_uniform",), 5 * LOG, LOG),
}


def costliest(loader):
    return ThrustOracle.costliest(Thrust(), PARTICLES, loader, BITS)


def numbers(*values):
    return [f"{value:,}" for value in values]


def registers_at_peak(loader):
    """Watches the oracle call SUM, which is where it is widest."""
    oracle = costliest(loader)
    seen = {}
    real_sum = oracle.sum

    def watched(b, memory, term, controls):
        seen.update(live=b.width - len(b.free), controls=list(map(len, controls)), term=term)
        return real_sum(b, memory, term, controls)

    oracle.sum = watched
    width = oracle.marker(0).width
    controls = seen["controls"]
    lanes = PARTICLES if isinstance(loader, Parallel) else 1
    total = 3 * seen["term"].width
    counts = [
        oracle.index_bits,
        oracle.preload.width - oracle.index_bits,
        seen["live"] - oracle.preload.width - sum(controls[:6]),
        sum(controls[:3]),
        sum(controls[3:6]),
        total,
        0,
        (lanes - 1) * sum(controls),
        (lanes - 1) * total,
    ]
    return [*counts, width - sum(counts), width]


def register_table():
    rows = [
        ("index i, j", 2 * LOG, 2 * LOG, "the same"),
        ("pre-loaded event", 0, DOUBLED * (LOG + WORD), "no doubled copies, no stored indices"),
        ("pᵢ, pⱼ", 2 * WORD, 2 * WORD, "unloaded before SUM"),
        ("reference axis", WORD, WORD, "an exact product has 2b bits"),
        ("tie-breaking axis", 0, 0, "left implicit in the paper"),
        ("hemisphere sum", WORD, WORD, "a sum of N terms has log N more bits"),
        ("value", BITS, BITS, "made after SUM, in its scratch"),
        ("copies of the axes", 0, 0, "fan-out, without which the depth is O(N)"),
        ("partial sums", 0, 0, "mentioned, but not counted, in the paper"),
        ("dot products, carries", 0, 0, "ancillas, which the paper leaves out"),
    ]
    rows.append(("**total**", *(sum(row[k] for row in rows) for k in (1, 2)), ""))
    ours = zip(*map(registers_at_peak, LOADERS), strict=True)
    header = ["qubits", "paper, sequential", "ours", "paper, parallel", "ours", "why"]
    return table(
        header,
        (
            [name, *numbers(sequential, first, parallel, second), why]
            for (name, sequential, parallel, why), (first, second) in zip(rows, ours, strict=True)
        ),
    )


def costs_by_step(loader):
    """Gates and depth of one Grover step, by the name of each routine, uncomputation included."""
    step = Grover(costliest(loader), -1).step
    found = defaultdict(lambda: np.zeros(2, int))

    def visit(routine):
        if routine.name in ("step", "oracle", "write_score"):
            for part in routine.steps:
                assert isinstance(part, Call)
                visit(part.routine)
        else:
            found[routine.name] += (sum(routine.counts), routine.depth)

    visit(step)
    rows = [sum(found[name] for name in names) for names, *_ in STEPS.values()]
    assert sum(rows)[0] == sum(step.counts)
    return [*rows, (sum(step.counts), step.depth)]


def step_table(calls_to_best, calls):
    sequential, parallel = map(costs_by_step, LOADERS)
    paper = [costs for _, *costs in STEPS.values()]
    paper.append(np.sum(paper, axis=0))
    rows = [
        [name, *numbers(theirs[0], *first, theirs[1], second[1])]
        for name, theirs, first, second in zip(
            [*STEPS, "**one Grover step**"], paper, sequential, parallel, strict=True
        )
    ]
    for name, steps in (("to the optimum", calls_to_best), ("whole search", calls)):
        totals = (paper[-1][0] * DOUBLED, *np.multiply(sequential[-1], steps))
        totals += (paper[-1][1] * DOUBLED, parallel[-1][1] * steps)
        label = f"**{name}**: {DOUBLED} steps in the paper, {steps:.0f} measured"
        rows.append([label, *(f"{total:.1e}" for total in totals)])
    header = ["step", "paper, sequential", "our gates", "our depth", "paper, parallel", "our depth"]
    return table(header, rows)


def publish_example(calls_to_best, calls):
    publish("theory/paper.md", "registers", register_table())
    publish("theory/paper.md", "steps", step_table(calls_to_best, calls))
