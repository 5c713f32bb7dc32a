"""Running tasks in local processes or on a Dask cluster, whatever dies."""

import multiprocessing
import os
import sys
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool

from .._util.log import one_line
from .._util.parallel import count_jobs
from ._task import Outcome, Task, run_task

_CONNECT_SECONDS = 15
_MOST_ON_WINDOWS = 61  # processes that it can wait for
_DIED = Outcome("failed", "Its worker process died, perhaps for lack of memory.")


def run_locally(
    tasks: Sequence[Task], n_jobs: int | None
) -> Iterator[tuple[int, Outcome]]:
    """Yield the index and the outcome of each task as it ends."""
    waiting, workers = dict(enumerate(tasks)), count_jobs(n_jobs)
    if sys.platform == "win32":
        workers = min(workers, _MOST_ON_WINDOWS)
    while waiting:
        yield from _run_pool(waiting, list(waiting), workers)
        # A death ends the whole pool. One after another in one process, those that
        # were running show whose it was: the first that does not end.
        suspects = list(waiting)[:workers]
        while suspects:
            yield from _run_pool(waiting, suspects, 1)
            if suspects := [index for index in suspects if index in waiting]:
                del waiting[suspects[0]]
                yield suspects.pop(0), _DIED


def _run_pool(
    waiting: dict[int, Task], indices: list[int], workers: int
) -> Iterator[tuple[int, Outcome]]:
    """Run tasks, and remove those that end from ``waiting``."""
    context = multiprocessing.get_context("spawn")
    pool = ProcessPoolExecutor(min(workers, len(indices)), context, _follow_parent)
    try:
        futures = {pool.submit(run_task, waiting[index]): index for index in indices}
        for future in as_completed(futures):
            if not isinstance(future.exception(), BrokenProcessPool):
                del waiting[futures[future]]
                yield futures[future], future.result()
    except BrokenProcessPool:
        pass
    finally:
        pool.shutdown(cancel_futures=True)


def _follow_parent() -> None:
    """End this worker when the command is killed."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def run_on_cluster(
    tasks: Sequence[Task], address: str
) -> Iterator[tuple[int, Outcome]]:
    """Yield outcomes from a Dask cluster, which moves a dead worker's tasks on."""
    try:
        import distributed
    except ImportError as error:
        raise ImportError(
            "--scheduler needs Dask. Install mne-ouspindles with its extra 'cluster'."
        ) from error
    try:
        client = distributed.Client(
            address, timeout=_CONNECT_SECONDS, set_as_default=False
        )
    except (OSError, ValueError) as error:
        raise OSError(
            f"No Dask scheduler answers at {address}. Check the address, or leave "
            "--scheduler out to use this machine."
        ) from error

    def run(indices: Sequence[int]) -> Iterator[tuple[int, Outcome]]:
        futures = {client.submit(run_task, tasks[i], pure=False): i for i in indices}
        for future in distributed.as_completed(futures, loop=client.loop):
            try:
                outcome = future.result()
            except distributed.KilledWorker:
                outcome = _DIED
            except Exception as error:
                outcome = Outcome("failed", f"On the cluster: {one_line(error)}")
            yield futures[future], outcome

    with client:
        suspects = []
        for index, outcome in run(range(len(tasks))):
            if outcome is _DIED:
                suspects.append(index)
            else:
                yield index, outcome
        # Dask blames every task that waited on a worker when it died.
        for index in sorted(suspects):
            yield from run([index])
