"""Compiles steps, the helpers of kernels, only as far as LLVM's intermediate code.

Numba would optimise each step, with all the steps that it calls, and turn it into machine code.
That code would never run, since every kernel gets its own copy of the step. Skipping it saves most
of the time of a first run.
"""

from typing import Any

import numba
from numba import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.extending import is_jitted


class _NoMachineCode:
    """Wraps Numba's code generator and ignores `set_env`, which needs machine code to exist."""

    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def __getattr__(self, name: str) -> Any:
        return getattr(self._codegen, name)

    def set_env(self, name: str, environment: Any) -> None:
        pass


class _IntermediateCode(JITCodeLibrary):  # type: ignore[misc]
    @property
    def codegen(self) -> Any:
        return _NoMachineCode(self._codegen)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class StepCompiler(Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _IntermediateCode(
            self.state.targetctx.codegen(), function.__qualname__
        )
        return super().compile_extra(function)


def step_dispatcher(function: Any, flags: dict[str, Any]) -> Any:
    """A function that is compiled once for each list of argument types, whoever calls it."""
    no_entries = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    dispatcher = numba.njit(pipeline_class=StepCompiler, **no_entries, **flags)(function)
    if is_jitted(dispatcher):
        template_for = dispatcher.get_call_template
        # Numba would compile another copy for every constant that is passed.
        dispatcher.get_call_template = lambda arguments, keywords: template_for(
            tuple(map(_without_constants, arguments)), keywords
        )
    return dispatcher


def _without_constants(kind: Any) -> Any:
    if isinstance(kind, types.BaseTuple):
        members = [_without_constants(member) for member in kind]
        return types.BaseTuple.from_types(members, getattr(kind, "instance_class", None))
    return types.unliteral(kind)
