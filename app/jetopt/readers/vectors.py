"""Vector's behaviours for Awkward arrays, in a form that lets the arrays be pickled."""

import functools
from typing import Any


class _Behavior(dict[Any, Any]):
    def __reduce__(self) -> Any:  # Vector's own mapping holds lambdas, which pickle refuses.
        return behavior, ()


@functools.cache
def behavior() -> dict[Any, Any]:
    import vector.backends.awkward

    return _Behavior(vector.backends.awkward.behavior)
