"""Vector's behaviours for Awkward arrays, in a form that lets the arrays be pickled."""

import functools
from collections import UserDict
from typing import Any


class _Behavior(UserDict[Any, Any]):
    """Filled on first use, because Vector imports SymPy, which takes half a second."""

    def __init__(self, entries: Any = None) -> None:
        if entries is not None:
            super().__init__(entries)

    @functools.cached_property
    def data(self) -> dict[Any, Any]:  # type: ignore[override]
        import vector.backends.awkward

        return dict(vector.backends.awkward.behavior)

    def __reduce__(self) -> Any:  # Vector's own mapping holds lambdas, which pickle refuses.
        return behavior, ()


@functools.cache
def behavior() -> _Behavior:
    return _Behavior()
