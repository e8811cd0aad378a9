"""A jetopt backend: thermal annealing in plain NumPy. Put your own hardware in `sample`."""

from dataclasses import dataclass

import numpy as np

from jetopt_backends.annealing import AnnealingOptions, annealer_backend
from jetopt_core import Annealer, IsingModel, Samples
from jetopt_plugins import Backend, hookimpl

JETOPT_API_VERSION = 1


@dataclass(frozen=True)
class ExampleOptions(AnnealingOptions):
    cooling: bool = True  # If False, every sweep runs at the lowest temperature.


class ExampleAnnealer(Annealer):
    name = "numpy-annealer"
    max_spins = 128

    def __init__(self, options: ExampleOptions) -> None:
        # jetopt scales each model so that its largest term is 1.
        self.temperatures = np.geomspace(3.0 if options.cooling else 1e-4, 1e-4, num=40)

    def sample(self, program: IsingModel, shots: int, seed: int) -> Samples:
        random = np.random.default_rng(seed)
        couplings = program.couplings + program.couplings.T
        spins = random.choice([-1.0, 1.0], (shots, len(program)))
        # A heat bath: each spin in turn is drawn from its Boltzmann distribution, given the others.
        for temperature in self.temperatures:
            for index, noise in enumerate(random.logistic(size=(len(program), shots))):
                field = program.fields[index] + spins @ couplings[index]
                spins[:, index] = np.where(2 * field < temperature * noise, 1.0, -1.0)
        return Samples(spins.astype(np.int8))


@hookimpl
def jetopt_register_backends() -> list[Backend]:
    backend = annealer_backend(
        name="example",
        summary="thermal annealing in plain NumPy",
        device=ExampleAnnealer,
        max_spins=ExampleAnnealer.max_spins,
        options=ExampleOptions,
        distributions=("jetopt-example",),
    )
    return [backend]
