"""Keeps libraries from reserving memory that they never use, where `ulimit -v` counts it."""

import os
import sys

_M_ARENA_MAX = -8  # from glibc's malloc.h


def spare_address_space() -> None:
    """Limit what libraries reserve, if `ulimit -v` is set. Call it before NumPy is imported."""
    if sys.platform != "linux":
        return
    import resource

    if resource.getrlimit(resource.RLIMIT_AS)[0] == resource.RLIM_INFINITY:
        return
    import ctypes

    # NumPy and SciPy each reserve about 40 MB for each further core, and malloc 64 MB a thread.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if "MALLOC_ARENA_MAX" not in os.environ and hasattr(libc := ctypes.CDLL(None), "mallopt"):
        os.environ["MALLOC_ARENA_MAX"] = "1"  # for worker processes
        libc.mallopt(_M_ARENA_MAX, 1)
