"""The cache of compiled kernels never serves stale code, and never ends a run."""

import errno
import importlib
import os
import subprocess
import sys
import time
from pathlib import Path

import numba
import pytest

from jetopt_core import compile_notice
from jetopt_core.compiled import cache

SOURCES = {
    "__init__": "",
    "constants": "OFFSET = 100\n",
    "pairs": "import collections\nPair = collections.namedtuple('Pair', 'first second')\n",
    "deep": """
from jetopt_core.compiled import inlined
from toy.constants import OFFSET
@inlined
def shifted(x):
    return x + OFFSET
""",
    "helpers": """
import toy.deep
from jetopt_core.compiled import inlined
@inlined
def scaled(x):
    return 2 * toy.deep.shifted(x)
""",
    "unrelated": "NAME = 'a'\n",
    "main": """
from jetopt_core.compiled import kernel
from toy.helpers import scaled
from toy.unrelated import NAME
@kernel
def answer(pair):
    return scaled(pair.first)
def adder(amount):
    @kernel
    def add(x):
        return x + amount
    return add
""",
}


class Toy:
    """A package with a kernel, which is imported afresh for every call."""

    def __init__(self, folder):
        self.folder = folder / "toy"
        self.folder.mkdir()
        for name, text in SOURCES.items():
            (self.folder / f"{name}.py").write_text(text)

    def edit(self, name, old, new):
        (self.folder / f"{name}.py").write_text(SOURCES[name].replace(old, new))

    def forget(self):
        for name in [name for name in sys.modules if name.partition(".")[0] == "toy"]:
            del sys.modules[name]
        importlib.import_module("jetopt_core.compiled.dependencies")._source_digest.cache_clear()

    def load(self):
        self.forget()
        return importlib.import_module("toy.main")

    def call(self, main=None):
        """The kernel's answer, and whether it came from the cache."""
        kernel = (main or self.load()).answer
        pair = importlib.import_module("toy.pairs").Pair(first=1, second=5)
        return kernel(pair), bool(kernel.stats.cache_hits)

    def files(self):
        return sorted(self.folder.parent.rglob("*.kernel"))


@pytest.fixture
def toy(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    yield (package := Toy(tmp_path))
    package.forget()


@pytest.mark.parametrize(
    ("edit", "expected"),
    [
        (("helpers", "2 *", "3 *"), (303, False)),
        (("deep", "x + OFFSET", "x - OFFSET"), (-198, False)),
        (("constants", "100", "200"), (402, False)),
        (("pairs", "first second", "second first"), (202, False)),
        (("unrelated", "'a'", "'b'"), (202, True)),
    ],
)
def test_a_kernel_is_compiled_again_when_what_it_uses_changes(toy, edit, expected):
    assert toy.call() == (202, False)
    toy.edit(*edit)
    assert toy.call() == expected
    assert toy.call() == (expected[0], True)
    assert len(toy.files()) == 1


def test_a_process_that_outlives_an_upgrade_does_not_pass_its_code_off_as_new(toy):
    running = toy.load()
    toy.edit("helpers", "2 *", "3 *")
    assert toy.call(running) == (202, False)
    assert toy.call() == (303, False)


def test_damaged_files_are_replaced(toy):
    toy.call()
    (path,) = toy.files()
    whole = path.read_bytes()
    for damaged in (b"", whole[:-100], whole[:2000] + bytes(b ^ 1 for b in whole[2000:])):
        path.write_bytes(damaged)
        assert toy.call() == (202, False)
    assert toy.call() == (202, True)


def test_an_unwritable_folder_gives_way_to_the_users_and_then_to_none(toy, tmp_path):
    (toy.folder / "__pycache__").touch()
    (tmp_path / "home").touch()
    assert [toy.call(), toy.call()] == [(202, False), (202, False)]
    (tmp_path / "home").unlink()
    assert [toy.call(), toy.call()] == [(202, False), (202, True)]


def test_a_full_disk_costs_only_the_cache(toy, monkeypatch):
    def fill_the_disk(path, data):
        path.write_text("the start")
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", fill_the_disk)
    assert toy.call() == (202, False)
    assert toy.files() == []


def test_files_that_are_not_used_for_a_month_are_removed(toy):
    toy.call()
    (used,) = toy.files()
    (unused := used.with_name("renamed.kernel")).touch()
    for path in (used, unused):
        os.utime(path, (0, time.time() - cache.KEPT_UNUSED_FOR - 60))
    toy.call()
    toy.load().adder(1)(1)
    assert used.exists()
    assert not unused.exists()


def test_processes_at_once_processors_and_closures_keep_their_own_code(toy, tmp_path):
    def start(amounts, **environment):
        script = f"""
import sys, toy.main
kernels = [toy.main.adder(amount) for amount in {amounts}]
print([(add(1), len(add.stats.cache_hits)) for add in kernels], "numba.np.linalg" in sys.modules)
"""
        return subprocess.Popen(
            [sys.executable, "-c", script],
            cwd=tmp_path,
            env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "shared"), **environment},
            stdout=subprocess.PIPE,
            text=True,
        )

    generic = {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}
    together = [start([10]), start([20]), start([10], **generic)]
    printed = [process.communicate()[0] for process in together]
    assert printed == ["[(11, 0)] True\n", "[(21, 0)] True\n", "[(11, 0)] True\n"]
    assert len(toy.files()) == 3
    assert start([10, 20]).communicate()[0] == "[(11, 1), (21, 1)] False\n"


@pytest.mark.parametrize("terminal", [True, False])
def test_a_terminal_is_told_once_of_compiling(toy, monkeypatch, capfd, terminal):
    monkeypatch.setattr(os, "isatty", lambda _: terminal)
    for _cold_then_warm in range(2):
        monkeypatch.setattr(compile_notice, "_wanted", True)
        main = toy.load()
        main.adder(1)(1)
        main.adder(2)(1)
    assert capfd.readouterr().err.count("compiling") == terminal
