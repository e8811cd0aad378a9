"""Judges a gate device on circuits with one certain outcome, qubit by qubit."""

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
LEAST_SIGNAL = 0.25
"""A noisy device must keep this share of the way from pure noise to the ideal rate."""

LEAST_RATE = 0.5 + LEAST_SIGNAL / 2  # of each qubit, on a noisy device

QUICK_SECONDS = 0.15
"""A free device that runs a circuit this quickly gets a larger one."""


def gate_device_of(subject: Subject) -> GateDevice:
    if not isinstance(subject.device, GateDevice):
        raise Skip("the backend has no gate device")
    return subject.device


@dataclass(frozen=True)
class Certain:
    tested: str  # completes "a circuit that tests ..."
    circuit: Circuit
    bits: Sequence[int]

    @classmethod
    def of(cls, tested: str, known: KnownCircuit) -> "Certain":
        return cls(tested, *known.measured())


class CertainOutcomes:
    """Without noise every shot must be right. With it, each qubit must be at the least rate."""

    def __init__(
        self,
        subject: Subject,
        cases: Sequence[Certain],
        least_rate: float = LEAST_RATE,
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
        """The lowest share of right shots that any qubit has in any circuit."""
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
