"""The options of `dwave`, and which device takes each."""

from dataclasses import dataclass
from typing import Literal

from jetopt_backends.annealing import AnnealingOptions
from jetopt_backends.annealing.options import require_factors
from jetopt_core import OptionError

LOCAL_DEVICES = ("simulated", "embedded")
MAX_SIMULATED_SPINS = 1000

TAKEN_BY = {
    "sweeps": LOCAL_DEVICES,
    "topology": ("embedded",),
    "coupler_noise": ("embedded",),
    "chain_strength": ("embedded", "qpu"),
    "annealing_time": ("qpu",),
    "reverse_to": ("qpu",),
}


@dataclass(frozen=True)
class DWaveOptions(AnnealingOptions):
    """None means the device's default. An option that the device would ignore is refused."""

    device: str = "simulated"  # or embedded, qpu, a solver's name
    sweeps: int | None = None
    topology: Literal["pegasus", "zephyr"] | None = None
    coupler_noise: float | None = None  # a standard deviation; couplers range from -2 to 1
    chain_strength: float | None = None  # as a multiple of each spin's load
    annealing_time: float | None = None  # µs
    reverse_to: float | None = None  # the anneal fraction at which a reverse anneal turns

    def __post_init__(self) -> None:
        super().__post_init__()
        require_factors(self, "sweeps", "chain_strength", "annealing_time")
        if self.coupler_noise is not None and not 0 <= self.coupler_noise <= 1:
            raise OptionError(f"coupler_noise must be from 0 to 1, not {self.coupler_noise}.")
        if self.reverse_to is not None and not 0 < self.reverse_to < 1:
            raise OptionError(f"reverse_to must lie between 0 and 1, not {self.reverse_to}.")
        if not self.device.strip():
            raise OptionError("device must be simulated, embedded, qpu or a solver's name.")
        family = self.device if self.device in LOCAL_DEVICES else "qpu"
        for name, devices in TAKEN_BY.items():
            if getattr(self, name) is not None and family not in devices:
                raise OptionError(
                    f"{name} is for device = {' or '.join(devices)}, not {self.device!r}."
                )
