"""Threads for work that releases the GIL, and seeds that do not depend on them."""

import functools
import os
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from itertools import pairwise
from numbers import Integral
from pathlib import Path
from typing import TypeVar

import numpy as np
from threadpoolctl import ThreadpoolController

from .checks import Rng
from .log import progress_bar

_T = TypeVar("_T")
_R = TypeVar("_R")
_LIMITING = threading.Lock()
_CPU_QUOTA = Path("/sys/fs/cgroup/cpu.max")


def count_jobs(n_jobs: int | None) -> int:
    """Resolve ``n_jobs`` as MNE does: None is 1, and -1 is every core."""
    if n_jobs is None:
        return 1
    if not isinstance(n_jobs, Integral) or n_jobs == 0:
        raise ValueError(f"n_jobs must be a non-zero integer or None; got {n_jobs!r}.")
    return int(n_jobs) if n_jobs > 0 else max(_count_cores() + 1 + n_jobs, 1)


def _count_cores() -> int:
    """Return the cores that a cluster or a container lets this process use."""
    if hasattr(os, "sched_getaffinity"):
        cores = len(os.sched_getaffinity(0))
    else:
        cores = os.cpu_count() or 1
    with suppress(OSError, ValueError):  # no such file, or "max" for no quota
        quota, period = map(int, _CPU_QUOTA.read_text("ascii").split())
        cores = min(cores, -(-quota // period))
    return cores


def batches(items: range, most: int, workers: int) -> list[range]:
    """Cut items into runs of at most so many, of which each worker gets like shares."""
    rounds = -(-len(items) // (most * workers))
    size, longer = divmod(len(items), count := min(rounds * workers, len(items)))
    edges = [index * size + min(index, longer) for index in range(count + 1)]
    return [items[start:stop] for start, stop in pairwise(edges)]


def thread_map(
    function: Callable[[_T], _R],
    items: Iterable[_T],
    n_jobs: int | None,
    message: str | None = None,
) -> list[_R]:
    """Apply ``function`` to the items, keeping their order; ``message`` adds a bar."""
    items = list(items)
    if message is not None:
        with progress_bar(len(items), message) as bar:

            def counted(item: _T) -> _R:
                result = function(item)
                bar.update()
                return result

            return thread_map(counted, items, n_jobs)
    workers = min(count_jobs(n_jobs), len(items))
    if workers <= 1:
        return [function(item) for item in items]
    with without_blas_threads(), ThreadPoolExecutor(workers) as pool:
        return list(pool.map(function, items))


@contextmanager
def without_blas_threads() -> Iterator[None]:
    """Stop the threads of BLAS, which would spin on cores that other work needs."""
    with ExitStack() as stack:
        if _LIMITING.acquire(blocking=False):  # else another call will restore them
            stack.callback(_LIMITING.release)
            libraries = _libraries(len(sys.modules))
            stack.enter_context(libraries.limit(limits=1, user_api="blas"))
        yield


@functools.lru_cache(maxsize=1)
def _libraries(modules: int) -> ThreadpoolController:
    """Seek the loaded libraries, which takes milliseconds, only after an import."""
    return ThreadpoolController()


def spawn_rngs(rng: Rng, count: int) -> list[np.random.Generator]:
    """Return one independent generator per task."""
    return list(np.random.default_rng(rng).spawn(count))
