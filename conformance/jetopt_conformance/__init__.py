"""The checks that every backend must pass.

They compare a solver's answers with independently known optima, and a device's samples with
programs whose outcome is known. Run them with `check_backend`, as pytest cases with
`parametrize_with_checks`, or with the command `jetopt conformance`.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from jetopt_conformance.parametrize import parametrize_with_checks
    from jetopt_conformance.report import Report
    from jetopt_conformance.suite import check_backend

__all__ = ["Report", "check_backend", "parametrize_with_checks"]

# pytest imports this package at every start, in any project, so it loads nothing until asked.
_MODULE_OF = {
    "Report": "report",
    "check_backend": "suite",
    "parametrize_with_checks": "parametrize",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _MODULE_OF:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(f"{__name__}.{_MODULE_OF[name]}"), name)
