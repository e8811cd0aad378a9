"""Solves any problem with a quadratic form on any sampler of Ising models."""

import importlib.util
from abc import abstractmethod
from collections.abc import Mapping, Sequence

import numpy as np

from jetopt_backends.annealing.device import ChainedAnnealer
from jetopt_backends.annealing.models import (
    Spins,
    decode,
    form_of,
    gauge_signs,
    gauged,
    ising_model,
    normalised,
    spins_per_particle,
)
from jetopt_backends.annealing.options import AnnealingOptions
from jetopt_backends.annealing.polish import polished
from jetopt_core import (
    Annealer,
    Capabilities,
    Cost,
    DataLoader,
    EventJob,
    EventSolution,
    IsingModel,
    OptionError,
    Problem,
    Samples,
    SolverError,
    UnsupportedError,
)
from jetopt_core.arrays import Floats, Labels
from jetopt_core.device import Kind
from jetopt_core.errors import install_command
from jetopt_core.interleaved import InterleavedSolver, Rounds
from jetopt_core.job import SampleRequest

SAME_VALUE = 1e-12
"""The relative difference below which two values of the objective count as equal."""

SCORED_AT_ONCE = 1000  # labellings, which limits the memory in use


def capabilities_of(max_spins: int, kind: Kind, paid: bool) -> Capabilities:
    return Capabilities(
        forms=("quadratic_form",), max_particles=max_spins, stochastic=True, kind=kind, paid=paid
    )


class IsingSolver(InterleavedSolver):
    """Builds each event's Ising model, decodes samples of it into labels, and keeps the best.

    Annealing and QAOA share this. They differ only in `sample_model`.
    """

    def __init__(self, max_spins: int, penalty: float, polish: bool) -> None:
        self.max_spins = max_spins
        self._penalty = penalty
        self._polish = polish

    @abstractmethod
    def sample_model(self, model: IsingModel) -> Rounds[Samples]:
        """Sample spins, ±1, of a model whose largest term is 1. Their `info` becomes columns."""

    def particle_limit(self, problem: Problem, loader: DataLoader) -> int:
        """The most particles whose spins fit on the device."""
        return self.max_spins // spins_per_particle(problem)

    def refusal(self, problem: Problem, loader: DataLoader, particles: int) -> str | None:
        """Why events of up to this many particles cannot be taken, or None if they can."""
        if "quadratic_form" in problem.forms and (width := spins_per_particle(problem)) > 1:
            if width > (most := self.max_spins):
                return f"{problem} needs {width:,} spins for each particle, and it has {most:,}"
            if importlib.util.find_spec("pyqubo") is None:
                return f"{problem} needs PyQUBO. Install it with: {install_command('dwave')}"
        return super().refusal(problem, loader, particles)

    def columns(self, problem: Problem) -> Mapping[str, type]:
        """The names and types of the result columns, which describe the unpolished samples."""
        return {"raw_value": float, "raw_share": float, "broken_constraints": float, "repairs": int}

    def rounds(self, job: EventJob) -> Rounds[EventSolution]:
        """Yield the tasks for one event, and return the labels of its best sample."""
        form = form_of(job.problem, job.event)
        samples = yield from self.sample_model(normalised(ising_model(form, self._penalty)))
        decoded = decode(form, samples.values)
        job.record_shots(decoded.labels)
        labellings, repeats = np.unique(decoded.labels, axis=0, return_counts=True)
        values = _values(job, labellings)
        reached = np.isclose(values, values.max(), rtol=SAME_VALUE, atol=0)
        repaired_chains = round(samples.info.get("broken_chains", 0.0) * samples.values.size)
        columns = {
            **samples.info,
            "raw_value": values.max(),
            "raw_share": repeats[reached].sum() / repeats.sum(),
            "broken_constraints": decoded.repairs / decoded.labels.size,
            "repairs": decoded.repairs + repaired_chains,
        }
        if self._polish:
            labellings = np.array([polished(form, labels) for labels in labellings])
            values = _values(job, labellings)
        return EventSolution(labellings[values.argmax()], columns=columns)


class AnnealingSolver(IsingSolver):
    """Solves any problem with a quadratic form on an annealer.

    For each event it builds the Ising model, scales it so that its largest term is 1, samples it on
    the device, and returns the labels of the best read. No answer is proven, so the status is
    always `approximate`.

    `annealer_backend` makes this solver for you. Use the class directly to subclass it, or to build
    a `Backend` by hand.

    Args:
        device: The annealer that samples the models.
        options: The number of reads, the penalty, and whether to polish and to reverse spins.

    Attributes:
        device: The annealer, as given.
        options: The options, as given.
        capabilities: What the solver claims, taken from the device's `max_spins`, `kind` and
            `paid`.

    Raises:
        OptionError: If one task would hold more reads than the device's `max_shots`.

    Examples:
        >>> import numpy as np
        >>> import jetopt
        >>> from jetopt_core import Annealer, ReadWrite, Samples
        >>> from jetopt_plugins import Backend
        >>> class Guesser(Annealer):
        ...     name = "guesser"
        ...     max_spins = 60
        ...     def sample(self, program, shots, seed):
        ...         random = np.random.default_rng(seed)
        ...         return Samples(random.choice(np.int8([-1, 1]), (shots, len(program))))
        >>> solver = AnnealingSolver(Guesser(), AnnealingOptions(reads=200))
        >>> backend = Backend(
        ...     name="guess", summary="", create=lambda _: solver, capabilities=solver.capabilities
        ... )
        >>> result = jetopt.thrust([[0, 0, 4], [0, 3, -4], [0, -3, -4]], backend=backend, seed=1)
        >>> round(float(result.value), 4)
        0.8571

        With two jets a particle takes three spins: one for each jet, and one for neither.

        >>> solver.particle_limit(jetopt.MultiJetFunction(0.7, jets=2), ReadWrite())
        20
    """

    device: Annealer

    def __init__(self, device: Annealer, options: AnnealingOptions) -> None:
        super().__init__(device.max_spins, options.penalty, options.polish)
        self.device = device
        self.options = options
        self.capabilities = capabilities_of(device.max_spins, device.kind, device.paid)
        self._figures = device.figures if isinstance(device, ChainedAnnealer) else ()
        tasks = max(options.spin_reversals, 1)
        self._reads_by_task = [len(range(task, options.reads, tasks)) for task in range(tasks)]
        if self._reads_by_task[0] > device.max_shots:
            raise OptionError(
                f"{device.name} takes at most {device.max_shots:,} reads in a task, "
                f"not {self._reads_by_task[0]:,}."
            )

    def cost(self, problem: Problem, loader: DataLoader, particles: int) -> Cost:
        """The tasks and reads for one event. They do not depend on its size."""
        return Cost(len(self._reads_by_task), self.options.reads)

    def count_resources(
        self, problem: Problem, loader: DataLoader, particles: int
    ) -> Mapping[str, object]:
        """Count the qubits for one event. `physical_qubits` is None if the event does not fit."""
        if why := self.refusal(problem, loader, 0):
            raise UnsupportedError(why)
        spins = particles * spins_per_particle(problem)
        fits = spins <= self.device.max_spins
        return {"logical_qubits": spins, "physical_qubits": self._qubits(spins) if fits else None}

    def columns(self, problem: Problem) -> Mapping[str, type]:
        """The names and types of the result columns, with those of the device's `figures`."""
        shares = ("raw_share", "broken_chains", "broken_constraints", *self._figures)
        counts = {"repairs": int, "physical_qubits": int}
        return {"raw_value": float, **dict.fromkeys(shares, float), **counts}

    def sample_model(self, model: IsingModel) -> Rounds[Samples]:
        """Sample the model in one task for each spin reversal, and undo the reversals."""
        gauges: Sequence[int | None] = range(self.options.spin_reversals) or [None]
        replies = []
        spins = []
        # The tasks run one after another, so that a failure stops the event's spending.
        for gauge, reads in zip(gauges, self._reads_by_task, strict=True):
            arguments = {"penalty": self.options.penalty, "scaled": True, "gauge": gauge}
            [samples] = yield [SampleRequest(gauged(model, gauge), reads, arguments)]
            replies.append(samples)
            spins.append(self._checked(samples, reads, len(model)) * gauge_signs(model, gauge))
        total = sum(map(len, spins))
        info = {"broken_chains": 0.0, "physical_qubits": self._qubits(len(model))}
        for name in self._figures:
            info[name] = sum(one.info[name] * len(one.values) / total for one in replies)
        return Samples(np.concatenate(spins), info)

    def _checked(self, samples: Samples, reads: int, size: int) -> Spins:
        spins = np.asarray(samples.values)
        name = self.device.name
        if not samples.has_shape(reads, size, self.device.may_lose_shots):
            raise SolverError(f"{name} gave samples of shape {spins.shape}, not {(reads, size)}.")
        if not (np.abs(spins) == 1).all():
            raise SolverError(f"{name} gave samples that are not all spins, +1 or -1.")
        if missing := [figure for figure in self._figures if figure not in samples.info]:
            raise SolverError(f"{name} left {', '.join(missing)} out of its samples' info.")
        return spins.astype(np.int8)

    def _qubits(self, spins: int) -> int:
        device = self.device
        return device.physical_qubits(spins) if isinstance(device, ChainedAnnealer) else spins


def _values(job: EventJob, labellings: Labels) -> Floats:
    parts = np.split(labellings, range(SCORED_AT_ONCE, len(labellings), SCORED_AT_ONCE))
    return np.concatenate([job.problem.values(job.event, part) for part in parts])
