"""How often conformance fails an honest device, and which planted faults it finds. Not timed."""

from functools import partial

from benchmarks.report import publish, table
from jetopt_conformance import check_backend
from tests.conformance.faulty_annealers import NOISY_ANNEALER, annealer, annealer_faults
from tests.conformance.faulty_gates import NOISY_GATES, gate_device, gate_faults
from tests.conformance.faulty_solvers import SOLVER_FAULTS, solver

SPINS = 100
QUBITS = 24
DEPTH = 1500
SEEDS = 200

ANNEALERS = {
    "cold": {},
    "warm, T = 0.7": {"coldest": 0.7},
    "10% of spins misread": {"flips": 0.1},
    "errors of 0.02 in every term": {"errors": 0.02},
    "`noisy`, errors of 0.05, 5% misread": {"errors": 0.05, "flips": 0.05, "noisy": True},
}
GATE_DEVICES = {
    "ideal": {},
    "`noisy`, 5% of bits misread, 0.1% of shots lost to each gate": NOISY_GATES,
    "`noisy`, 15% misread, 0.2% lost": {"flips": 0.15, "loss": 0.002, "noisy": True},
}


def false_alarms() -> str:
    devices = {
        **{f"annealer, {name}": annealer(SPINS, **kind) for name, kind in ANNEALERS.items()},
        **{
            f"gates, {name}": gate_device(QUBITS, max_depth=DEPTH // 10, **kind)
            for name, kind in GATE_DEVICES.items()
        },
    }
    rows = []
    for name, backend in devices.items():
        reports = [
            check_backend(backend, checks=["annealer", "gates"], seed=n) for n in range(SEEDS)
        ]
        verdicts = [each.status for report in reports for each in report.outcomes]
        ran = len(verdicts) - verdicts.count("skip")
        rows.append((name, SEEDS, f"{ran:,}", verdicts.count("fail")))
    return table(("honest device", "runs", "checks", "failed"), rows)


def found(make, faults, checks, **noise) -> str:
    reports = (check_backend(make(**fault, **noise), checks=checks) for fault in faults.values())
    return f"{sum(not report.passed for report in reports)} of {len(faults)}"


def planted_faults() -> str:
    on_annealer = (partial(annealer, SPINS), annealer_faults(SPINS), ["annealer"])
    on_gates = (partial(gate_device, QUBITS, max_depth=DEPTH), gate_faults(QUBITS), ["gates"])
    solvers = {name: {"fault": fault} for name, fault in SOLVER_FAULTS.items()}
    rows = [
        (
            f"an annealer of {SPINS} spins",
            found(*on_annealer),
            found(*on_annealer, **NOISY_ANNEALER),
        ),
        (
            f"a gate device of {QUBITS} qubits",
            found(*on_gates),
            found(*on_gates, **NOISY_GATES),
        ),
        ("a thrust solver", found(lambda fault: solver(*fault), solvers, ["large"]), ""),
    ]
    return table(("faults planted in", "found", "found through declared noise"), rows)


if __name__ == "__main__":
    publish("how-to/conformance.md", "faults", planted_faults())
    publish("how-to/conformance.md", "false-alarms", false_alarms())
