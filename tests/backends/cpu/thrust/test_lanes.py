import os
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest

from jetopt_backends.cpu import lanes


def exercise(values, stop, kept, flags):
    x = lanes.load(values, 1, stop)
    negative = x < 0.0
    lanes.store_chosen(kept, 0, negative, x)
    lanes.store_flags(flags, 1, stop, negative)
    mixed = lanes.where(negative, 2.0 * abs(x), x / 4.0 - 1.0) + lanes.sign(x) * x
    return lanes.count(negative), lanes.total(mixed), lanes.lane(x, lanes.largest_lane(x))


@pytest.mark.parametrize("path", ["avx512f", "avx2", "portable"])
def test_lanes_agree_with_numpy_and_stop_at_the_end_of_an_event(path, monkeypatch):
    if path == "avx2" and lanes._instruction_set() == "portable":
        pytest.skip("This processor has no AVX2.")
    monkeypatch.setattr(lanes, "_instruction_set", lambda: path)
    random, compiled = np.random.default_rng(0), numba.njit(exercise)
    for stop in range(1, 13):
        values, kept, flags = random.normal(size=12), np.empty(8), np.full(12, 7, np.int32)
        values[stop:] = np.nan
        count, total, largest = compiled(values, stop, kept, flags)
        read = values[1:stop][:8]
        x = np.pad(read, (0, 8 - len(read)))
        assert kept[:count].tolist() == x[x < 0].tolist()
        assert flags.tolist() == [7, *(read < 0), *[7] * (11 - len(read))]
        assert np.isclose(total, (np.where(x < 0, -2 * x, x / 4 - 1) + abs(x)).sum())
        assert largest == x.max()


def test_avx2_keeps_the_chosen_lanes_for_every_mask(monkeypatch):
    if lanes._instruction_set() == "portable":
        pytest.skip("This processor has no AVX2.")
    monkeypatch.setattr(lanes, "_instruction_set", lambda: "avx2")
    compiled, kept = numba.njit(exercise), np.empty(8)
    for choice in range(256):
        values = np.arange(9.0) * (1 - 2 * (2 * choice >> np.arange(9) & 1))
        count, _, _ = compiled(values, 9, kept, np.empty(9, np.int32))
        assert kept[:count].tolist() == values[values < 0].tolist()


ON_A_GENERIC_PROCESSOR = """
import numba, numpy as np
from llvmlite import binding as llvm
from jetopt_backends.cpu import lanes
from jetopt_backends.cpu.thrust import proof, search
from jetopt_core.loader import ReadWrite
from tests.backends.cpu.hard_events import enumerated_thrust

assert lanes._instruction_set() == "portable"
# Compiled afresh, since a cached kernel does not show its code. Numba's own counting of references
# is left out, because the x86 code generator rewrites it in place.
kernels = proof.climb_and_prove, search.search_events
climb, finish = (numba.njit(error_model="numpy", _nrt=False)(one.py_func) for one in kernels)
events = np.random.default_rng(0).normal(size=(50, 11, 3))
sums, proven = np.empty((50, 3)), np.empty(50, bool)
momenta = (*events.reshape(-1, 3).T.copy(), 1.0)
batch = momenta, 11 * np.arange(51), sums, np.empty(550, np.int32), proven
climb(*batch)
assert not proven.all()
finish(*batch, search.scratch_for(11, ReadWrite()), search.Limits(2**62, np.inf, 2**62))
values = np.linalg.norm(sums, axis=1) / np.linalg.norm(events, axis=2).sum(axis=1)
assert proven.all() and np.abs(values - list(map(enumerated_thrust, events))).max() < 1e-12

llvm.initialize_all_targets()
llvm.initialize_all_asmprinters()
triple = "aarch64-unknown-linux-gnu"
machine = llvm.Target.from_triple(triple).create_target_machine()
for kernel in (climb, finish):
    code = kernel.inspect_llvm(kernel.signatures[0])
    assert "llvm.x86" not in code
    module = llvm.parse_assembly(code)
    module.triple, module.data_layout = triple, str(machine.target_data)
    assert ".2d" in machine.emit_assembly(module)  # NEON's pairs of floats
"""


def test_thrust_is_exact_on_a_generic_processor_and_compiles_for_aarch64():
    done = subprocess.run(
        [sys.executable, "-c", ON_A_GENERIC_PROCESSOR],
        env=os.environ | {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""},
        cwd=Path(__file__).parents[4],
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stderr
