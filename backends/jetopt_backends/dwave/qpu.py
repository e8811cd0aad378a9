"""A D-Wave quantum processor (QPU), with every limit read from the service."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from dwave.samplers import SteepestDescentSolver

from jetopt_backends.annealing import ChainedAnnealer
from jetopt_backends.annealing.models import Spins
from jetopt_backends.dwave.bqm import spin_bqm, spins_in_order
from jetopt_backends.dwave.chip import Chip
from jetopt_backends.dwave.options import DWaveOptions
from jetopt_backends.dwave.service import MICROSECOND, Service
from jetopt_core import IsingModel, OptionError, RemoteDevice, Samples

ENERGY_TOLERANCE = 1e-12


class Qpu(RemoteDevice[IsingModel], ChainedAnnealer):
    def __init__(self, options: DWaveOptions) -> None:
        self.service = Service(options.device)
        self.solver = self.service.solver
        self.name = self.solver.name
        properties = self.solver.properties
        self.max_shots = properties["num_reads_range"][1]
        self.chain_strength = options.chain_strength
        self.reverse = options.reverse_to is not None
        if self.reverse:
            self.figures = (*self.figures, "better_than_start")
        self.schedule = self._schedule(options)
        reads = -(-options.reads // max(options.spin_reversals, 1))
        self._check_run_time(1, min(reads, self.max_shots))
        self.chip = Chip(self.service.sampler.to_networkx_graph(), properties)
        self.max_spins = self.chip.max_spins

    def settings(self) -> Mapping[str, object]:
        return {"chain_strength": self.chain_strength, **self.schedule}

    def physical_qubits(self, spins: int) -> int:
        return len(self.chip.layout(spins).qubits)

    def submit(self, program: IsingModel, shots: int, seed: int) -> str:
        layout = self.chip.layout(len(program))
        self._check_run_time(len(layout.qubits), shots)
        parameters = {"num_reads": shots, "auto_scale": False, **self.schedule}
        if self.reverse:
            start = zip(layout.chains, classical_start(program)[0].tolist(), strict=True)
            parameters["initial_state"] = {qubit: spin for chain, spin in start for qubit in chain}
        bqm = self.chip.embed(program, self.chain_strength)
        return self.service.submit(bqm, parameters, self._label(program))

    def poll(self, task_id: str, program: IsingModel, shots: int, seed: int) -> Samples | None:
        if (answer := self.service.collect(task_id)) is None:
            return None
        # The task has been paid for. A TaskError would mark it as failed for good in the journal.
        if answer.label != self._label(program):
            raise LookupError("the chip's graph or its embedding has changed since it was sent")
        layout = self.chip.layout(len(program))
        reads = answer.reads[:shots, layout.qubits]
        if not (len(reads) and reads.all()):
            raise ValueError("the answer holds no reads of the qubits that were sent")
        samples = layout.vote(reads)
        info = {**samples.info, **answer.info}
        if self.reverse:
            gains = program.energies(classical_start(program)) - program.energies(samples.values)
            info["better_than_start"] = float(np.mean(gains > ENERGY_TOLERANCE * len(program)))
        return Samples(samples.values, info)

    def _label(self, program: IsingModel) -> str:
        """A task's label, by which a later run checks that it decodes with the same chains."""
        return f"jetopt {self.chip.layout(len(program)).digest()}"

    def _schedule(self, options: DWaveOptions) -> dict[str, Any]:
        properties = self.solver.properties
        time = float(options.annealing_time or properties["default_annealing_time"])
        shortest, longest = properties["annealing_time_range"]
        if not shortest <= time <= longest:
            raise OptionError(
                f"annealing_time on {self.name} is from {shortest:g} to {longest:g} µs, "
                f"not {time:g}."
            )
        if options.reverse_to is None:
            return {"annealing_time": time}
        if not {"initial_state", "reinitialize_state"} <= self.solver.parameters.keys():
            raise OptionError(f"{self.name} does not anneal in reverse; leave reverse_to out.")
        # A quarter of the time back, half at rest, and a quarter forward again.
        turn = options.reverse_to
        points = [[0.0, 1.0], [time / 4, turn], [3 * time / 4, turn], [time, 1.0]]
        try:
            self.service.sampler.validate_anneal_schedule(points)
        except (ValueError, RuntimeError) as error:
            raise OptionError(
                f"{self.name} cannot reverse to {turn:g} in annealing_time={time:g} µs: {error}."
            ) from error
        return {"anneal_schedule": points, "reinitialize_state": True}

    def _check_run_time(self, qubits: int, reads: int) -> None:
        """Refuse a task that would outlast the QPU's limit, which Ocean's client does not check."""
        limit = self.solver.properties["problem_run_duration_range"][1]
        try:
            needed = self.solver.estimate_qpu_access_time(
                qubits, reads, initial_state=self.reverse, **self.schedule
            )
        except (KeyError, ValueError):  # No timing model that Ocean knows: count the anneals alone.
            schedule = self.schedule
            needed = reads * (schedule.get("annealing_time") or schedule["anneal_schedule"][-1][0])
        if needed > limit:
            raise OptionError(
                f"{reads:,} reads would hold {self.name} for {needed * MICROSECOND:.3g} s or more, "
                f"and its limit is {limit * MICROSECOND:g} s. Lower reads or annealing_time, or "
                "split the reads with spin_reversals."
            )


def classical_start(model: IsingModel) -> Spins:
    """The start of a reverse anneal, as one row: steepest descent from all spins at +1.

    It is deterministic, so a later run that collects the task can compute it again.
    """
    spins = range(len(model))
    all_up = (np.ones((1, len(model)), np.int8), list(spins))
    return spins_in_order(
        SteepestDescentSolver().sample(spin_bqm(model), initial_states=all_up), spins
    )
