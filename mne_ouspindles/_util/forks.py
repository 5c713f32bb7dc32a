"""Forks for work that holds Python's lock and leaves its results in files."""

import mmap
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress

from .parallel import count_jobs

_MOST_FORKS = 3  # each takes memory
_MOST_TASKS = 256  # that a byte can name. This process does any further ones.


@contextmanager
def shared_out(
    tasks: Sequence[Callable[[], object]], n_jobs: int | None
) -> Iterator[None]:
    """Let forks begin tasks during the block, and finish them together at its end.

    A task that fails or warns in a fork is done again here, so that nothing is hidden.
    """
    count = min(count_jobs(n_jobs) - 1, _MOST_FORKS)
    # macOS's libraries break in a fork, and so may a lock that another thread holds.
    safe = sys.platform == "linux" and threading.active_count() == 1
    done, forks = mmap.mmap(-1, len(tasks) + 1), []
    queue, inlet = os.pipe()
    os.write(inlet, bytes(range(min(len(tasks), _MOST_TASKS))))
    os.close(inlet)
    try:
        with suppress(OSError):
            for _ in range(count * safe):
                forks.append(os.fork() or _help(tasks, queue, done))
        yield
        while taken := os.read(queue, 1):
            tasks[taken[0]]()
            done[taken[0]] = True
        while forks:
            os.waitpid(forks[-1], 0)
            forks.pop()
        for index, task in enumerate(tasks):
            if not done[index]:
                task()
    finally:
        os.close(queue)
        for pid in forks:
            os.kill(pid, signal.SIGKILL)
            os.waitpid(pid, 0)


def _help(tasks: Sequence[Callable[[], object]], queue: int, done: mmap.mmap) -> int:
    """Do tasks as a fork, and end."""
    try:
        while taken := os.read(queue, 1):
            with warnings.catch_warnings(record=True) as caught:
                tasks[taken[0]]()
            done[taken[0]] = not caught
    finally:
        os._exit(0)
