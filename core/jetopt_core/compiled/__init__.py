"""The decorators with which jetopt compiles functions. Import this lazily: Numba is slow to load.

A kernel is a compiled function that Python can call, and is cached on disk. A step is a compiled
helper that only kernels and other steps call.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import is_jitted

from jetopt_core.compiled.cache import KernelCache
from jetopt_core.compiled.dependencies import closure_digest
from jetopt_core.compiled.steps import step_dispatcher

Function = TypeVar("Function", bound=Callable[..., Any])


def _compiler(**more_flags: Any) -> Callable[[Function], Function]:
    flags = {"nogil": True, "error_model": "numpy", **more_flags}

    def compile_lazily(function: Function) -> Function:
        _prepare_for_caching(function, flags)
        dispatcher = numba.njit(**flags)(function)
        if is_jitted(dispatcher):  # False under NUMBA_DISABLE_JIT.
            dispatcher._cache = KernelCache(function)
            # Numba's hook imports every installed Numba extension, which takes seconds. Cached code
            # needs none of them, and Numba imports them anyway before it compiles.
            dispatcher._compilation_chain_init_hook = lambda: None
        return cast(Function, dispatcher)

    return compile_lazily


kernel = _compiler()
"""Compile with strict IEEE arithmetic, for signs that must come out the same on every machine."""

vector_kernel = _compiler(fastmath={"reassoc", "contract", "nsz"})
"""Compile so that sums may be reordered, which allows vector instructions. NaN is respected."""


def inlined(function: Function) -> Function:
    """Compile a step that is copied into its callers, has strict arithmetic and cannot allocate.

    Python cannot call it and it counts no references, so it is quicker to compile and to run.
    """
    return _step(function, forceinline=True)


def subroutine(function: Function) -> Function:
    """Like `inlined`, but called instead of copied: for a long step that has several callers."""
    return _step(function)


def _step(function: Function, **more_flags: Any) -> Function:
    flags = {"error_model": "numpy", "fastmath": False, "_nrt": False, **more_flags}
    _prepare_for_caching(function, flags)
    return cast(Function, step_dispatcher(function, flags))


def _prepare_for_caching(function: Any, flags: dict[str, Any]) -> None:
    function.compiler_flags = flags
    if function.__closure__:
        # Numba tells the functions of one factory apart by a counter that starts again in every
        # process, so two that different processes cached could be taken for each other.
        function.__qualname__ += f"_{closure_digest(function)}"
