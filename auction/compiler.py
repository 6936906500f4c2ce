"""Numba, set up to compile a kernel once. It is imported when the first kernel is compiled or loaded.

Left to itself, numba optimises every function and turns it into machine code, and does so again in each caller up the
chain. Here an inner function is only translated, and the kernel that Python calls is optimised as a whole.
"""

import contextlib
import gc
import time
import types
from collections.abc import Callable
from typing import Any

import numba
from numba.core import codegen, compiler, event

# Without the runtime (_nrt), passing an array costs no atomic reference count, which two threads would fight over.
OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


class _Translation(codegen.JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout
        passes, builder = self._codegen._function_pass_manager()
        for function in module.functions:
            if not function.is_declaration:
                passes.run(function, builder)

    def finalize(self) -> None:
        self._finalized = True


class _Program(_Translation):
    finalize = codegen.JITCodeLibrary.finalize

    def add_linking_library(self, library: Any) -> None:
        if library not in self._linking_libraries:
            super().add_linking_library(library)
            for callee in library._linking_libraries if isinstance(library, _Translation) else ():
                self.add_linking_library(callee)

    def _optimize_final_module(self) -> None:
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)


class _Pipeline(compiler.Compiler):
    def define_pipelines(self) -> Any:
        state = self.state
        kind = _Translation if state.flags.no_cpython_wrapper else _Program
        state.library = kind(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        if kind is _Translation:  # numba knows a function by a built-in object, which here is never called
            state.targetctx.get_executable = lambda *_: [].copy
        return super().define_pipelines()


def is_switched_off() -> bool:
    """Whether NUMBA_DISABLE_JIT is set."""
    return bool(vars(numba.config)["DISABLE_JIT"])


def dispatcher(function: types.FunctionType, from_python: bool, inline: bool) -> Any:
    """Numba's version of a function. One that is called `from_python` is cached on disk."""
    options: dict[str, Any] = OPTIONS | {"pipeline_class": _Pipeline, "no_cpython_wrapper": not from_python}
    made = numba.njit(inline="always" if inline else "never", **options)(function)
    if from_python and not is_switched_off():
        with contextlib.suppress(RuntimeError):  # no writable folder for the cache
            made.enable_caching()
            _forgive(made._cache)
    # One version serves every whole number. Numba would compile another for each constant and each width.
    template = made.get_call_template
    made.get_call_template = lambda kinds, named: template(
        tuple(numba.int64 if kind == numba.int32 else numba.types.unliteral(kind) for kind in kinds), named
    )
    return made


def is_cached(made: Any) -> bool:
    """Whether a dispatcher can start without compiling."""
    try:
        return bool(made.signatures or made._cache._cache_file._load_index())
    except AttributeError:  # numba has no public way to ask, and a wrong answer only costs time
        return False


class Watcher(event.Listener):
    """Calls `begins(count)` for each function that isn't in the cache, and `took(seconds)` when the compiler rests."""

    begins: Callable[[int], None]
    took: Callable[[float], None]

    def __init__(self) -> None:
        self._count = 0
        self._depth, self._since, self._compiled, self._collects = 0, 0.0, False, True
        event.register("numba:compiler_lock", self)
        event.register("numba:compile", self)

    def on_start(self, happening: event.Event) -> None:
        if happening.kind == "numba:compile":
            self._compiled, self._count = True, self._count + 1
            self.begins(self._count)
        elif not self._depth:
            self._since, self._collects = time.perf_counter(), gc.isenabled()
            gc.disable()  # the compiler makes millions of objects, and sifting them takes a sixth of its time
        self._depth += 1

    def on_end(self, _: event.Event) -> None:
        self._depth -= 1
        if not self._depth:
            if self._collects:
                gc.enable()
            if self._compiled:  # and did not only load from the cache
                self.took(time.perf_counter() - self._since)
            self._compiled = False


WATCHER = Watcher()


def _forgive(cache: Any) -> None:
    """Let a full disk, or an index that names the types of another version, cost only the time to compile."""
    load_index = cache._cache_file._load_index

    def readable_index() -> Any:
        with contextlib.suppress(Exception):  # unpickling can raise anything
            return load_index()
        return {}

    cache._cache_file._load_index = readable_index
    cache._guard_against_spurious_io_errors = lambda: contextlib.suppress(OSError)
