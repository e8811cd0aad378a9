"""Ocean's classical simulated annealer, on the logical model or on a chip's graph."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from dwave.samplers import SimulatedAnnealingSampler

from jetopt_backends.annealing import ChainedAnnealer
from jetopt_backends.annealing.models import Spins
from jetopt_backends.dwave.bqm import spin_bqm, spins_in_order
from jetopt_backends.dwave.options import MAX_SIMULATED_SPINS, DWaveOptions
from jetopt_core import Annealer, IsingModel, Samples

SWEEPS = 1000
MAX_READS = 100_000


def anneal(bqm: Any, variables: Iterable[int], reads: int, sweeps: int, seed: int) -> Spins:
    # Ocean finds its temperatures from the terms, and warns if all are zero.
    flat = not any(bqm.linear.values()) and not any(bqm.quadratic.values())
    found = SimulatedAnnealingSampler().sample(
        bqm,
        num_reads=reads,
        num_sweeps=sweeps,
        seed=seed % 2**31,
        beta_range=(1.0, 1.0) if flat else None,
    )
    return spins_in_order(found, variables)


class Simulated(Annealer):
    name = "simulated"
    max_spins = MAX_SIMULATED_SPINS
    max_shots = MAX_READS

    def __init__(self, options: DWaveOptions) -> None:
        self.sweeps = options.sweeps or SWEEPS

    def settings(self) -> Mapping[str, object]:
        return {"sweeps": self.sweeps}

    def sample(self, program: IsingModel, shots: int, seed: int) -> Samples:
        return Samples(anneal(spin_bqm(program), range(len(program)), shots, self.sweeps, seed))


class Embedded(ChainedAnnealer):
    name = "embedded"
    max_shots = MAX_READS

    def __init__(self, options: DWaveOptions) -> None:
        from jetopt_backends.dwave.chip import perfect_chip  # Slow to import.

        self.sweeps = options.sweeps or SWEEPS
        self.topology = options.topology or "pegasus"
        self.chain_strength = options.chain_strength
        self.coupler_noise = options.coupler_noise or 0.0
        self.noisy = self.coupler_noise > 0
        self.chip = perfect_chip(self.topology)
        self.max_spins = self.chip.max_spins

    def settings(self) -> Mapping[str, object]:
        names = ("sweeps", "topology", "chain_strength", "coupler_noise")
        return {name: getattr(self, name) for name in names}

    def physical_qubits(self, spins: int) -> int:
        return len(self.chip.layout(spins).qubits)

    def sample(self, program: IsingModel, shots: int, seed: int) -> Samples:
        bqm = self.chip.embed(program, self.chain_strength)
        layout = self.chip.layout(len(program))
        if self.noisy:
            couplers = sorted(map(sorted, bqm.quadratic))
            errors = np.random.default_rng(seed).normal(0, self.coupler_noise, len(couplers))
            bqm.add_quadratic_from(
                (*pair, error) for pair, error in zip(couplers, errors, strict=True)
            )
        return layout.vote(anneal(bqm, layout.qubits, shots, self.sweeps, seed))
