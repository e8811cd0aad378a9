"""The small events that a backend gets for each problem: fewer where a device is slow or billed."""

from typing import NamedTuple

from jetopt_backends.gates import GateDevice
from jetopt_conformance import samples
from jetopt_conformance.check import Skip, Workload
from jetopt_conformance.subject import Subject
from jetopt_core import Problem, Progressive
from jetopt_plugins.dispatch.opened import step_of

MAX_LABELLINGS = 4096
MAX_ENUMERATED_SIZE = 10  # particles

CROWDED_EVENTS = 300
CROWDED_PARTICLES = 14
"""Good heuristics for thrust fail only on events this large, which have many local maxima."""


class Allowance(NamedTuple):
    """How many small events a kind of backend gets, and of up to how many particles."""

    events: int
    one_jet_particles: int
    multi_jet_particles: int


NO_DEVICE = Allowance(280, MAX_ENUMERATED_SIZE, MAX_ENUMERATED_SIZE)
ANNEALER = Allowance(14, 8, 4)
QAOA = Allowance(14, 8, 3)
NOISY_QAOA = Allowance(14, 5, 2)
GROVER_ON_DATA = Allowance(7, 4, 4)
GROVER_ON_A_TABLE = Allowance(7, 3, 3)


def label_choices(problem: Problem) -> int:
    """The number of labels that a particle can take."""
    return max(2, step_of(problem).max_jets + (not step_of(problem).clusters_all))


def enumerable_size(problem: Problem) -> int:
    """The most particles whose labellings are all tried."""
    sizes = range(1, MAX_ENUMERATED_SIZE + 1)
    return max((n for n in sizes if label_choices(problem) ** n <= MAX_LABELLINGS), default=1)


def _allowance(subject: Subject) -> Allowance:
    if subject.device is None:
        return NO_DEVICE
    if not isinstance(subject.device, GateDevice):
        return ANNEALER
    if "quadratic_form" in subject.capabilities.forms:
        return NOISY_QAOA if subject.device.noisy else QAOA
    return GROVER_ON_A_TABLE if subject.backend.loader.serves_as("read-write") else GROVER_ON_DATA


def small_size(subject: Subject, problem: Problem) -> int:
    """The particles in the largest of the small events."""
    allowance = _allowance(subject)
    allowed = (
        allowance.one_jet_particles
        if label_choices(problem) == 2
        else allowance.multi_jet_particles
    )
    return min(allowed, enumerable_size(problem), subject.unmerged_limit(problem))


def small_workloads(subject: Subject, name: str) -> list[Workload]:
    """The events for one of the problems. Several checks judge the same run of them."""
    return subject.shared(("small events", name), lambda: _small_workloads(subject, name))


def _small_workloads(subject: Subject, name: str) -> list[Workload]:
    variants = subject.problems[name][: None if subject.device is None else 1]
    accepted = [problem for problem in variants if subject.accepts(problem)]
    if not accepted:
        raise Skip(str(subject.refusal(variants[0])))
    count = _allowance(subject).events // len(accepted)
    # After a tie, progressive removal may take another jet than the reference, and both be right.
    families = (
        samples.GENERIC_FAMILIES if isinstance(variants[0], Progressive) else samples.FAMILIES
    )
    workloads = [
        Workload(problem, samples.events(count, small_size(subject, problem), families))
        for problem in accepted
    ]
    takes_crowded = subject.unmerged_limit(accepted[0]) >= CROWDED_PARTICLES
    if name == "thrust" and subject.device is None and takes_crowded:
        crowded = samples.events(CROWDED_EVENTS, CROWDED_PARTICLES, ("isotropic",))
        workloads.append(Workload(accepted[0], crowded))
    return workloads
