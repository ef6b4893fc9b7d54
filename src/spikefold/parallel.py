"""Threads for compiled kernels that release the interpreter lock.

Work is cut into the same pieces for any number of threads, so results never depend on it.
"""

import os
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, nullcontext
from functools import cache, partial
from typing import TypeVar

from threadpoolctl import ThreadpoolController

Item = TypeVar("Item")
Result = TypeVar("Result")
_thread = threading.local()  # OpenMP keeps its limit for each thread


def thread_count() -> int:
    """The job's share of cores, as Snakemake and schedulers announce it; else all of them."""
    for variable in ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS"):
        if os.environ.get(variable, "").isdigit():
            return max(1, int(os.environ[variable]))
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@cache
def _controller(with_openmp: bool) -> ThreadpoolController:
    """It sees the libraries loaded so far, so scikit-learn's OpenMP needs a new one."""
    import scipy.linalg  # noqa: F401  (SciPy's own BLAS must be loaded to be found)

    return ThreadpoolController()


@contextmanager
def serial_blas() -> Iterator[None]:
    """Keep BLAS and OpenMP to one thread: their threaded sums round in a varying order."""
    controller, outer = _controller("sklearn" in sys.modules), getattr(_thread, "limited_by", None)
    with nullcontext() if controller is outer else controller.limit(limits=1):
        _thread.limited_by = controller
        try:
            yield
        finally:
            _thread.limited_by = outer


def map_threads(function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """`function` of each item, in order. Within such a function it starts no more threads."""
    work = list(items)
    with serial_blas():
        if min(thread_count(), len(work)) <= 1 or hasattr(_thread, "is_worker"):
            return [function(item) for item in work]
        enlist = partial(setattr, _thread, "is_worker", True)
        with ThreadPoolExecutor(thread_count(), initializer=enlist) as pool:
            return list(pool.map(function, work))


def chunks(total: int, size: int) -> list[slice]:
    return [slice(start, min(start + size, total)) for start in range(0, total, size)]
