"""The interface of a jet definition. A solver proposes labels, and the problem scores them."""

import functools
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

import numpy as np

from jetopt_core.arrays import Floats, Indices, Labels, frozen
from jetopt_core.errors import InputError, SolverError, UnsupportedError
from jetopt_core.events import Events
from jetopt_core.overrides import guard_overrides


@dataclass(frozen=True, eq=False)
class Evaluation:
    """What `Problem.evaluate` returns for a batch of events: their values and their jets.

    Attributes:
        value: The objective of each event, in the problem's units.
        axis: A unit vector x, y, z for each event, of shape (events, 3). It is the thrust axis, or
            the direction of the first jet, and NaN for an event without a jet.
        jets: px, py, pz, E in GeV of all the batch's jets, of shape (jets, 4).
        jet_offsets: Event i has the rows `jets[jet_offsets[i]:jet_offsets[i + 1]]`.
        labels: For each particle, its jet's index among those of its event, or −1 for none. The
            jets may have been reordered, so these can differ from the labels that were scored.

    Examples:
        The more energetic jet was labelled 1, and comes first in the evaluation.

        >>> import numpy as np
        >>> from jetopt_core import Events, MultiCone
        >>> events = Events.from_arrays([[[0, 3, 4], [0, 0, -20]]])
        >>> found = MultiCone(radius=0.5, jets=2).evaluate(events, np.array([0, 1]))
        >>> found.value.round(6).tolist(), found.labels.tolist()
        ([25.0], [1, 0])
        >>> found.jets.tolist()
        [[0.0, 0.0, -20.0, 20.0], [0.0, 3.0, 4.0, 5.0]]
    """

    value: Floats
    axis: Floats
    jets: Floats
    jet_offsets: Indices
    labels: Labels


@dataclass(frozen=True, eq=False)
class QuadraticForm:
    """One event's objective as a sum over pairs of particles, which annealers and QAOA need.

    The form must be largest at the labels that maximise the problem's objective. It need not equal
    the objective: that of `Thrust` is proportional to its square.

    Attributes:
        matrix: A symmetric matrix Q of shape (N, N), for an event of N particles.
        variables: With `binary`, the form is xᵀQx, where xᵢ is 1 if particle i is in the jet and
            0 if not. With `spin`, it is sᵀQs, where sᵢ is +1 for the label 0 and −1 for the
            label 1.
        jets: With `binary`, xᵀQx is summed over this many jets, which share no particle.

    Examples:
        The square of a jet's pz is the sum of pzᵢ pzⱼ over all pairs of its particles:

        >>> import numpy as np
        >>> pz = np.array([3.0, -2.0, 1.0])
        >>> form = QuadraticForm(np.outer(pz, pz))
        >>> x = np.array([1, 0, 1])
        >>> float(x @ form.matrix @ x)
        16.0
    """

    matrix: Floats
    variables: Literal["spin", "binary"] = "binary"
    jets: int = 1


class Problem(ABC):
    """A jet definition: an objective to maximise over the ways to put particles into jets.

    One such way is a labelling. It gives each particle the index of its jet, or −1 for no jet.
    Solvers only propose labellings. The problem scores them, and so decides every reported value.

    A subclass is a frozen dataclass whose fields are its parameters. If the objective is a sum of
    one score for each jet, subclass `JetProblem`, which is less work. Otherwise write:

        name = "my-problem"
        def evaluate(self, events: Events, labels: ndarray) -> Evaluation

    That is enough for `cpu` to try every labelling of a small event. Each of these two optional
    methods opens up larger events and other hardware:

        def candidates(self, event: ndarray) -> ndarray            # Grover search
        def quadratic_form(self, event: ndarray) -> QuadraticForm  # annealers and QAOA

    Pass an instance to `jetopt.solve`. For the command line to know the problem too, return its
    class from the hook `jetopt_register_problems`.

    Attributes:
        name: What `--problem` selects, and what results record.
        clusters_all: Whether every particle must be in a jet, which forbids the label −1.
        scale_free: Whether the value stays the same when all momenta are multiplied by one factor.
        intended_beams: `lepton` if the objective measures angles on the sphere, in which case
            jetopt warns when the events come from hadron beams. `hadron` if a boost along the beam
            leaves it unchanged, in which case jets are ordered by pT. Otherwise `any`.

    Examples:
        The jet that holds the largest share of the event's energy within a given mass. It borrows
        the sums over each jet from `SingleCone`, and replaces the value.

        >>> from dataclasses import dataclass, replace
        >>> import numpy as np
        >>> import jetopt
        >>> @dataclass(frozen=True)
        ... class LightJet(Problem):
        ...     max_mass: float  # GeV
        ...     name = "light-jet"
        ...     def evaluate(self, events, labels):
        ...         found = jetopt.SingleCone(1.0).evaluate(events, labels)
        ...         px, py, pz, energy = found.jets.T
        ...         is_light = energy**2 - px**2 - py**2 - pz**2 <= self.max_mass**2
        ...         value = np.zeros(len(events))
        ...         value[np.diff(found.jet_offsets) > 0] = np.where(is_light, energy, 0)
        ...         return replace(found, value=value / np.bincount(events.owners, events.energy))
        >>> result = jetopt.solve(LightJet(max_mass=10), [[0, 0, 35], [0, 3, 4], [0, -6, -8]])
        >>> result.labels.tolist(), float(result.value), result.status
        ([0, 0, -1], 0.8, 'optimal')
    """

    name: ClassVar[str]
    clusters_all: ClassVar[bool] = False
    scale_free: ClassVar[bool] = False
    intended_beams: ClassVar[Literal["any", "lepton", "hadron"]] = "any"

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        guard_overrides(cls, Problem)

    @property
    def max_jets(self) -> int:
        """The most jets in one event, 1 by default. Labels run from −1 to `max_jets - 1`."""
        return 1

    @property
    def components(self) -> int:
        """How many of px, py, pz, E the objective reads, counted from px: 4 by default.

        Only with 4 does a particle with E < |p| make its event invalid.
        """
        return 4

    @abstractmethod
    def evaluate(self, events: Events, labels: Labels) -> Evaluation:
        """Score one labelling of each event in a batch.

        Args:
            events: The batch.
            labels: One integer for each particle of the batch, in the order of `events.px`: the
                index of its jet within its event, or −1 for no jet.

        Returns:
            The value, the axis and the jets of each event.

        Raises:
            InputError: If there is not exactly one label for each particle.
        """

    def values(self, event: Floats, labellings: Labels) -> Floats:
        """Score many labellings of one event.

        Args:
            event: N particles, as an (N, 4) array of px, py, pz, E in GeV.
            labellings: K labellings, as a (K, N) array of integers.

        Returns:
            The K values of the objective.

        Examples:
            >>> import numpy as np
            >>> from jetopt_core import Thrust
            >>> event = np.array([[0.0, 0, 3, 3], [0, 0, -1, 1]])
            >>> Thrust().values(event, np.array([[0, 0], [0, 1]])).tolist()
            [0.5, 1.0]
        """
        copies, particles = labellings.shape
        px, py, pz, energy = np.tile(event.T, copies)
        events = Events(px, py, pz, energy, np.arange(copies + 1) * particles)
        return self.evaluate(events, np.ascontiguousarray(labellings, np.int32).ravel()).value

    def result_columns(self, events: Events, found: Evaluation) -> Mapping[str, Floats]:
        """Further columns for the result, such as the `tau` of `XCone`. There are none by default.

        Args:
            events: The batch that was solved.
            found: The evaluation of the solver's labels.

        Returns:
            For each column's name, an array with one number for each event.
        """
        return {}

    def quadratic_form(self, event: Floats) -> QuadraticForm:
        """The objective as a sum over pairs of particles. Write it to run on annealers and QAOA.

        Args:
            event: N particles, as an (N, 4) array of px, py, pz, E in GeV.

        Returns:
            A form that is largest at the best labelling.

        Raises:
            UnsupportedError: If the problem has no such form, which is the default.
        """
        raise UnsupportedError(f"{self} has no quadratic form.")

    def candidates(self, event: Floats) -> Labels:
        """A short list of labellings that includes the best one. Write it to run Grover search.

        The `cpu` backend uses the list too, and calls the best entry `optimal`. So the list must
        really include an optimum, for every event.

        Args:
            event: N particles, as an (N, 4) array of px, py, pz, E in GeV.

        Returns:
            K labellings, as a (K, N) array of integers.

        Raises:
            UnsupportedError: If the event is too large, or if the problem has no such list, which
                is the default.
        """
        raise UnsupportedError(f"{self} offers no candidate partitions.")

    @property
    def forms(self) -> frozenset[str]:
        """The descriptions of this problem that a solver can work from.

        It always holds `objective`. It holds `quadratic_form` and `candidates` if the class
        overrides those methods. Override it if they work only for some values of the parameters.

        Examples:
            >>> from jetopt_core import SingleCone
            >>> sorted(SingleCone(radius=0.7).forms)
            ['candidates', 'objective']
        """
        return forms_of(type(self))

    def why_no_form(self, form: str) -> str:
        """Explain why the problem lacks a form, for the message of a backend that refuses it.

        Args:
            form: `quadratic_form` or `candidates`.

        Returns:
            A clause that can follow "because", or by default an empty string.
        """
        return ""

    def nearest_quadratic(self) -> "Problem | None":
        """The most similar problem that has a quadratic form, for an annealer's refusal to name.

        Returns:
            That problem, or by default None.
        """
        return None


def forms_of(kind: type[Problem]) -> frozenset[str]:
    """The forms that a problem class offers, judged by the methods that it overrides."""
    optional = ("quadratic_form", "candidates")
    offered = (form for form in optional if getattr(kind, form) is not getattr(Problem, form))
    return frozenset({"objective", *offered})


MEMBERS_OUTSIDE_OBJECTIVE = frozenset(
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

    Any override is assumed to change the objective, unless it is of a member in
    `MEMBERS_OUTSIDE_OBJECTIVE`, of an abstract method, or of a parameter's default.
    """
    if ancestor not in kind.__mro__:
        return False
    harmless = MEMBERS_OUTSIDE_OBJECTIVE | set(getattr(ancestor, "__abstractmethods__", ()))
    harmless |= {*getattr(ancestor, "__dataclass_fields__", ()), "_abc_impl"}
    return not any(
        hasattr(ancestor, member) and member not in harmless and not member.startswith("__")
        for descendant in kind.__mro__[: kind.__mro__.index(ancestor)]
        for member in vars(descendant)
    )


def candidates_hold_optimum(problem: Problem) -> bool:
    """Whether the problem's candidates were written for the objective that it has.

    A subclass that changes the objective and inherits `candidates` may have its optimum elsewhere.
    """
    if "candidates" not in problem.forms:
        return False
    kind: type = type(problem)
    return keeps_objective_of(kind, next(k for k in kind.__mro__ if "candidates" in vars(k)))


class JetProblem(Problem):
    """A problem whose objective is a sum of one score for each jet. Most new problems start here.

    A subclass is a frozen dataclass whose fields are its parameters. It needs only:

        name = "my-problem"
        def score(self, jets: ndarray) -> ndarray

    It finds one jet unless it overrides `max_jets`. An event with no jet has the value 0. See
    `Problem` for the optional members that allow larger events and quantum backends.

    Examples:
        The jet with the most Pz² / E, which favours particles that run along the beam together:

        >>> from dataclasses import dataclass
        >>> import jetopt
        >>> @dataclass(frozen=True)
        ... class BeamJet(JetProblem):
        ...     name = "beam-jet"
        ...     def score(self, jets):
        ...         return jets[:, 2] ** 2 / jets[:, 3]
        >>> result = jetopt.solve(BeamJet(), [[0, 0, 11], [0, 3, 4], [0, -6, -8]])
        >>> result.labels.tolist(), float(result.value), result.status
        ([0, 0, -1], 14.0625, 'optimal')
    """

    @abstractmethod
    def score(self, jets: Floats) -> Floats:
        """Score many jets at once.

        Args:
            jets: J jets, as a (J, 4) array of their total px, py, pz, E in GeV. They may come from
                different events or labellings. Each holds at least one particle.

        Returns:
            An array of J scores. Any other shape makes `evaluate` raise `SolverError`.
        """

    def evaluate(self, events: Events, labels: Labels) -> Evaluation:
        """Add up each jet's four-momentum, score the jets, and sum the scores in each event."""
        found = gather_jets(self, events, labels)
        scores = self.score(found.jets)
        if np.shape(scores) != (len(found.jets),):
            returned = "None" if scores is None else f"the shape {np.shape(scores)}"
            raise SolverError(
                f"{type(self).__name__}.score returned {returned} for {len(found.jets)} jets. It "
                "gets one row of px, py, pz, E for each jet, and must return one number for each "
                "row, as in `return jets[:, 3]`."
            )
        found.value[:] = sum_over_jets(found, scores)
        return found


def sum_over_jets(found: Evaluation, scores: Floats) -> Floats:
    """Given a score for each jet of a batch, the sum of the scores in each event."""
    events = len(found.value)
    owners = np.repeat(np.arange(events), np.diff(found.jet_offsets))
    return np.asarray(np.bincount(owners, scores, events), float)


def gather_jets(problem: Problem, events: Events, labels: Labels) -> Evaluation:
    """An evaluation with the jets filled in, the hardest first, and every value left at 0."""
    from jetopt_core.kernels import sum_jets

    labels = checked_labels(events, labels)
    by_pt = problem.intended_beams == "hadron"  # A boost along the beam would reorder energies.
    jets = sum_jets(events.columns, events.offsets, labels, by_pt)
    return Evaluation(np.zeros(len(events)), *jets)


def checked_labels(events: Events, labels: Labels) -> Labels:
    """The labels as one int32 for each particle, which compiled code reads without checking."""
    if np.shape(labels) != events.px.shape:
        raise InputError(f"Got labels of shape {np.shape(labels)} for {len(events.px)} particles.")
    return frozen(labels, np.int32)
