"""How the kernel is compiled: each function to LLVM's code, and then all of them together to machine code.

Numba would optimise and assemble each function anew with all that it calls, which takes most of its time.
This relies on numba's internals, so its version is capped.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import llvmlite.binding as llvm
import numba
from numba.core import codegen, compiler, registry
from numba.core.types import Any as ANY
from numba.core.types import Function as FunctionType
from numba.core.types.misc import VarArg, unliteral
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

from railweave_service.timetabling.jit.caching import use_cache

Function = TypeVar("Function", bound=Callable[..., Any])

# With NUMBA_BOUNDSCHECK=1, every index is checked, and the invariants after every move.
IS_CHECKED = bool(cast(Any, numba.config).BOUNDSCHECK)


class _Part(codegen.JITCodeLibrary):
    """One function's code, as numba first writes it."""

    def _optimize_functions(self, _: Any) -> None:
        pass

    def finalize(self) -> None:
        pass


# By function and types of arguments.
_results: dict[tuple[Callable[..., Any], tuple[Any, ...]], Any] = {}


def compiled(function: Function) -> Function:
    """Lets compiled code call a function. Called from Python, it stays plain Python."""

    class Typing(AbstractTemplate):
        key = function

        def generic(self, arguments: Any, _: Any) -> Any:
            return _compile(function, tuple(map(unliteral, arguments))).signature

    infer_global(function, FunctionType(Typing))

    @lower_builtin(function, VarArg(ANY))
    def lower(context: Any, builder: Any, call: Any, arguments: Any) -> Any:
        description = _compile(function, call.args).fndesc
        if not isinstance(context.active_code_library, _Part):
            _link_parts(context.active_code_library, description.llvm_func_name)
        return context.call_internal(builder, description, call, arguments)

    return function


def _compile(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    if (function, arguments) not in _results:
        flags, target = compiler.Flags(), registry.cpu_target
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
        # Without numba's runtime there is no reference counting, which would cost more than the search.
        flags.nrt, flags.error_model = False, "numpy"
        part = _Part(target.target_context.codegen(), function.__qualname__)
        contexts = target.typing_context, target.target_context
        result = compiler.compile_extra(*contexts, function, arguments, None, flags, {}, library=part)
        _results[function, arguments] = result
    return _results[function, arguments]


def _link_parts(library: Any, root: str) -> None:
    """All but the root become private, so that LLVM may inline them and change how they are called."""
    module = llvm.parse_assembly("")
    for result in _results.values():
        module.link_in(result.library._final_module, preserve=True)
        for needed in result.library._linking_libraries:
            library.add_linking_library(needed)
    for function in module.functions:
        if not function.is_declaration and function.name != root:
            function.linkage = "internal"
    library._final_module.link_in(module)


def entry_point(function: Function) -> Function:
    """Compiles a function for calls from Python, with the GIL released. It may make one compiled call."""
    dispatcher = numba.njit(nogil=True, _nrt=False, no_cfunc_wrapper=True)(function)
    use_cache(dispatcher)
    return cast(Function, dispatcher)
