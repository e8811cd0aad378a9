import json
import math
import time

import numpy as np
import pytest

import jetopt
from jetopt_backends.annealing import annealer_backend
from jetopt_conformance import samples
from jetopt_core import Annealer, IsingModel, RemoteDevice, Samples, TaskError
from tests.commands import jetopt_command
from tests.conformance.broken import SIGNS

THRUST = jetopt.Thrust()
EVENTS = samples.events(12, 8, samples.GENERIC_FAMILIES)
Z_POLE = "examples/z_pole.hepmc3.gz"


class Mixed(Annealer):
    """The first `good` reads of a task hold the ground state, and the others are all spins up."""

    name, max_spins = "mixed", 10

    def __init__(self, good, **traits):
        self.good, self.tasks = good, []
        vars(self).update(traits)

    def sample(self, program, shots, seed):
        self.tasks.append(len(program))
        states = SIGNS[len(program)]
        spins = np.ones((shots, len(program)), np.int8)
        spins[: self.good] = states[program.energies(states).argmin()]
        return Samples(spins, {"device_time": 0.002 * shots})


class Noise(Mixed):
    def sample(self, program, shots, seed):
        return Samples(np.random.default_rng(seed).choice([-1, 1], (shots, len(program))))


def on(device, **options):
    backend = annealer_backend(name="mock", summary="", device=lambda _: device, max_spins=10)
    return {"backend": backend, "seed": 1, **options}


def thrusts(event, signs):
    return (
        np.linalg.norm(signs @ event[:, :3], axis=-1) / np.linalg.norm(event[:, :3], axis=1).sum()
    )


def test_the_figures_follow_their_definitions():
    events = samples.events(12, 8, ("isotropic",))
    mixed, cpu, random = jetopt.compare(THRUST, events, {"m": on(Mixed(25)), "cpu": {}}).tolist()
    assert (mixed["name"], mixed["events"], mixed["tasks"], mixed["shots"]) == ("m", 12, 12, 1200)
    assert (mixed["solved_share"], mixed["sample_success"]) == (1, 0.25)
    every = [thrusts(event, SIGNS[len(event)]) for event in events]
    by_chance = np.mean([values.mean() / values.max() for values in every])
    # These events balance, so the reads with all spins up are worth nothing.
    expected = (0.25 - by_chance) / (1 - by_chance)
    assert mixed["effective_ratio"] == pytest.approx(expected, abs=0.02)
    assert mixed["time_to_solution"] == pytest.approx(0.002 * math.log(0.01) / math.log(0.75))
    assert mixed["device_time"] == pytest.approx(2.4)
    assert (cpu["solved_share"], cpu["effective_ratio"], cpu["tasks"]) == (1, 1, 0)
    assert cpu["time_to_solution"] == pytest.approx(cpu["wall_time"] / 12)
    assert (random["name"], random["effective_ratio"], random["shots"]) == ("random", 0, 1200)
    assert random["sample_success"] == pytest.approx(np.mean([2 / len(v) for v in every]), rel=0.2)
    assert random["solved_share"] == mixed["random_solved_share"] > cpu["random_solved_share"]


def test_polish_solves_events_but_leaves_noise_at_zero_within_its_error():
    (noise, _) = jetopt.compare(THRUST, EVENTS * 3, {"noise": on(Noise(0), polish=True)})
    assert noise.solved_share == 1
    assert abs(noise.effective_ratio) < 3 * noise.effective_ratio_error < 0.05


def test_samples_that_are_never_optimal_take_for_ever():
    (never, _) = jetopt.compare(THRUST, samples.events(3, 8, ("isotropic",)), {"m": on(Mixed(0))})
    assert (never.solved_share, never.time_to_solution) == (0, math.inf)


def test_with_precluster_the_optimum_is_that_of_the_merged_event():
    events = samples.events(6, 40, ("isotropic",))
    result = jetopt.compare(THRUST, events, {"merged": on(Mixed(100), precluster=5), "whole": {}})
    assert result.solved_share[0] == result.effective_ratio[0] == 1
    assert result.particles.tolist() == [5, 37.5, 5]
    assert result.sample_success[2] == pytest.approx(2 / 2**5, rel=0.2)


def test_sizes_share_one_budget():
    device = Mixed(50, paid=True)
    with pytest.raises(jetopt.OptionError, match="24 tasks"):
        jetopt.compare(THRUST, EVENTS, {"m": on(device, max_tasks=23)}, sizes=[4, 3])
    result = jetopt.compare(THRUST, EVENTS, {"m": on(device, max_tasks=24)}, sizes=[4, 3])
    assert (result.name.tolist(), result.particles.tolist()) == (["m", "random"] * 2, [3, 3, 4, 4])
    assert device.tasks == [3] * 12 + [4] * 12


@pytest.mark.parametrize(
    ("bad", "error", "says"),
    [
        (on(Mixed(1, paid=True)), jetopt.OptionError, "needs max_tasks"),
        (on(Mixed(1, paid=True), max_tasks=11), jetopt.OptionError, "too few"),
        (on(Mixed(1, max_spins=4)), jetopt.UnsupportedError, "limit is 4"),
        (on(Mixed(1), journal=__file__), jetopt.InputError, "not a jetopt journal"),
        ({"backend": "cpu", "reads": 3}, jetopt.OptionError, "no option"),
        ({"profile": "missing"}, jetopt.OptionError, "No profile"),
        ("cpu", jetopt.OptionError, "must be a dict"),
    ],
)
def test_every_setup_is_checked_before_any_runs(bad, error, says):
    first = Mixed(1)
    with pytest.raises(error, match=f"setup 'bad'.*{says}"):
        jetopt.compare(THRUST, EVENTS, {"first": on(first), "bad": bad})
    assert first.tasks == []


def test_a_journal_is_shared_with_solve_and_a_replay_has_no_wall_time(tmp_path):
    device = Mixed(30, paid=True)
    setup = on(device, journal=tmp_path / "tasks.jsonl", precluster=6)
    events = [np.empty((0, 4)), *EVENTS]
    jetopt.solve(THRUST, events, **setup, max_tasks=12)
    with pytest.warns(jetopt.JetoptWarning, match="1 of 13 events are left out"):
        (again, _) = jetopt.compare(THRUST, events, {"m": {**setup, "max_tasks": 0}})
    assert (len(device.tasks), again.tasks, again.failed) == (12, 12, 0)
    assert again.device_time == pytest.approx(2.4)
    assert math.isnan(again.wall_time)


def test_a_queue_counts_as_wall_time_and_never_as_device_time():
    class Queued(RemoteDevice[IsingModel], Annealer):
        name, max_spins = "queued", 10

        def submit(self, program, shots, seed):
            return str(seed)

        def poll(self, task_id, program, shots, seed):
            time.sleep(0.02)
            return Samples(Mixed(shots).sample(program, shots, seed).values)

    (queued, _) = jetopt.compare(THRUST, EVENTS[:2], {"q": on(Queued(), max_tasks=2)})
    assert np.isnan([queued.device_time, queued.time_to_solution]).all()
    assert queued.wall_time_to_solution == pytest.approx(queued.wall_time / 200)
    assert queued.wall_time >= 0.04


def test_failures_are_counted_and_lose_no_paid_results():
    class Failing(Mixed):
        def sample(self, program, shots, seed):
            if len(program) == 8:
                raise self.error("it broke")
            return super().sample(program, shots, seed)

    setups = {
        "some": on(Failing(9, error=TaskError, paid=True), max_tasks=12),
        "all": on(Failing(9, error=jetopt.DeviceError, paid=True), max_tasks=12),
    }
    with pytest.warns(jetopt.JetoptWarning, match="failed on .*it broke"):
        result = jetopt.compare(THRUST, EVENTS, setups)
    assert (result.events.tolist(), result.failed.tolist()) == ([9, 0, 12], [3, 12, 0])
    assert math.isnan(result.solved_share[1])


def test_an_unproven_event_is_never_paid_for():
    problem, device = jetopt.MultiJetFunction(0.7, 2), Noise(0, max_spins=100)
    large = samples.events(1, 30)
    with pytest.warns(jetopt.JetoptWarning, match="1 of 3 events .* not proven"):
        result = jetopt.compare(problem, [*EVENTS[:2], *large], {"n": on(device, reads=2)})
    assert (result.events.tolist(), result.tasks[0]) == ([2, 2], 2)
    with pytest.raises(jetopt.UnsupportedError, match="precluster"):
        jetopt.compare(problem, large, {"cpu": {}})


def test_grovers_samples_are_its_shots():
    options = {"backend": "sparse", "oracle": "table", "seed": 2, "precluster": 4}
    (grover, _) = jetopt.compare(THRUST, EVENTS[:3], {"grover": options})
    solved = jetopt.solve(THRUST, EVENTS[:3], **options)
    assert (grover.solved_share, grover.shots) == (1, sum(solved.shots))
    assert 0 < grover.sample_success < 1


@pytest.mark.parametrize(
    ("changes", "error"),
    [
        ({"setups": {}}, jetopt.OptionError),
        ({"setups": [{}]}, jetopt.OptionError),
        ({"setups": {"random": {}}}, jetopt.OptionError),
        ({"sizes": 4}, jetopt.OptionError),
        ({"sizes": [0]}, jetopt.OptionError),
        ({"events": [np.empty((0, 4))]}, jetopt.InputError),
        ({"problem": jetopt.Progressive(jetopt.SingleCone(0.7))}, jetopt.UnsupportedError),
    ],
)
def test_a_wrong_request_is_refused(changes, error):
    with pytest.raises(error):
        jetopt.compare(**{"problem": THRUST, "events": EVENTS, "setups": {"cpu": {}}, **changes})


@pytest.fixture
def command(tmp_path, monkeypatch, capsys, pytestconfig):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "jetopt.toml").write_text(
        '[profiles.quick]\nbackend = "dwave"\nsweeps = 5\nreads = 10\njournal = "tasks.svg"\n'
        '[profiles."$exact$"]\nbackend = "cpu"\n'
    )
    given = (pytestconfig.rootpath / Z_POLE, "--max-events", "9", "--profile", "quick")
    return lambda *more: jetopt_command(capsys, "compare", *given, "--profile", "$exact$", *more)


def test_a_dry_run_counts_and_writes_nothing(command, tmp_path):
    status, output, _ = command("--sizes", "4,6", "--dry-run", "--json")
    counts = [(row["name"], row["tasks_at_most"]) for row in json.loads(output)["results"]]
    assert (status, counts) == (0, [("quick", 18), ("$exact$", 0)])
    assert "max_tasks=3 is too few" in command("--dry-run", "-O", "max_tasks=3")[1]
    assert [path.name for path in tmp_path.iterdir()] == ["jetopt.toml"]


def test_the_command_gives_a_table_json_and_a_plot(command, tmp_path):
    status, output, _ = command("--plot", "sizes.svg")
    assert status == 0
    assert [line.split()[0] for line in output.splitlines()[1:4]] == ["quick", "$exact$", "random"]
    assert "quick (simulator)" in (tmp_path / "sizes.svg").read_text()
    document = json.loads(command("--json")[1], parse_constant=pytest.fail)
    assert document["results"][2]["time_to_solution"] is None
    assert document["setups"]["quick"]["options"]["sweeps"] == 5
    assert sum(row["events"] for row in document["by_size"]) == 27


@pytest.mark.parametrize(
    "flags", [("--plot", "tasks.svg"), ("--profile", "quick"), ("--sizes", "4;6")], ids=str
)
def test_the_command_refuses_before_it_runs(command, flags, tmp_path):
    assert command(*flags)[0] == 2
    assert not (tmp_path / "tasks.svg").exists()
