"""The paper's example, 64 particles and 20 bits, by register and by step. Part of `paper`."""

import math
from collections import defaultdict
from contextlib import ExitStack
from dataclasses import dataclass, replace

import numpy as np

from benchmarks.report import publish, table
from jetopt import Thrust
from jetopt_backends.gates import Circuit
from jetopt_backends.gates import arithmetic as gates
from jetopt_backends.gates.builder import Subcircuit
from jetopt_backends.gates.routine import CX, Call
from jetopt_backends.search.grover import Grover
from jetopt_backends.search.loaders import Parallel, Sequential, Term
from jetopt_backends.search.oracles.thrust import ThrustOracle, tie_breaker
from tests.backends.search.branches import circuit_scores, random_event

PARTICLES, BITS = 64, 20
DOUBLED = 2 * PARTICLES
LOG, WORD = int(math.log2(DOUBLED)), 3 * BITS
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


def costliest(loader, kind=ThrustOracle):
    return kind.costliest(Thrust(), PARTICLES, loader, BITS)


def numbers(*values):
    return [f"{value:,}" for value in values]


def registers_at_peak(loader):
    """Watches the oracle call SUM, which is where it is widest."""
    oracle, seen = costliest(loader), {}
    real_sum = oracle.sum

    def watched(b, memory, term, controls):
        seen.update(live=b.width - len(b.free), controls=list(map(len, controls)), term=term)
        return real_sum(b, memory, term, controls)

    oracle.sum = watched
    width, controls = oracle.marker(0).width, seen["controls"]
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
    step, found = Grover(costliest(loader), -1).step, defaultdict(lambda: np.zeros(2, int))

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


@dataclass(frozen=True)
class Savings:
    signed_sum: bool = False
    constants: bool = False
    cheap_ties: bool = False
    short_carries: bool = False


@Subcircuit
def plain_test(b, particle, controls, savings):
    *axes, behind = controls
    with ExitStack() as stack:
        if not savings.constants and isinstance(particle[0], int):
            size = len(axes[-1]) // 2
            particle = tuple(stack.enter_context(gates.widened(b, p, size)) for p in particle)
        for start in range(0, len(axes), 3):
            vector = tuple(axes[start : start + 3])
            width = len(vector[0]) + len(axes[-1]) // 2 + 2 * (not savings.cheap_ties)
            if savings.short_carries:
                product = gates.dot_product(b, vector, particle, behind, width)
            else:
                product = b.allocate(width)
                b.gate(CX, behind, product)
                for value, factor in zip(vector, particle, strict=True):
                    gates.multiply_add(b, product, value, factor)
            behind = product[-1:]
    return behind


def oracle_with(savings):
    class Unoptimised(ThrustOracle):
        def start(self):
            if not savings.signed_sum and len(self.items) == len(self.event):
                self.items += tuple(tuple(-value for value in item) for item in self.items)
            return super().start()

        def write_score(self, b, index, memory):
            pair = []
            for address, negative in self.halves(index):
                pair.append(self.lookup(b, memory[: len(self.event)], address, self.bits))
                gates.negate_if(b, pair[-1], negative)
            axis = gates.cross_product(b, *pair)
            if savings.cheap_ties:
                later = tie_breaker(b, axis, pair[0])
            else:
                later = (*pair[0], *gates.cross_product(b, axis, pair[0]))
            term = Term(plain_test, (0, 1, 2), self.total_bits, savings.signed_sum, (savings,))
            controls = (*later, *axis, self.halves(index)[0][1])
            return gates.squared_length(b, self.sum(b, memory, term, controls))

    return Unoptimised


def savings_table():
    changes = {
        "signed_sum": "add or subtract N particles, rather than select from 2N",
        "constants": "multiply by classical digits, rather than load each particle",
        "cheap_ties": "break ties with one narrow product, rather than two more",
        "short_carries": "add rows from the lowest place up, so that carries stay short",
    }
    kinds, savings = {"a literal reading": oracle_with(Savings())}, Savings()
    for field, change in changes.items():
        savings = replace(savings, **{field: True})
        kinds[change] = oracle_with(savings)
    kinds["**unload the pair before SUM: the oracle that runs**"] = ThrustOracle
    rows, event, best = [], random_event(0, 4, "upright"), set()
    for name, kind in kinds.items():
        best |= {max(circuit_scores(kind(Thrust(), event, loader, 5))) for loader in LOADERS}
        first, second = (Circuit(costliest(loader, kind).marker(-1), ()) for loader in LOADERS)
        counts = first.qubits, first.size, first.toffolis, second.qubits, second.depth
        rows.append([name, *numbers(*counts)])
    assert len(best) == 1, "every variant must find the same thrust"
    header = ["one oracle call", "sequential qubits", "gates", "Toffolis", "parallel qubits"]
    return table([*header, "depth"], rows)


def publish_example(calls_to_best, calls):
    publish("theory/paper.md", "registers", register_table())
    publish("theory/paper.md", "steps", step_table(calls_to_best, calls))
    publish("theory/paper.md", "savings", savings_table())
