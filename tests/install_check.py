"""Installs the committed project in new environments outside the checkout, and uses it there.

    python -m tests.install_check [PYTHON ...]

With no arguments it takes whichever of python3.11, 3.12 and 3.13 run. It downloads packages, so it
is not part of the test suite.
"""

import itertools
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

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
}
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
}


class Environment:
    def __init__(self, scratch, python, source, extra=None):
        self.label = f"{Path(python).name}, {source.rsplit('/', 1)[-1]}, [{extra or ''}]"
        self.folder = Path(tempfile.mkdtemp(dir=scratch))
        venv = self.folder / "venv"
        subprocess.run([*UV, "venv", "--python", python, venv], check=True, cwd=scratch)
        wanted = f"jetopt{f'[{extra}]' if extra else ''} @ {source}"
        subprocess.run([*UV, "pip", "install", "--python", venv, wanted], check=True, cwd=scratch)
        shutil.copy(ROOT / "examples/z_pole.hepmc3.gz", self.folder / "events.gz")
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

    def expect(self, command, status=0, says=""):
        run = subprocess.run(
            command, cwd=self.folder, env=self.variables, capture_output=True, text=True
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


def main(scratch):
    pythons = sys.argv[1:] or list(filter(runs, ("python3.11", "python3.12", "python3.13")))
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
        Environment(scratch, python, wheel, extra).expect(command)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
