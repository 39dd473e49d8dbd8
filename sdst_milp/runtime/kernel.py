"""Compilation of hot loops: cached on disk, announced, and kept off the clock."""

from collections.abc import Callable
from contextlib import ExitStack
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.extending import overload, register_jitable

from . import clock
from .garbage import collector_paused
from .kernel_cache import CachedKernel
from .kernel_stamps import HELPERS
from .log import log

Function = TypeVar("Function", bound=Callable[..., Any])
# In a kernel, int64(1) is an ordinary integer. A literal would compile the callee once more.
int64: Any = np.int64
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}
KERNELS: dict[str, Any] = {}
"""Those of the modules imported so far, by module and name."""
compiling: list[str] = []
"""The modules of the kernel that is being compiled, and of its callees."""


def _compiled(function: Function, **options: Any) -> Function:
    if numba.config.DISABLE_JIT:
        return function
    name = f"{function.__module__}.{function.__name__}"
    options |= _OPTIONS | {"nopython": True, "nogil": True}
    KERNELS[name] = CachedKernel(function, locals={}, targetoptions=options)
    return cast(Function, KERNELS[name])


def kernel(function: Function) -> Function:
    """Compile a function. It releases the GIL, so threads run it in parallel."""
    return _compiled(function)


def lean_kernel(function: Function) -> Function:
    """Compile a function that allocates nothing, without reference counting.

    Counting references to each array of a named tuple costs more than a short kernel itself.
    """
    return _compiled(function, _nrt=False)


def _for_kernels(function: Function, **options: Any) -> Function:
    """Without an entry from Python, which takes longer to compile than most helpers do."""
    HELPERS[function] = function, options | _OPTIONS
    register_jitable(**_OPTIONS, **options)(function)
    return function


def subroutine(function: Function) -> Function:
    """A part of a kernel that allocates nothing. Called from Python, it is interpreted."""
    return _for_kernels(function, _nrt=False)


def inlined(function: Function) -> Function:
    """A small subroutine that is compiled into its callers."""
    return _for_kernels(function, _nrt=False, forceinline=True)


def shared(function: Function) -> Function:
    """A plain Python function that kernels may call too. It is then inlined."""
    return _for_kernels(function, forceinline=True)


def in_kernels(function: Callable[..., Any]) -> Callable[[Function], Function]:
    """Decorates a function that takes types, and returns what kernels inline for `function`."""

    def register(choose: Function) -> Function:
        options = {"forceinline": True}
        HELPERS[function] = choose, options
        overload(function, strict=False, jit_options=dict(options))(choose)
        return choose

    return register


class _OffTheClock(event.Listener):
    def on_start(self, _: Any) -> None:
        clock.current().pause()

    def on_end(self, _: Any) -> None:
        clock.current().resume()


class _Announcer(event.Listener):
    announced = False

    def on_start(self, started: Any) -> None:
        # The constructor of a user's jitclass has no module.
        module = started.data["dispatcher"].py_func.__module__ or ""
        compiling.append(module.removeprefix("sdst_milp."))
        if module.startswith("sdst_milp") and not self.announced:
            self.announced = True
            log.info("Compiling on first use. This is cached, and not charged to the time limit.")

    def on_end(self, _: Any) -> None:
        compiling.pop()


class _CollectorPause(event.Listener):
    def __init__(self) -> None:
        self.pauses: list[ExitStack] = []

    def on_start(self, _: Any) -> None:
        self.pauses.append(ExitStack())
        self.pauses[-1].enter_context(collector_paused())

    def on_end(self, _: Any) -> None:
        self.pauses.pop().close()


event.register("numba:compiler_lock", _OffTheClock())
event.register("numba:compile", _Announcer())
event.register("numba:compile", _CollectorPause())
