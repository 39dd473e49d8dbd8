"""Keeps compiled kernels on disk, so that no fault of the cache costs more than a compilation.

With `cache=True`, numba raises on a file that is cut short or cannot be written, and runs machine
code that is garbled. This uses its folders, with one file and a checksum for each signature. A
wheel brings such files too, in the folder `compiled`.
"""

import hashlib
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core.caching import CompileResultCacheImpl
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from .kernel_sources import KernelSource
from .kernel_stamps import layout, stamp
from .log import log

SHIPPED = Path(__file__).with_name("compiled")
_CHECKSUM_BYTES = hashlib.sha256().digest_size
Target = tuple[str, str, str]  # the platform, the processor, and the processor's features
failures: list[str] = []
"""The cause, for each compiled kernel that this process could not keep."""


def unkept(cause: str) -> str:
    return f"compiled code cannot be kept ({cause}); set NUMBA_CACHE_DIR to a writable folder"


class _Reader(CompileResultCacheImpl):  # type: ignore[misc]
    """Numba's format without its search for a writable folder, which reading does not need."""

    def __init__(self) -> None:
        pass


class CachedKernel(CPUDispatcher):  # type: ignore[misc]
    """A numba function that looks in the cache before it compiles."""

    def __init__(self, source: KernelSource) -> None:
        super().__init__(source.function, locals={}, targetoptions=dict(source.options))
        self.source = source

    def is_ready_for(self, arguments: tuple[Any, ...]) -> bool:
        """Whether a call with these arguments would compile nothing."""
        return self.load(tuple(map(numba.typeof, arguments)))

    def load(self, sig: tuple[Any, ...]) -> bool:
        """Take the code for these types from the cache. False if it has to be compiled."""
        with global_compiler_lock:
            return sig in self.overloads or self._load(sig)

    def compile(self, sig: tuple[Any, ...]) -> Callable[..., Any]:
        with global_compiler_lock:
            if not self.load(sig):
                super().compile(sig)
                self._save(sig)
            return self.overloads[sig].entry_point  # type: ignore[no-any-return]

    @cached_property
    def _format(self) -> CompileResultCacheImpl:
        """Raises RuntimeError if none of numba's folders can be written."""
        return CompileResultCacheImpl(self.py_func)

    @property
    def _folder(self) -> Path:
        return Path(self._format.locator.get_cache_path())

    @property
    def _target(self) -> Target:
        return self.targetctx.codegen().magic_tuple()  # type: ignore[no-any-return]

    def _file_name(self, sig: tuple[Any, ...], target: Target) -> str:
        key = self.py_func.__module__, layout(sig), target, sys.implementation.cache_tag
        digest = hashlib.sha256(repr(key).encode()).hexdigest()
        return f"{self.py_func.__name__}.{digest[:16]}.kernel"

    def _checksum(self, file_name: str, code: bytes) -> bytes:
        """It covers what the code is for and what it is made from, so that stale code fails it."""
        releases = numba.__version__, np.__version__.split(".")[:2]
        purpose = repr((file_name, stamp(self.source), releases))
        return hashlib.sha256(purpose.encode() + code).digest()

    def _stored(self, sig: tuple[Any, ...]) -> bytes | None:
        """The code for these types: this machine's own, or else the wheel's for any processor."""
        generic = self._target[0], "generic", ""
        for is_shipped, target in (False, self._target), (True, generic):
            name = self._file_name(sig, target)
            with suppress(OSError, RuntimeError):
                content = ((SHIPPED if is_shipped else self._folder) / name).read_bytes()
                checksum, code = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
                if checksum == self._checksum(name, code):
                    return code
        return None

    def _load(self, sig: tuple[Any, ...]) -> bool:
        if (code := self._stored(sig)) is None:
            return False
        # numba's own cache loads the whole compiler here, and with it SciPy. Code needs only this.
        rtsys.initialize(self.targetctx)
        try:
            compiled = _Reader().rebuild(self.targetctx, pickle.loads(code))
        except Exception:  # it may name a class that has since been moved
            return False
        self.targetctx.insert_user_function(
            compiled.entry_point, compiled.fndesc, [compiled.library]
        )
        self.add_overload(compiled)
        return True

    def _save(self, sig: tuple[Any, ...]) -> None:
        try:
            if self._format.check_cachable(self.overloads[sig]):
                code = dumps(self._format.reduce(self.overloads[sig]))
                self._format.locator.ensure_cache_path()
                name = self._file_name(sig, self._target)
                # A file that is left half written fails its checksum.
                (self._folder / name).write_bytes(self._checksum(name, code) + code)
        except (OSError, RuntimeError) as error:
            cause = str(error.strerror) if isinstance(error, OSError) else "no folder for it"
            if not failures:
                log.info("Each run will compile again, as %s.", unkept(cause))
            failures.append(cause)
