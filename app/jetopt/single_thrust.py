"""A direct route for the commonest call in a loop: the thrust of one event, with no options.

The general route spends most of such a call on choosing an algorithm, and on checking and aligning
what a plugin might return. This one calls the same kernels, and so gives the same record.
"""

import awkward as ak
import numpy as np

from jetopt.inputs import InputEvents
from jetopt.layouts import first_record, lists, numbers, records, vectors
from jetopt.outputs import VECTORS, one_text
from jetopt.readers.vectors import behavior
from jetopt_backends.cpu.solver import CpuSolver
from jetopt_backends.cpu.thrust import ALGORITHMS
from jetopt_core import Job, Problem, Thrust
from jetopt_plugins.dispatch.screening import screen
from jetopt_plugins.dispatch.session import Session

BOUND = next(algorithm for algorithm in ALGORITHMS if algorithm.name == "bound")
FIELDS = ("value", "axis", "jets", "labels", "status", "reason", "algorithm")
FIRST_POSITION = np.zeros(1, np.int64)


def single_thrust(session: Session, problem: Problem, given: InputEvents) -> ak.Record | None:
    """The event's record, or None if anything about the call needs the general route."""
    backend = session.backend
    solver = backend.solver
    if not (
        given.single
        and given.masked is None
        and type(problem) is Thrust
        and type(solver) is CpuSolver
        and not backend.settings.origins
        and solver.usable_algorithms(problem, backend.loader)[0].solve is BOUND.solve
    ):
        return None
    events = given.events
    screening = screen(problem, events)
    if not screening.usable[0] or screening.scales is not None:
        return None
    job = Job(problem, events, backend.loader, (0, 0), FIRST_POSITION, None)
    solution = BOUND.solve(job, solver.options)
    if solution.columns:  # `sort` had to finish the event.
        return None
    found = problem.evaluate(events, solution.labels)
    columns = [
        numbers(found.value),
        vectors(found.axis, *VECTORS[3]),
        lists(found.jet_offsets, vectors(found.jets, *VECTORS[4])),
        lists(events.offsets, numbers(found.labels)),
        one_text("optimal"),
        one_text(""),
        one_text(BOUND.name),
    ]
    return first_record(records(columns, list(FIELDS), 1), behavior(), session.provenance(problem))
