"""How kernels run: as plain Python while the work is tiny, and compiled by numba from then on.

Compiled kernels are cached on disk, free of the GIL, and unable to allocate. Both ways must give the same result, so a
kernel keeps to float64 and to integers that can't overflow. One that needs `exp` or `log` is declared `heavy`.
"""

import functools
import hashlib
import threading
import time
import types
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])

int64 = cast(Callable[[Any], int], np.int64)  # widens a number in both ways of running, which `int` does not

TINY = 4000  # entries in the largest array of a call that is interpreted
# Seconds of interpreting after which it pays to load the kernels from the cache, and to compile them.
WORTH_LOADING, WORTH_COMPILING = 0.3, 8.0

# Each is told whenever a function has to be compiled, with about the share of all functions that have been.
on_compile: list[Callable[[float], None]] = []
_MARKED: list[Callable[..., Any]] = []
_MAKING = threading.Lock()  # two threads that each made a kernel's version would each compile it
_WAITING = threading.Lock()


class _Interpreter(threading.local):
    running = False  # whether this thread is inside an interpreted kernel


class Kernel:
    """A function that Python calls, and that is compiled when it has to be."""

    compiling = False  # once one kernel is compiled, they all are
    interpreted_seconds = compiling_seconds = 0.0
    _interpreter = _Interpreter()

    def __init__(self, function: Callable[..., Any], heavy: bool) -> None:
        functools.update_wrapper(self, function)
        self.py_func, self._heavy = function, heavy
        self.awaited: Callable[[], object] | None = None  # returns once another process has put it in the cache
        self._version: Callable[..., Any] | None = None

    def __call__(self, *arguments: Any) -> Any:
        if self._interpreter.running:
            return self.py_func(*arguments)
        if Kernel.compiling or self._repays_compiling(arguments):
            Kernel.compiling = True
            if self.awaited:
                self._await()
            return self.compiled(*arguments)
        began, self._interpreter.running = time.thread_time(), True
        try:
            with np.errstate(all="ignore"):
                return self.py_func(*map(_with_records, arguments))
        finally:
            self._interpreter.running = False
            Kernel.interpreted_seconds += time.thread_time() - began

    def directly(self, *arguments: Any) -> Any:
        if self._version is not None:
            return self._version(*arguments)
        result = self(*arguments)
        if Kernel.compiling:
            self._version = self.compiled.compile(tuple(map(self.compiled.typeof_pyval, arguments)))
        return result

    @property
    def compiled(self) -> Any:
        """Numba's version."""
        with _MAKING:
            return _dispatcher(self.py_func, from_python=True)

    @functools.cached_property
    def is_cached(self) -> bool:
        """Whether it can start without compiling."""
        return bool(_compiler().is_cached(self.compiled))

    def _await(self) -> None:
        with _WAITING:
            if awaited := self.awaited:  # or another thread has waited already
                began = time.perf_counter()
                awaited()
                self.awaited = None
                Kernel.compiling_seconds += time.perf_counter() - began

    def _repays_compiling(self, arguments: tuple[Any, ...]) -> bool:
        spent = Kernel.interpreted_seconds
        needed = self._heavy or spent > WORTH_COMPILING or _largest(arguments) > TINY
        return (needed or spent > WORTH_LOADING) and not _compiler().is_switched_off() and (needed or self.is_cached)


def kernel(function: Function) -> Function:
    """A function that Python calls. The caller allocates every array."""
    return cast(Function, Kernel(_marked(function), heavy=False))


def heavy(function: Function) -> Function:
    """A kernel that is never interpreted: it works long on tiny arrays, or its rounding would differ."""
    return cast(Function, Kernel(_marked(function), heavy=True))


def inner(function: Function) -> Function:
    """A function that only kernels call."""
    return _marked(function)


def inlined(function: Function) -> Function:
    """A small function that is pasted into its callers, which alone lets it return a slice."""
    return _marked(function, is_inlined=True)


def directly(entry: Function) -> Function:
    """A kernel without numba's choice of a version by type, which takes longer than a best path does.

    Every call must have exactly the types of the first, since nothing checks them.
    """
    return cast(Function, cast(Kernel, entry).directly)


def clock() -> float:
    """Seconds, as `time.perf_counter`, but standing still while kernels are compiled."""
    return time.perf_counter() - Kernel.compiling_seconds


def stop_interpreting() -> None:
    """Compile every kernel from now on, however tiny its work."""
    Kernel.compiling = not _compiler().is_switched_off()


def _marked(function: Function, is_inlined: bool = False) -> Function:
    function.__dict__["is_inlined"] = is_inlined
    _MARKED.append(function)
    return function


def _largest(arguments: tuple[Any, ...]) -> int:
    sizes = (_largest(one) if isinstance(one, tuple) else getattr(one, "size", 0) for one in arguments)
    return max(sizes, default=0)


def _with_records(argument: Any) -> Any:
    """The same arrays, with rows whose fields are attributes, as they are in numba."""
    if isinstance(argument, tuple):
        return tuple.__new__(type(argument), map(_with_records, argument))
    if isinstance(argument, np.ndarray) and argument.dtype.names:
        return argument.view(_record_type(argument.dtype))
    return argument


@functools.cache
def _record_type(plain: np.dtype) -> np.dtype:
    return np.dtype((np.record, plain))


@functools.cache
def _compiler() -> types.ModuleType:
    """Imported when it is first needed, and watched so that `clock` and `on_compile` work."""
    from railbid.auction import compiler

    def begins(count: int) -> None:
        for listener in on_compile:
            listener(min(count / len(_MARKED), 1.0))

    def took(seconds: float) -> None:
        Kernel.compiling_seconds += seconds

    compiler.WATCHER.begins, compiler.WATCHER.took = begins, took
    return compiler


@functools.cache
def _dispatcher(function: types.FunctionType, from_python: bool = False) -> Any:
    """Numba's version of a copy of the function, in which the kernels that it calls are numba's too."""
    named = {name: function.__globals__.get(name) for name in function.__code__.co_names}
    callees = {
        name: _dispatcher(getattr(value, "py_func", value))
        for name, value in named.items()
        if hasattr(value, "is_inlined")
    }
    copy = types.FunctionType(function.__code__, function.__globals__ | callees, None, function.__defaults__)
    # Numba's cache misses a change to a kernel or a constant from another file, so the cache's name holds those too.
    digest = hashlib.sha256(_source(function.__code__.co_filename))
    for name, value in named.items():
        if name in callees:
            digest.update(callees[name].py_func.__qualname__.encode())  # which holds the callee's own digest
        elif isinstance(value, int | float | str | tuple | type | np.generic | np.dtype):
            digest.update(repr(getattr(value, "_fields", value) if isinstance(value, type) else value).encode())
    copy.__qualname__ += "_" + digest.hexdigest()[:8]
    return _compiler().dispatcher(copy, from_python, function.__dict__["is_inlined"])


@functools.cache
def _source(path: str) -> bytes:
    return Path(path).read_bytes()
