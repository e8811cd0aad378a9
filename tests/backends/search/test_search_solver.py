import json
import pickle
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

import jetopt
from jetopt_backends.search import GateDevice, SearchOptions, gate_backend
from jetopt_backends.search.factory import OracleFactory
from jetopt_backends.sparse.device import SparseDevice
from jetopt_core import Events, JetProblem
from jetopt_plugins.dispatch.opened import OpenBackend
from jetopt_plugins.settings import resolve_settings
from tests.backends.search.branches import optimum, random_event, with_energy

CASES = json.loads((Path(__file__).parents[2] / "data" / "cases.json").read_text())
ROUTES = [{"loader": "sequential"}, {"loader": "parallel"}, {"oracle": "table"}]
PROBLEMS = {
    "thrust": jetopt.Thrust,
    "single-cone": jetopt.SingleCone,
    "stable-cone": jetopt.StableCone,
}


def solve(problem, events, **options):
    options = {"backend": "sparse", "seed": 1, "failure_probability": 1e-4, **options}
    return jetopt.solve(problem, events, **options)


@dataclass(frozen=True)
class SmallOptions(SearchOptions):
    qubits: int = 6
    depth: int | None = None


class SmallDevice(GateDevice):
    name, max_shots = "small", 50

    def __init__(self, options):
        self.max_qubits, self.max_depth = options.qubits, options.depth
        self.sparse = SparseDevice()

    def sample(self, program, shots, seed):
        assert self.refusal(program) is None
        return self.sparse.sample(program, shots, seed)


SMALL = gate_backend(name="small", summary="a test", device=SmallDevice, options=SmallOptions)


@dataclass(frozen=True)
class Hardest(JetProblem):
    """A plugin's problem: the one particle with the most energy."""

    fault: str = ""
    name = "hardest"

    def score(self, jets):
        return jets[:, 3]

    def candidates(self, event):
        one_each = np.eye(len(event), dtype=np.int32) - 1
        if self.fault == "grows" and event[0, 3] > 100:
            return (np.arange(2 ** len(event))[:, None] >> np.arange(len(event)) & 1) - 1
        return {"shape": one_each[:, 1:], "labels": one_each + 5}.get(self.fault, one_each)


@pytest.mark.parametrize("route", ROUTES, ids=str)
@pytest.mark.parametrize(
    "case", [c for c in CASES if c["problem"] in PROBLEMS and c["value"]], ids=lambda c: c["name"]
)
def test_the_shared_hard_cases(case, route):
    parameters = {key: case[key] for key in ("radius", "transverse") if key in case}
    result = solve(PROBLEMS[case["problem"]](**parameters), case["particles"], **route)
    assert result.status == "approximate"
    assert result.value == pytest.approx(case["value"], rel=1e-3)
    assert result.value >= case["value"] - result.rounding_bound - 1e-9


@pytest.mark.parametrize(
    ("problem", "particles", "options", "tolerance"),
    [
        (jetopt.Thrust(), 64, {"bits": 20}, 1e-5),
        (jetopt.Thrust(), 16, {"bits": 20, "loader": "parallel"}, 1e-5),
        (jetopt.Thrust(transverse=True), 11, {}, 1e-5),
        (jetopt.SingleCone(0.7), 16, {"bits": 16}, 1e-3),
        (jetopt.SingleCone(0.7), 8, {"bits": 12, "loader": "parallel"}, 1e-2),
        (jetopt.StableCone(0.7), 10, {}, 1e-9),
        (jetopt.Progressive(jetopt.SingleCone(0.7), jets=3), 8, {}, 1e-3),
        (jetopt.Progressive(jetopt.StableCone(0.7)), 6, {}, 1e-9),
        (jetopt.Progressive(jetopt.StableCone(0.7)), 6, {"oracle": "table"}, 1e-9),
        (jetopt.MultiCone(0.7, 2), 5, {"oracle": "table"}, 1e-9),
    ],
    ids=str,
)
def test_whole_searches_agree_with_the_cpu(problem, particles, options, tolerance):
    event = random_event(4, particles, "unbalanced")
    result, exact = solve(problem, event, **options), jetopt.solve(problem, event)
    assert exact.status == "optimal"
    assert result.value == pytest.approx(exact.value, rel=tolerance)
    if problem == jetopt.SingleCone(0.7) and particles == 16:
        assert 0 < result.rounding_bound < 0.01 * exact.value


def test_a_result_counts_what_the_device_was_given(monkeypatch):
    given, sample = [], SparseDevice.sample

    def recorded(self, program, shots, seed):
        given.append(program)
        return sample(self, program, shots, seed)

    monkeypatch.setattr(SparseDevice, "sample", recorded)
    result = solve(jetopt.Thrust(), random_event(0, 6), shots=3, bits=8)
    steps = sum(circuit.counts["z"] for circuit in given)  # The comparison has the only z.
    assert (result.tasks, result.shots) == (len(given), 3 * len(given))
    draws = result.oracle_calls - 3 * (steps + len(given))
    assert 1 <= draws < 30
    assert 1 <= result.calls_to_best < result.oracle_calls
    assert result.qubits == max(circuit.qubits for circuit in given)
    assert result.depth == max(circuit.depth for circuit in given)


def test_both_loaders_run_the_same_search():
    first, second = (solve(jetopt.Thrust(), random_event(0, 7), **route) for route in ROUTES[:2])
    assert (first.labels.tolist(), first.oracle_calls) == (
        second.labels.tolist(),
        second.oracle_calls,
    )
    assert first.qubits < second.qubits
    assert first.depth > second.depth


def test_the_table_serves_a_plugins_problem_and_admits_it_has_no_speed_up():
    events = [random_event(seed, 1 + seed) for seed in range(5)]
    result = solve(Hardest(), events, backend=SMALL)
    assert result.value.tolist() == [event[:, 3].max() for event in events]
    assert all("no speed-up" in note for note in [*result.note, result.attrs["note"]])
    assert result.attrs["options"]["loader"] == "read-write"


@pytest.mark.parametrize("fault", ["shape", "labels"])
def test_malformed_candidates_are_an_error(fault):
    with pytest.raises(jetopt.SolverError, match=fault):
        solve(Hardest(fault), random_event(0, 3), backend=SMALL)


def test_an_event_with_unforeseen_candidates_fails_alone():
    events = [1000 * random_event(0, 6), random_event(0, 6)]
    with pytest.warns(jetopt.JetoptWarning, match="needs 10 qubits"):
        result = solve(Hardest("grows"), events, backend=SMALL)
    assert result.status.tolist() == ["failed", "approximate"]


def test_a_huge_job_is_refused_without_building_its_circuit(monkeypatch):
    built, costliest = [], OracleFactory.costliest

    def recorded(self, particles):
        built.append(particles)
        return costliest(self, particles)

    monkeypatch.setattr(OracleFactory, "costliest", recorded)
    message = r"3,000 particles, and even a search of 257 .* Try precluster=256, or the cpu backend"
    with pytest.raises(jetopt.UnsupportedError, match=message):
        solve(jetopt.Thrust(), random_event(0, 3000), bits=3)
    assert max(built) == 257 == resolve_settings("sparse").backend.capabilities.max_particles + 1


class OwnThrust(jetopt.Thrust):
    pass


@pytest.mark.parametrize(
    ("problem", "particles", "options", "message"),
    [
        (jetopt.Thrust(), 3, {"loader": "read-write"}, "sequential or parallel loader"),
        (jetopt.Thrust(), 3, {"oracle": "table", "loader": "parallel"}, "classical values"),
        (jetopt.Thrust(), 3, {"oracle": "table", "loader": "read-only"}, "stores every"),
        (Hardest(), 3, {}, "try oracle=table"),
        (jetopt.MultiCone(0.001, 2), 3, {}, "at least bits=23"),
        (OwnThrust(), 3, {}, "no arithmetic oracle"),
        (jetopt.JetFunction(0.7), 3, {}, "no candidate"),
        (jetopt.MultiCone(0.7, 3), 3, {"oracle": "table"}, "no candidate.*oracle=arithmetic"),
        (jetopt.SingleCone(0.001), 3, {}, "at least bits=23"),
        (jetopt.Thrust(), 10**5, {"bits": 3}, "at most 4,096.*precluster=256"),
        (Hardest(), 129, {"oracle": "table"}, "at most 128.*precluster=128"),
        (jetopt.Thrust(), 257, {"bits": 3}, r"needs 20 qubits.*precluster=256"),
        (jetopt.Thrust(), 9, {"backend": SMALL}, r"qubits, and small has 6.*precluster=\d.*sparse"),
        (jetopt.Thrust(), 4, {"backend": SMALL, "depth": 15}, r"depth of up to \d+.*allows 15"),
        (
            jetopt.Thrust(),
            2,
            {"backend": SMALL, "oracle": "arithmetic"},
            r"needs \d+ qubits, and small has 6.*precluster.*fewer bits.*table.*sparse",
        ),
    ],
)
def test_refusals_give_the_reason(problem, particles, options, message):
    with pytest.raises(jetopt.UnsupportedError, match=message):
        solve(problem, random_event(0, particles), **options)


@pytest.mark.parametrize(
    "options",
    [
        *({"bits": bits} for bits in (1, 49, 2.5)),
        *({"failure_probability": chance} for chance in (0, 1, -0.1)),
        {"shots": 0},
        {"shots": 51},
        {"oracle": "magic"},
    ],
    ids=str,
)
def test_wrong_options_are_named(options):
    with pytest.raises(jetopt.OptionError, match=next(iter(options))):
        solve(jetopt.Thrust(), np.eye(3), backend=SMALL, **options)


@pytest.mark.parametrize(
    "options",
    [
        {"qubits": 1},
        {"qubits": 8},
        {"qubits": 9, "depth": 400},
        {"oracle": "arithmetic", "bits": 4, "qubits": 106},
        {"oracle": "arithmetic", "bits": 4, "qubits": 1000, "loader": "parallel"},
    ],
    ids=str,
)
def test_the_particle_limit_and_the_cost_hold(options):
    opened = OpenBackend(resolve_settings(SMALL, None, options))
    limit = opened.solver.particle_limit(jetopt.Thrust(), opened.loader)
    assert opened.solver.refusal(jetopt.Thrust(), opened.loader, limit + 1)
    event = random_event(0, limit)
    result = solve(jetopt.Thrust(), event, backend=SMALL, failure_probability=0.01, **options)
    assert 0 < result.tasks <= opened.cost(jetopt.Thrust(), Events.from_arrays([event])).tasks


@pytest.mark.parametrize("scale", [1e-200, 1e-20, 1e20, 1e200])
def test_the_scale_of_an_event_does_not_matter(scale):
    event = random_event(0, 5)
    assert solve(jetopt.Thrust(), scale * event).value == pytest.approx(
        optimum(jetopt.Thrust(), event)
    )


@pytest.mark.parametrize("route", ROUTES, ids=str)
def test_an_event_in_which_nobody_can_join_has_no_jet(route):
    result = solve(jetopt.SingleCone(0.7), with_energy(np.eye(3), 10.0), **route)
    assert (result.value, result.labels.tolist(), result.rounding_bound) == (0, [-1] * 3, 0)


def test_a_description_can_be_sent_to_a_worker():
    copy = pickle.loads(pickle.dumps(resolve_settings("sparse").backend))
    assert copy.create(copy.options()).device.name == "sparse"
