"""What is maximised. A problem owns its objective; solvers only propose labels."""

import functools
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from jetopt_core.arrays import Floats, Indices, Labels, frozen
from jetopt_core.errors import InputError, UnsupportedError
from jetopt_core.events import Events


@dataclass(frozen=True, eq=False)
class Evaluation:
    """What a labelling is worth, and its jets in their final order."""

    value: Floats
    axis: Floats  # (events, 3); NaN without a jet
    jets: Floats  # (all jets, 4): px, py, pz, E
    jet_offsets: Indices
    labels: Labels  # renumbered to index each event's jets


@dataclass(frozen=True, eq=False)
class QuadraticForm:
    """A symmetric N × N matrix Q whose maximum is at the problem's optimum.

    `spin`: sᵀQs, with s = +1 for label 0 and −1 for label 1.
    `binary`: xᵀQx summed over `jets` disjoint jets, with x = 1 for a jet's members.
    """

    matrix: Floats
    variables: Literal["spin", "binary"] = "binary"
    jets: int = 1


class Problem(ABC):
    """A frozen dataclass whose fields are the parameters of one objective."""

    name: ClassVar[str]
    clusters_all: ClassVar[bool] = False  # True forbids the label -1
    scale_free: ClassVar[bool] = False  # True if rescaling an event leaves its value alone
    # "lepton" measures angles on the sphere. "hadron" is unchanged by a boost along the beam.
    intended_beams: ClassVar[Literal["any", "lepton", "hadron"]] = "any"

    @property
    def max_jets(self) -> int:
        """Labels stay below this."""
        return 1

    @property
    def components(self) -> int:
        """How many of px, py, pz, E the objective reads."""
        return 4

    @abstractmethod
    def evaluate(self, events: Events, labels: Labels) -> Evaluation:
        """Score a jet index per particle (-1 for none)."""

    def values(self, event: Floats, labellings: Labels) -> Floats:
        """The value of each row of a (K, N) array of labellings of one (N, 4) event."""
        copies, particles = labellings.shape
        px, py, pz, energy = np.tile(event.T, copies)
        events = Events(px, py, pz, energy, np.arange(copies + 1) * particles)
        return self.evaluate(events, np.ascontiguousarray(labellings, np.int32).ravel()).value

    def result_columns(self, events: Events, found: Evaluation) -> Mapping[str, Floats]:
        """More figures for each event, which follow from its evaluation and go into the result."""
        return {}

    def quadratic_form(self, event: Floats) -> QuadraticForm:
        """Override this, and the problem runs on every annealer."""
        raise UnsupportedError(f"{self} has no quadratic form.")

    def candidates(self, event: Floats) -> Labels:
        """Override this with (K, N) labellings that hold the optimum, and gate devices run it."""
        raise UnsupportedError(f"{self} offers no candidate partitions.")

    @property
    def forms(self) -> frozenset[str]:
        """What solvers can consume: `objective` always, and each form that is overridden."""
        return forms_of(type(self))

    def why_no_form(self, form: str) -> str:
        """Why `quadratic_form` or `candidates` is not offered, to give in a refusal."""
        return ""

    def nearest_quadratic(self) -> "Problem | None":
        """The most similar problem that an annealer can take, to name in a refusal."""
        return None


def forms_of(kind: type[Problem]) -> frozenset[str]:
    optional = ("quadratic_form", "candidates")
    offered = (form for form in optional if getattr(kind, form) is not getattr(Problem, form))
    return frozenset({"objective", *offered})


APART_FROM_OBJECTIVE = frozenset(
    (
        "name",
        "forms",
        "candidates",
        "quadratic_form",
        "nearest_quadratic",
        "intended_beams",
        "result_columns",
        "why_no_form",
    )
)


@functools.lru_cache(maxsize=1024)
def keeps_objective_of(kind: type, ancestor: type) -> bool:
    """Whether a class has its ancestor's objective, so that what is proven for one holds for both.

    Any override could change the objective, except of the members listed above, of an abstract
    method, or of a parameter's default.
    """
    if ancestor not in kind.__mro__:
        return False
    harmless = APART_FROM_OBJECTIVE | set(getattr(ancestor, "__abstractmethods__", ()))
    harmless |= {*getattr(ancestor, "__dataclass_fields__", ()), "_abc_impl"}
    return not any(
        hasattr(ancestor, member) and member not in harmless and not member.startswith("__")
        for descendant in kind.__mro__[: kind.__mro__.index(ancestor)]
        for member in vars(descendant)
    )


def candidates_hold_optimum(problem: Problem) -> bool:
    """Candidates that were inherited past an overridden objective prove nothing."""
    if "candidates" not in problem.forms:
        return False
    kind: type = type(problem)
    return keeps_objective_of(kind, next(k for k in kind.__mro__ if "candidates" in vars(k)))


class JetProblem(Problem):
    """A problem whose value is the sum of one score for each jet."""

    @abstractmethod
    def score(self, jets: Floats) -> Floats:
        """The score of each row of px, py, pz, E. No row is an empty jet."""

    def evaluate(self, events: Events, labels: Labels) -> Evaluation:
        found = gather_jets(self, events, labels)
        found.value[:] = sum_over_jets(found, self.score(found.jets))
        return found


def sum_over_jets(found: Evaluation, scores: Floats) -> Floats:
    """From a score for each jet to their sum in each event."""
    events = len(found.value)
    owners = np.repeat(np.arange(events), np.diff(found.jet_offsets))
    return np.asarray(np.bincount(owners, scores, events), float)


def gather_jets(problem: Problem, events: Events, labels: Labels) -> Evaluation:
    """Sum the jets, drop empty ones, put the hardest first, and leave every value at 0."""
    from jetopt_core.kernels import sum_jets

    labels = checked_labels(events, labels)
    by_pt = problem.intended_beams == "hadron"  # A boost along the beam would reorder energies.
    jets = sum_jets(events.columns, events.offsets, labels, by_pt)
    return Evaluation(np.zeros(len(events)), *jets)


def checked_labels(events: Events, labels: Labels) -> Labels:
    """Compiled code reads one int32 for each particle, and checks no bounds."""
    if np.shape(labels) != events.px.shape:
        raise InputError(f"Got labels of shape {np.shape(labels)} for {len(events.px)} particles.")
    return frozen(labels, np.int32)
