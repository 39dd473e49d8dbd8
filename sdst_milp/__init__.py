"""Machine scheduling with sequence-dependent setup times.

The names that __init__.pyi imports are the public interface. Every module below this one is
private, and is imported on first use so that the command line starts quickly.
"""

import sys

import lazy_loader

if sys.platform != "win32":
    import resource

    # Under `ulimit -f`, older Pythons keep a cut-short .pyc file, and every later import of that
    # module fails (python/cpython issue 126606).
    if resource.getrlimit(resource.RLIMIT_FSIZE)[0] != resource.RLIM_INFINITY:
        sys.dont_write_bytecode = True

__version__ = "0.2.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
