"""`keep_samples`, and exports that give exactly what a device was sent."""

import json
from pathlib import Path

import awkward as ak
import numpy as np
import pytest

import jetopt
from jetopt_backends.annealing import annealer_backend
from jetopt_backends.search import gate_backend
from jetopt_backends.sparse.device import SparseDevice
from jetopt_core import Annealer, Events, Samples
from tests.backends.search.branches import random_event
from tests.commands import jetopt_command

EVENT = random_event(0, 9)
Z_POLE = Path(__file__).parents[3] / "examples/z_pole.hepmc3.gz"


class Noise(Annealer):
    name, max_spins = "noise", 50

    def sample(self, program, shots, seed):
        spins = np.random.default_rng(seed).choice([-1, 1], (shots, len(program)))
        return Samples(spins.astype(np.int8), {"kelvin": np.float32(0.5), "queue": "fast"})


def recording(kind):
    """A device, and the programs that it gets with the samples that it gives."""
    seen = []

    class Recording(kind):
        def sample(self, program, shots, seed):
            seen.append((program, samples := super().sample(program, shots, seed)))
            return samples

    return lambda _: Recording(), seen


def value_of(problem, labels):
    return problem.evaluate(Events.from_arrays([EVENT]), labels).value[0]


@pytest.mark.parametrize("gauges", [0, 2])
@pytest.mark.parametrize("problem", [jetopt.Thrust(), jetopt.MultiJetFunction(0.9, 2)], ids=str)
def test_to_bqm_gives_the_models_that_the_annealer_got(problem, gauges):
    device, seen = recording(Noise)
    backend = annealer_backend(name="noise", summary="", device=device, max_spins=50)
    options = {"precluster": 4, "penalty": 2, "spin_reversals": gauges, "reads": 6}
    result = jetopt.solve(problem, EVENT, backend=backend, keep_samples=True, **options)
    assert result.samples.tolist() == [samples.values.tolist() for _, samples in seen]
    assert json.loads(result.info[0]) == {"kelvin": 0.5, "queue": "fast"}
    for arguments, (model, _) in zip(result.programs, seen, strict=True):
        bqm = jetopt.to_bqm(problem, EVENT, **json.loads(arguments))
        spins = np.random.default_rng(0).choice([-1, 1], (200, len(model)))
        energies = bqm.energies((spins, range(len(model))))
        np.testing.assert_allclose(energies, model.energies(spins), atol=1e-12)


@pytest.mark.parametrize(
    "options",
    [{}, {"oracle": "arithmetic", "bits": 40}, {"oracle": "arithmetic", "loader": "parallel"}],
)
def test_search_circuit_gives_the_circuits_that_the_device_ran(options):
    (device, seen), problem = recording(SparseDevice), jetopt.SingleCone(1.2)
    backend = gate_backend(name="gates", summary="", device=device)
    options = {"precluster": 2, "shots": 3, "seed": 1, "failure_probability": 0.9, **options}
    result = jetopt.solve(problem, EVENT, backend=backend, keep_samples=True, **options)
    values = []
    for arguments, shots, (ran, _) in zip(result.programs, result.samples, seen, strict=True):
        circuit = jetopt.search_circuit(problem, EVENT, **json.loads(arguments))
        assert circuit.fingerprint() == ran.fingerprint()
        values += [value_of(problem, circuit.labels(bits)) for bits in shots.tolist()]
    assert len(values) == result.shots > 0
    np.testing.assert_allclose(result.sample_values, values)


def test_sample_values_are_single_unpolished_reads():
    backend = annealer_backend(name="noise", summary="", device=lambda _: Noise(), max_spins=50)
    result = jetopt.thrust(EVENT, backend=backend, polish=True, reads=5, keep_samples=True, seed=1)
    momenta = EVENT[:, :3]
    lengths = np.linalg.norm(np.array(result.samples[0].tolist()) @ momenta, axis=1)
    np.testing.assert_allclose(
        result.sample_values, lengths / np.linalg.norm(momenta, axis=1).sum()
    )
    assert max(result.sample_values) == result.raw_value < result.value
    assert 0 < result.device_time < 60


@pytest.mark.filterwarnings("ignore::jetopt.JetoptWarning")
def test_samples_stay_with_their_event(tmp_path):
    events = [EVENT[:3], EVENT[:0], np.full((1, 4), np.nan), EVENT[:5], EVENT]
    options = {"backend": "dwave", "reads": 2, "keep_samples": True, "seed": 1}
    journal = {"journal": tmp_path / "tasks.jsonl", "max_tasks": 2}
    first = jetopt.thrust(events, **options, **journal)
    shapes = [np.shape(tasks) for tasks in first.samples.tolist()]
    assert shapes == [(1, 2, 3), (0,), (0,), (1, 2, 5), (0,)]
    for other in (jetopt.thrust(events, **options, **journal), jetopt.thrust(events, **options)):
        assert other.samples[:4].tolist() == first.samples[:4].tolist()
    steps = jetopt.solve(jetopt.Progressive(jetopt.JetFunction(0.7), 2), EVENT, **options)
    assert [len(task[0]) for task in steps.samples] == [9, 9 - ak.sum(steps.labels == 0)]
    assert "samples" not in jetopt.thrust(EVENT, keep_samples=True).fields


@pytest.mark.parametrize("suffix", ["parquet", "csv", "jsonl", "root"])
def test_result_files_hold_the_samples(suffix, tmp_path, capsys):
    options = {"reads": 3, "precluster": 5, "keep_samples": True, "seed": 1}
    flags = [part for key, value in options.items() for part in ("-O", f"{key}={value}")]
    output = tmp_path / f"out.{suffix}"
    command = ["run", Z_POLE, "--max-events", 3, "--chunk-size", 2, "--backend", "dwave", *flags]
    assert jetopt_command(capsys, *command, "-o", output)[0] == 0
    stored = jetopt.read_results(output)
    direct = jetopt.thrust(jetopt.read(Z_POLE, max_events=3), backend="dwave", **options)
    for name in ("samples", "info", "programs", "sample_values"):
        assert stored[name].tolist() == direct[name].tolist()
    assert min(stored.device_time) > 0


@pytest.mark.parametrize(
    ("export", "arguments", "message"),
    [
        (jetopt.search_circuit, {}, "one threshold"),
        (jetopt.search_circuit, {"above": 0.5, "above_candidate": 1}, "one threshold"),
        (jetopt.search_circuit, {"above_candidate": 64, "precluster": 3}, "from 0 to 63"),
        (jetopt.to_bqm, {"gauge": 0}, "needs scaled"),
        (jetopt.to_bqm, {"precluster": 0}, "precluster must be at least 1"),
    ],
)
def test_wrong_arguments_of_an_export_are_named(export, arguments, message):
    with pytest.raises(jetopt.OptionError, match=message):
        export(jetopt.Thrust(), EVENT, **arguments)
