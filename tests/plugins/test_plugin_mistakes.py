import re

import numpy as np
import pytest

import jetopt
from jetopt_backends.annealing import annealer_backend
from jetopt_backends.search import gate_backend
from jetopt_core import (
    Capabilities,
    Cost,
    Events,
    EventSolution,
    JetProblem,
    ReadWrite,
    RemoteDevice,
    Samples,
)
from jetopt_core.interleaved import InterleavedSolver
from jetopt_plugins import Backend
from jetopt_plugins.dispatch.opened import OpenBackend
from jetopt_plugins.settings import resolve_settings
from tests.plugins.paid_device import Blocking, Cloud, OneTaskSolver

EVENT = np.array([[0, 0, 2.0], [0, 0, -1]])


def backend_of(solver):
    return Backend(
        name="own", summary="", create=lambda _: solver, capabilities=solver.capabilities
    )


def solve(solver, **options):
    return jetopt.thrust(EVENT, backend=backend_of(solver), max_tasks=1, **options)


def cost(solver):
    opened = OpenBackend(resolve_settings(backend_of(solver)))
    return opened.cost(jetopt.Thrust(), Events.from_arrays([EVENT]))


def with_member(kind, name, member):
    return type("Mine", (kind,), {name: member})


@pytest.mark.parametrize("wrong", [lambda self: Cost(), lambda *_: (1, 10), Cost(1, 10)])
def test_a_wrong_cost_is_told_what_to_write_and_harms_no_run(wrong):
    solver = with_member(OneTaskSolver, "cost", wrong)(Cloud())
    with pytest.raises(jetopt.SolverError, match=r"Mine.cost.*def cost\(self, problem, loader, pa"):
        cost(solver)
    assert solve(solver).value == 1


@pytest.mark.parametrize(
    "wanted",
    [
        "refusal(self, problem, loader, particles)",
        "particle_limit(self, problem, loader)",
        "solve(self, job)",
        "solve_event(self, job)",
        "columns(self, problem)",
        "provenance(self)",
        "sample(self, program, shots, seed)",
        "submit(self, program, shots, seed)",
        "poll(self, task_id, program, shots, seed)",
        "settings(self)",
    ],
)
def test_any_wrong_signature_is_told_what_to_write(wanted, tmp_path):
    def wrong(self, a, b, c, d, e):
        pass

    name = wanted.split("(")[0]
    if hasattr(OneTaskSolver, name):
        solver = with_member(OneTaskSolver, name, wrong)(Cloud())
    else:
        solver = OneTaskSolver(with_member(Blocking if name == "sample" else Cloud, name, wrong)())
    message = f"Mine.{name}(self, a, b, c, d, e) does not take"
    with pytest.raises(jetopt.SolverError, match=re.escape(message)) as raised:
        solve(solver, journal=tmp_path / "tasks.jsonl")
    assert f"`def {wanted}`" in str(raised.value)


@pytest.mark.parametrize(
    ("device", "advice"),
    [
        (Blocking, r"Blocking must take .* `def __init__\(self, options\)`"),
        (with_member(RemoteDevice, "__init__", lambda *_: None), "Write its poll and submit"),
        (lambda options: Blocking, r"instead of an instance.*lambda options: Blocking\(\)"),
    ],
)
def test_a_device_that_cannot_be_made_is_told_what_to_write(device, advice):
    described = {"name": "own", "summary": "", "device": device}
    for backend in (gate_backend(**described), annealer_backend(**described, max_spins=4)):
        with pytest.raises(jetopt.SolverError, match=advice):
            jetopt.thrust(EVENT, backend=backend)


@pytest.mark.parametrize(
    ("score", "advice"),
    [
        (lambda self, jets: None, "returned None .* one number for each row"),
        (lambda self, jets: jets[:, 2].sum(), r"the shape \(\) .* one number for each row"),
        (lambda self, jet: jet[2], r"the shape \(4,\) for 3 jets"),
        (lambda self, px, py, pz, energy: pz, r"def score\(self, jets\)"),
    ],
)
def test_a_wrong_score_is_told_what_to_write(score, advice):
    problem = type("Mine", (JetProblem,), {"name": "mine", "score": score})()
    with pytest.raises(jetopt.SolverError, match=f"Mine.score.*{advice}"):
        jetopt.solve(problem, EVENT)


def test_a_loaders_wrong_signature_is_told_what_to_write():
    loader = with_member(ReadWrite, "workspace", lambda self, shape: np.zeros(shape))()
    assert loader.workspace(2).tolist() == [0, 0]
    with pytest.raises(jetopt.SolverError, match=r"def workspace\(self, shape, dtype\)"):
        loader.workspace(2, np.int32)


def test_capabilities_take_names_and_not_classes():
    with pytest.raises(TypeError, match="by name, such as 'thrust'"):
        Capabilities(problems=(jetopt.Thrust,))


def test_other_parameter_names_and_errors_inside_a_method_are_left_alone():
    def renamed(self, what, how, size, spare=None):
        return len(size)

    with pytest.raises(TypeError, match="has no len"):
        cost(with_member(OneTaskSolver, "cost", renamed)(Cloud()))


def test_a_program_needs_a_fingerprint_only_for_the_journal(tmp_path):
    def solve_event(self, job):
        return EventSolution(job.sample({"size": 2}, 1).values[0].astype(np.int32))

    device = Blocking()
    device.sample = lambda *_: Samples(np.array([[0, 1]], np.int8))
    solver = with_member(OneTaskSolver, "solve_event", solve_event)(device)
    assert solve(solver).value == 1
    with pytest.raises(jetopt.SolverError, match=r"type dict.*def fingerprint\(self\)"):
        solve(solver, journal=tmp_path / "tasks.jsonl")


def test_an_undeclared_column_gives_a_warning():
    def solve_event(self, job):
        return EventSolution(np.array([0, 1], np.int32), columns={"sweeps": 3})

    with pytest.warns(jetopt.JetoptWarning, match=r"left out: sweeps.*columns\(self, problem\)"):
        result = solve(with_member(OneTaskSolver, "solve_event", solve_event)(Cloud()))
    assert (result.value, "sweeps" in result.fields) == (1, False)


@pytest.mark.parametrize(
    ("rounds", "advice"),
    [
        (lambda self, job: None, "must be a generator"),
        (lambda self, job: (program for program in ["program"]), "list of SampleRequest"),
        (lambda self, job: (program for program in []), r"return EventSolution\(labels\)"),
    ],
)
def test_wrong_rounds_are_told_what_to_write(rounds, advice):
    members = {"rounds": rounds, "capabilities": OneTaskSolver.capabilities, "device": Cloud()}
    with pytest.raises(jetopt.SolverError, match=advice):
        solve(type("Mine", (InterleavedSolver,), members)())
