"""How often conformance fails an honest device, and which planted faults it finds. Not timed."""

from benchmarks.report import publish, table
from jetopt_conformance import check_backend
from tests.conformance import wide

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
    "`noisy`, 5% of bits misread, 0.1% of shots lost to each gate": wide.NOISY_GATES,
    "`noisy`, 15% misread, 0.2% lost": {"flips": 0.15, "loss": 0.002, "noisy": True},
}


def false_alarms() -> str:
    devices = {
        **{f"annealer, {name}": wide.annealer(SPINS, **kind) for name, kind in ANNEALERS.items()},
        **{
            f"gates, {name}": wide.gate_device(QUBITS, max_depth=DEPTH // 10, **kind)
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
    def annealer(**traits):
        return wide.annealer(SPINS, **traits)

    def gates(**traits):
        return wide.gate_device(QUBITS, max_depth=DEPTH, **traits)

    on_annealer = (annealer, wide.annealer_faults(SPINS), ["annealer"])
    on_gates = (gates, wide.gate_faults(QUBITS), ["gates"])
    solvers = {name: {"fault": fault} for name, fault in wide.SOLVER_FAULTS.items()}
    rows = [
        (
            f"an annealer of {SPINS} spins",
            found(*on_annealer),
            found(*on_annealer, **wide.NOISY_ANNEALER),
        ),
        (
            f"a gate device of {QUBITS} qubits",
            found(*on_gates),
            found(*on_gates, **wide.NOISY_GATES),
        ),
        ("a thrust solver", found(lambda fault: wide.solver(*fault), solvers, ["large"]), ""),
    ]
    return table(("faults planted in", "found", "found through declared noise"), rows)


if __name__ == "__main__":
    publish("conformance.md", "faults", planted_faults())
    publish("conformance.md", "false-alarms", false_alarms())
