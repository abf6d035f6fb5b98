"""Keeps long work within the memory that it has, and spares it the search for garbage."""

import errno
import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_M_ARENA_MAX = -8
_NO_ROOM = ("can't start new thread", "failed to map segment", "cannot allocate memory")


@contextmanager
def collector_paused() -> Iterator[None]:
    """Compiling and page layout make millions of objects that all stay alive; seeking cycles can double their time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def spare_address_space() -> None:
    """Under `ulimit -v`, what is reserved counts as used: 64 MB for each thread by glibc, and more by OpenBLAS."""
    if sys.platform == "linux":
        import resource

        if resource.getrlimit(resource.RLIMIT_AS)[0] != resource.RLIM_INFINITY:
            import ctypes

            os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
            arenas = os.environ.setdefault("MALLOC_ARENA_MAX", "1")  # for the processes that this one starts
            with suppress(AttributeError, ValueError):  # musl has no arenas
                ctypes.CDLL(None).mallopt(_M_ARENA_MAX, int(arenas))


def is_exhaustion(problem: BaseException) -> bool:
    """A library or a thread that finds no room says so only in words."""
    if isinstance(problem, MemoryError) or (isinstance(problem, OSError) and problem.errno == errno.ENOMEM):
        return True
    said = str(problem).lower() if isinstance(problem, ImportError | OSError | RuntimeError) else ""
    cause = problem.__cause__
    return any(words in said for words in _NO_ROOM) or (cause is not None and is_exhaustion(cause))
