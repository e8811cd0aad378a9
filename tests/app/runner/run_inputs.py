"""Small event files, and a backend whose every answer depends on the seed."""

import ctypes
import os
import time

import awkward as ak
import numpy as np

from jetopt.cli import main
from jetopt_core import Capabilities, EventSolution, EventSolver
from jetopt_plugins import Backend
from jetopt_plugins.registry import registry


def random_events(count, seed=0):
    random = np.random.default_rng(seed)
    momenta = [random.normal(size=(random.integers(2, 9), 3)) for _ in range(count)]
    return [np.column_stack([p, np.linalg.norm(p, axis=1)]) for p in momenta]


def write_hepmc(path, events, weights=None, beam=11):
    """Event i has the number 100 + i. Its record starts with two beams."""
    lines = ["HepMC::Version 3.02.05", "HepMC::Asciiv3-START_EVENT_LISTING", r"W a\|b"]
    for index, event in enumerate(events):
        first, second = weights[index] if weights else (1 + index, 0.5)
        lines += [f"E {100 + index} 1 {len(event) + 2}", "U GEV MM", f"W {first} {second}"]
        lines += [f"P 1 0 {beam} 0 0 45 45 0 4", f"P 2 0 {-beam} 0 0 -45 45 0 4", "V -1 0 [1,2]"]
        for row, momentum in enumerate(np.asarray(event).tolist(), 3):
            lines.append(f"P {row} -1 22 {' '.join(map(repr, momentum))} 0 1")
    path.write_text("\n".join([*lines, "HepMC::Asciiv3-END_EVENT_LISTING", ""]))
    return path


def write_parquet(path, events):
    flat = ak.zip(dict(zip(("px", "py", "pz", "E"), np.concatenate(events).T.copy(), strict=True)))
    particles = ak.unflatten(flat, [len(event) for event in events])
    ak.to_parquet(ak.Array({"particles": particles}), path, row_group_size=7)
    return path


def mixed_inputs(folder, count=20):
    """Two files that can only be read from the start, about one that can be read anywhere."""
    return [
        write_hepmc(folder / "a.hepmc3", random_events(count, 1)),
        write_parquet(folder / "b.parquet", random_events(count, 2)),
        write_hepmc(folder / "c.hepmc3", random_events(count, 3)),
    ]


class Dice(EventSolver):
    """DICE_PAUSE slows it down, and DICE_LOG names a file that gets a line for each event.

    DICE_HANG makes it wait for ever in native code: CDLL frees Python's lock, and PyDLL holds it.
    """

    capabilities = Capabilities(forms=("objective",), stochastic=True)
    solved = 0

    def columns(self, problem):
        return {"roll": float, "face": str}

    def solve_event(self, job):
        Dice.solved += 1
        time.sleep(float(os.environ.get("DICE_PAUSE", 0)))
        if log := os.environ.get("DICE_LOG"):
            with open(log, "a") as file:  # noqa: PTH123
                print(os.getpid(), file=file)
        if library := os.environ.get("DICE_HANG"):
            mutex = ctypes.create_string_buffer(256)
            native = getattr(ctypes, library)(None)
            native.pthread_mutex_init(mutex, None)
            native.pthread_mutex_lock(mutex)
            print("hanging", flush=True)
            native.pthread_mutex_lock(mutex)
        labels = job.random.integers(2, size=len(job.event)) + job.problem.max_jets - 2
        columns = {"roll": job.random.random(), "face": f"={job.random.integers(6)}"}
        return EventSolution(labels.astype(np.int32), columns=columns)


def create_dice(options):
    return Dice()


DICE = Backend(name="dice", summary="", create=create_dice, capabilities=Dice.capabilities)

if __name__ == "__main__":
    registry().backends.offers["dice"] = [("tests", DICE)]
    main()
