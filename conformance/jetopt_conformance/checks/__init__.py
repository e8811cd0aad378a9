"""The one list of checks, which serves the command, the function and pytest."""

import functools
from collections.abc import Callable, Iterable, Mapping, Sequence

from jetopt_conformance import samples
from jetopt_conformance.check import PreparedCheck
from jetopt_conformance.checks import (
    annealers,
    answers,
    contract,
    forms,
    gates,
    large,
    long_gates,
    wide_annealers,
    wide_gates,
)
from jetopt_conformance.subject import Subject
from jetopt_core import Problem

Checks = dict[str, Callable[[Subject], PreparedCheck]]

DEVICE_CHECKS: Checks = {
    "annealer/fields": annealers.fields,
    "annealer/couplings": annealers.couplings,
    "annealer/balance": annealers.balance,
    "annealer/model-unchanged": annealers.model_unchanged,
    "annealer/every-spin": wide_annealers.every_spin,
    "annealer/strengths": wide_annealers.strengths,
    "annealer/precision": wide_annealers.precision,
    "annealer/dense": wide_annealers.dense,
    "annealer/independent": annealers.independent,
    "annealer/seed": annealers.seed,
    "gates/bit-order": gates.bit_order,
    "gates/idle-qubits": gates.idle_qubits,
    "gates/reversible": gates.reversible_gates,
    "gates/phases": gates.phases,
    "gates/grover-rate": gates.grover_rate,
    "gates/every-qubit": wide_gates.every_qubit,
    "gates/rotations": wide_gates.rotations,
    "gates/angles": wide_gates.angles,
    "gates/long": long_gates.long_circuits,
    "gates/independent": gates.independent,
    "gates/seed": gates.seed,
}

CONTRACT_CHECKS: Checks = {
    "contract/order": contract.order_kept,
    "contract/empty": contract.empty_events,
    "contract/degenerate": contract.degenerate_events,
    "contract/limits": contract.honest_limits,
    "contract/refusals": contract.clear_refusals,
    "contract/repeatable": contract.repeatable,
    "contract/input-unchanged": contract.input_unchanged,  # last, to cover the runs above too
}


def checks_for(problems: Mapping[str, Sequence[Problem]]) -> Checks:
    """Every check, in the order in which they run."""

    def each(group: str, check: Callable[..., PreparedCheck], names: Iterable[str]) -> Checks:
        return {f"{group}/{name}": functools.partial(check, name) for name in names}

    # Forms are checked only for the user's problems. The built-in ones say nothing of a backend.
    named = () if problems is samples.PROBLEMS else problems
    return {
        **DEVICE_CHECKS,
        **each("quadratic-form", forms.quadratic_form, named),
        **each("candidates", forms.candidates, named),
        **each("labels", answers.labels, problems),
        **each("quality", answers.quality, problems),
        **each("large", large.large_events, named or samples.LARGE),
        **CONTRACT_CHECKS,
    }
