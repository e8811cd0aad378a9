"""Judges a gate device, qubit by qubit, on circuits that have a single outcome."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from jetopt_backends.gates import Circuit, GateDevice
from jetopt_conformance.check import Failure, Skip, Submission
from jetopt_conformance.checks.devices import (
    NOISY_HINT,
    Sampling,
    draw,
    submissions_of,
    weakest_variable,
)
from jetopt_conformance.known_circuits import KnownCircuit
from jetopt_conformance.subject import Subject

SHOTS = 100
MIN_SIGNAL = 0.25
"""A noisy device's success rate must be this fraction of the way from pure noise to the ideal."""

MIN_RATE = 0.5 + MIN_SIGNAL / 2  # of each qubit, on a noisy device

QUICK_SECONDS = 0.15
"""A free device that runs a circuit this quickly gets a larger one."""


def gate_device_of(subject: Subject) -> GateDevice:
    if not isinstance(subject.device, GateDevice):
        raise Skip("the backend has no gate device")
    return subject.device


@dataclass(frozen=True)
class DeterministicCase:
    tested: str  # completes "a circuit that tests ..."
    circuit: Circuit
    bits: Sequence[int]

    @classmethod
    def of(cls, tested: str, known: KnownCircuit) -> "DeterministicCase":
        return cls(tested, *known.measured())


class DeterministicTest:
    """Every shot must be right; or on a noisy device, each qubit in `least_rate` of the shots."""

    def __init__(
        self,
        subject: Subject,
        cases: Sequence[DeterministicCase],
        least_rate: float = MIN_RATE,
        shots: int = SHOTS,
    ) -> None:
        device = gate_device_of(subject)
        self.subject = subject
        self.cases = cases
        self.least_rate = least_rate
        self.required = least_rate if device.noisy else 1.0
        shots = shots if device.noisy else min(SHOTS, device.max_shots)
        self.samplings = [
            Sampling(subject, case.circuit, shots, seed) for seed, case in enumerate(cases)
        ]

    @property
    def submissions(self) -> list[Submission]:
        return submissions_of(self.samplings)

    def require(self) -> float:
        """Raise Failure, or return the lowest share of right shots of any qubit in any circuit."""
        drawn = zip(draw(self.subject, self.samplings), self.cases, strict=True)
        right = [values == np.array(case.bits) for values, case in drawn]
        beyond_noise = weakest_variable(right, self.least_rate)
        if weakest := beyond_noise or weakest_variable(right, self.required):
            number, place, share = weakest
            case = self.cases[number]
            raise Failure(
                f"qubit {case.circuit.measured[place]} of {case.circuit.qubits} is right in "
                f"{share:.0%} of the shots, and must be in {self.required:.0%}, in a circuit of "
                f"{case.circuit.size:,} gates that tests {case.tested}"
                + ("" if beyond_noise else f". {NOISY_HINT}")
            )
        return float(min(each.mean(axis=0).min() for each in right))
