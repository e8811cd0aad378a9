"""Installs the committed project in new environments outside the checkout, and uses it there.

    python -m tests.install_check [PYTHON ...]

With no arguments it takes whichever of python3.11 to python3.14 run. The first also runs the tests
with the oldest release that pyproject.toml allows of each dependency. It downloads packages, so it
is not part of the test suite.
"""

import itertools
import os
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

import h5py
from packaging.requirements import Requirement

from tests.vendor_settings import VENDOR_SETTINGS

ROOT = Path(__file__).resolve().parents[1]
UV = [sys.executable, "-m", "uv", "--quiet"]
RUN = ["jetopt", "run", "events.gz"]
FEW = [*RUN, "--max-events", "1", "-O", "precluster=3"]

# What each extra makes possible.
EXTRAS = {
    "precluster": FEW,
    "dwave": [*FEW, "--backend", "dwave"],
    "qiskit": [*FEW, "--backend", "qiskit"],
    "braket": [*FEW, "--backend", "braket"],
    "plot": ["sh", "-c", "jetopt run events.gz -o t.csv && jetopt plot event t.csv -o event.png"],
    "dask": ["python", "on_dask.py"],
    "hdf5": ["jetopt", "run", "events.h5"],
    "http": ["python", "over_http.py"],
}
# These need the tools of the `docs` and `dev` extras.
NOT_WITH_FLOORS = ("test_coffea_example.py", "test_docstrings.py", "test_website.py")
SCRIPTS = {
    "test_conformance.py": """
from jetopt_conformance import parametrize_with_checks

@parametrize_with_checks("cpu", checks=["thrust", "order"])
def test_conformance(check):
    check()
""",
    "on_dask.py": """
import contextlib, importlib.util, subprocess, sys

if __name__ == "__main__":
    with contextlib.ExitStack() as stack:
        address = "tcp://127.0.0.1:9"
        if importlib.util.find_spec("distributed"):
            from distributed import LocalCluster
            cluster = LocalCluster(n_workers=1, host="127.0.0.1", dashboard_address=None)
            address = stack.enter_context(cluster).scheduler_address
        sys.exit(subprocess.run(["jetopt", "run", "events.gz", "--scheduler", address]).returncode)
""",
    "over_http.py": """
import http.server, subprocess, sys, threading

server = http.server.HTTPServer(("127.0.0.1", 0), http.server.SimpleHTTPRequestHandler)
threading.Thread(target=server.serve_forever, daemon=True).start()
address = f"http://127.0.0.1:{server.server_port}/events.gz"
sys.exit(subprocess.run(["jetopt", "run", address]).returncode)
""",
}


class Environment:
    def __init__(self, scratch, python, source, extra=None, pins=()):
        self.label = f"{Path(python).name}, {source.rsplit('/', 1)[-1]}, [{extra or ''}]"
        self.label += ", oldest" if pins else ""
        self.folder = Path(tempfile.mkdtemp(dir=scratch))
        venv = self.folder / "venv"
        subprocess.run([*UV, "venv", "--seed", "--python", python, venv], check=True, cwd=scratch)
        wanted = f"jetopt{f'[{extra}]' if extra else ''} @ {source}"
        (constraints := self.folder / "pins.txt").write_text("\n".join(pins))
        install = [*UV, "pip", "install", "--python", venv, "--constraint", constraints, wanted]
        subprocess.run(install, check=True, cwd=scratch)
        shutil.copy(ROOT / "examples/z_pole.hepmc3.gz", self.folder / "events.gz")
        with h5py.File(self.folder / "events.h5", "w") as file:
            file.update(px=[[1.0, -1.0]], py=[[0.0, 0.0]], pz=[[2.0, -2.0]])
        for name, code in SCRIPTS.items():
            (self.folder / name).write_text(code)
        self.variables = {
            **os.environ,
            **VENDOR_SETTINGS,
            "PATH": f"{venv / 'bin'}{os.pathsep}{os.environ['PATH']}",
            "XDG_CACHE_HOME": str(self.folder / "cache"),
            "XDG_CONFIG_HOME": str(self.folder),
            "PYTHONPYCACHEPREFIX": str(self.folder / "bytecode"),
            "PYTHONDONTWRITEBYTECODE": "",
        }

    def expect(self, command, status=0, says="", folder=None):
        run = subprocess.run(
            command, cwd=folder or self.folder, env=self.variables, capture_output=True, text=True
        )
        if run.returncode != status or says not in run.stdout + run.stderr:
            sys.exit(f"FAILED {self.label}: {' '.join(command)}\n{run.stdout}{run.stderr}")
        print(f"ok  {self.label}: {' '.join(command)}", flush=True)

    def make_read_only(self):
        """A file in the place of each cache folder stops root too, which permissions do not."""
        for marker in list(self.folder.glob("venv/lib/*/site-packages/jetopt*/**/__init__.py")):
            shutil.rmtree(marker.parent / "__pycache__", ignore_errors=True)
            (marker.parent / "__pycache__").touch()
            marker.parent.chmod(0o555)


def runs(python):
    return (
        shutil.which(python) and not subprocess.run([python, "-V"], capture_output=True).returncode
    )


def floors(clone, with_extras):
    """Each requirement, pinned to its floor. An extra may raise a floor of the base package."""
    project = tomllib.loads((clone / "pyproject.toml").read_text())["project"]
    requirements = project["dependencies"]
    for extra, listed in project["optional-dependencies"].items():
        if with_extras and extra not in ("docs", "test", "dev"):
            requirements += listed
    pins = {Requirement(text).name: text.replace(">=", "==") for text in requirements}
    pins.pop("jetopt", None)
    return list(pins.values())


def check_floors(scratch, python, wheel):
    clone = scratch / "clone"
    # Typer before 0.16 does not work with Click 8.2, and does not say so.
    base = Environment(scratch, python, wheel, pins=[*floors(clone, False), "click<8.2"])
    for output in ("out.root", "out.parquet", "out.csv", "out.jsonl"):
        base.expect([*RUN, "--shapes", "-o", output], says="optimal")
        read_back = f"import jetopt; print(jetopt.read_results({output!r}).status[0])"
        base.expect(["python", "-c", read_back], says="optimal")
    base.expect(["jetopt", "run", "--help"], says="--problem")
    base.expect(["jetopt", "run", "--radiu", "1"], status=2, says="--radius")
    skipped = [f"--ignore-glob=*/{name}" for name in NOT_WITH_FLOORS]
    Environment(scratch, python, wheel, "test", floors(clone, True)).expect(
        ["pytest", "-q", "-n", "auto", "--maxprocesses", "4", "--dist", "loadfile", *skipped],
        folder=clone,
    )


def main(scratch):
    pythons = sys.argv[1:] or list(filter(runs, (f"python3.{minor}" for minor in range(11, 15))))
    subprocess.run(["git", "clone", "--quiet", ROOT, scratch / "clone"], check=True)
    subprocess.run([*UV, "build", "--out-dir", scratch, scratch / "clone"], check=True)
    wheel, sdist = (next(scratch.glob(pattern)).as_uri() for pattern in ("*.whl", "*.tar.gz"))
    for python, source in itertools.product(
        pythons, (wheel, sdist, f"git+{scratch.as_uri()}/clone")
    ):
        environment = Environment(scratch, python, source, "conformance")
        environment.expect(RUN, says="optimal")
        environment.expect(["pytest", "test_conformance.py"], says="4 passed")

    base = Environment(scratch, pythons[0], wheel)
    base.make_read_only()
    base.expect(RUN, says="optimal")
    for (extra, command), python in zip(EXTRAS.items(), itertools.cycle(reversed(pythons))):
        base.expect(command, status=2, says=f'pip install ".[{extra}]"')
        chosen = pythons[0] if extra == "dwave" else python  # PyQUBO has no wheel for Python 3.14.
        Environment(scratch, chosen, wheel, extra).expect(command)
    check_floors(scratch, pythons[0], wheel)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
