"""Builds the small C++ drivers that call the libraries in the fastjet wheel."""

import ctypes
import importlib.util
import shutil
import subprocess
from pathlib import Path

import numpy as np

from jetopt_core.arrays import Floats, offsets_from


def missing() -> str | None:
    """Why no driver can be built here, or None if one can."""
    if shutil.which("g++") is None:
        return "g++ is not installed"
    return None if _libraries("*") else "the fastjet wheel is not installed"


def _libraries(pattern: str) -> list[Path]:
    spec = importlib.util.find_spec("fastjet")
    if spec is None or spec.origin is None:
        return []
    return sorted(Path(spec.origin).parent.glob(f"lib*/lib{pattern}.so"))


def build(source: Path, pattern: str, folder: Path) -> ctypes.CDLL:
    if reason := missing():
        raise RuntimeError(f"{source.name} cannot be built: {reason}.")
    libraries = _libraries(pattern)
    driver = folder / f"{source.stem}_driver.so"
    home = libraries[0].parent
    flags = ["-O2", "-shared", "-fPIC", f"-I{home.parent / 'include'}", f"-Wl,-rpath,{home}"]
    linked = ["-Wl,--no-as-needed", *libraries]
    subprocess.run(["g++", *flags, source, *linked, "-o", driver], check=True)
    return ctypes.CDLL(str(driver))


def event_arguments(events: list[Floats], radius: float) -> tuple[object, ...]:
    """What every driver takes first: rows of px, py, pz, E, their offsets, their count, and R."""
    rows = np.ascontiguousarray(np.concatenate(events), np.float64)
    offsets = offsets_from([len(event) for event in events])
    return rows.ctypes, offsets.ctypes, ctypes.c_int64(len(events)), ctypes.c_double(radius)
