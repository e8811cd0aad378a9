"""Untimed: single shots of QAOA against layers and N, ideal and with noise, beside Grover's."""

import numpy as np

import jetopt
from benchmarks import samples
from benchmarks.report import publish, table
from jetopt_backends.qiskit import qiskit_device
from jetopt_backends.search.oracles.table import distinct_candidates
from jetopt_core import Events
from jetopt_plugins.dispatch.precluster import precluster

THRUST = jetopt.Thrust()
LAYERS = (1, 3, 10)
RANDOM_SPINS = 2_000
SAME_VALUE = 1e-9
NOISY_DEVICE = "fake_fez"


class Sample:
    """Z events merged to one size, with their optima and what random spins reach."""

    def __init__(self, count, clusters):
        merged, _ = precluster(THRUST, Events.from_arrays(samples.z_pole(count)), clusters)
        self.events = [merged.event(index) for index in range(count)]
        self.optima = jetopt.thrust(self.events).value.tolist()
        random = np.random.default_rng(clusters)
        self.random_values = [
            THRUST.values(event, random.integers(2, size=(RANDOM_SPINS, len(event))))
            for event in self.events
        ]

    def ratios(self, values):
        return [np.array(shots) / best for shots, best in zip(values, self.optima, strict=True)]

    def cell(self, values):
        """The effective ratio with its standard error, and the share of optimal shots."""
        ratios = self.ratios(values)
        reached = np.array([shots.mean() for shots in ratios])
        baseline = np.array([shots.mean() for shots in self.ratios(self.random_values)])
        room = 1 - baseline
        effective = (reached - baseline).mean() / room.mean()
        residuals = (reached - baseline - effective * room) / room.mean()
        error = residuals.std(ddof=1) / len(residuals) ** 0.5
        share = np.mean([np.mean(shots > 1 - SAME_VALUE) for shots in ratios])
        return f"{effective:.2f} ± {error:.2f}; {float(f'{100 * share:.2g}'):g}%"

    def on_device(self, **options):
        try:
            result = jetopt.thrust(
                self.events, backend="qiskit", keep_samples=True, seed=1, strict=True, **options
            )
        except jetopt.UnsupportedError:
            return "too deep"
        return self.cell(result.sample_values.tolist())

    def one_grover_step(self, device, shots):
        """One Grover step with only the optimum marked, which a real search cannot know."""
        device = qiskit_device(device)
        values = []
        for seed, (event, best) in enumerate(zip(self.events, self.optima, strict=True)):
            circuit = jetopt.search_circuit(THRUST, event, above=best - SAME_VALUE, oracle="table")
            if device.refusal(circuit):
                return "too deep"
            labels = [circuit.labels(bits) for bits in device.sample(circuit, shots, seed).values]
            values.append(THRUST.values(event, np.array(labels)))
        return self.cell(values)

    def candidates(self):
        return self.cell([THRUST.values(e, distinct_candidates(THRUST, e)) for e in self.events])


def study(device, sizes, events, shots, skipped=()):
    sets = {size: Sample(events, size) for size in sizes}
    options = {"device": device, "shots": shots}
    rows = []
    for layers in LAYERS:
        cells = (
            "not run"
            if (size, layers) in skipped
            else sample.on_device(algorithm="qaoa", layers=layers, **options)
            for size, sample in sets.items()
        )
        rows.append([f"QAOA, {layers} layer{'s' * (layers > 1)}", *cells])
    rows.append(["Grover, whole search", *(one.on_device(**options) for one in sets.values())])
    marked = (one.one_grover_step(**options) for one in sets.values())
    rows.append(["Grover, one step, optimum marked", *marked])
    rows.append(["uniform candidates (classical)", *(one.candidates() for one in sets.values())])
    rows.append(["random spins", *(one.cell(one.random_values) for one in sets.values())])
    if device == NOISY_DEVICE:
        rows.append(["two-qubit gates in 3 layers, routed", *map(routed_pairs, sets.values())])
    return table([f"{events} events, {shots} shots a task", *(f"N = {n}" for n in sizes)], rows)


def routed_pairs(sample):
    circuit = jetopt.qaoa_circuit(THRUST, sample.events[0], layers=3)
    return qiskit_device(NOISY_DEVICE).transpiled(circuit).num_nonlocal_gates()


if __name__ == "__main__":
    publish("how-to/qaoa.md", "ideal", study("aer", (4, 8, 12, 16), events=100, shots=100))
    # Each noisy shot is a simulation of its own, and the skipped cell would take longest by far.
    publish("how-to/qaoa.md", "noisy", study(NOISY_DEVICE, (4, 8, 12), 20, 20, skipped=[(12, 10)]))
