"""Jets by global optimisation, on CPUs, gate quantum computers and annealers."""

import importlib
from typing import TYPE_CHECKING, Any

from jetopt_core import (
    DeviceError,
    InputError,
    JetFunction,
    JetoptError,
    JetoptWarning,
    MissingDependencyError,
    MultiCone,
    MultiJetFunction,
    MultiThrust,
    OptionError,
    Progressive,
    SingleCone,
    SolverError,
    StableCone,
    TaskError,
    Thrust,
    UnsupportedError,
    XCone,
)

if TYPE_CHECKING:
    from jetopt import compiled
    from jetopt.api import solve, thrust
    from jetopt.comparison import compare
    from jetopt.export import qaoa_circuit, search_circuit, to_bqm
    from jetopt.frames import boost
    from jetopt.readers import TruncatedError, read
    from jetopt.resources import count_resources
    from jetopt.results import read_results
    from jetopt.shapes import event_shapes
    from jetopt.subjettiness import nsubjettiness

# Awkward and Numba take a second to import, which `jetopt --help` should not pay.
_HOMES = {
    "TruncatedError": "jetopt.readers",
    "boost": "jetopt.frames",
    "compare": "jetopt.comparison",
    "count_resources": "jetopt.resources",
    "event_shapes": "jetopt.shapes",
    "nsubjettiness": "jetopt.subjettiness",
    "qaoa_circuit": "jetopt.export",
    "read": "jetopt.readers",
    "read_results": "jetopt.results",
    "search_circuit": "jetopt.export",
    "solve": "jetopt.api",
    "thrust": "jetopt.api",
    "to_bqm": "jetopt.export",
}

__all__ = [
    "DeviceError",
    "InputError",
    "JetFunction",
    "JetoptError",
    "JetoptWarning",
    "MissingDependencyError",
    "MultiCone",
    "MultiJetFunction",
    "MultiThrust",
    "OptionError",
    "Progressive",
    "SingleCone",
    "SolverError",
    "StableCone",
    "TaskError",
    "Thrust",
    "TruncatedError",
    "UnsupportedError",
    "XCone",
    "boost",
    "compare",
    "compiled",
    "count_resources",
    "event_shapes",
    "nsubjettiness",
    "qaoa_circuit",
    "read",
    "read_results",
    "search_circuit",
    "solve",
    "thrust",
    "to_bqm",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name == "__version__":
            return importlib.import_module("importlib.metadata").version("jetopt")
        if name == "compiled":
            return importlib.import_module("jetopt.compiled")
        if name not in _HOMES:
            raise AttributeError(f"module 'jetopt' has no attribute {name!r}")
        globals()[name] = getattr(importlib.import_module(_HOMES[name]), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
