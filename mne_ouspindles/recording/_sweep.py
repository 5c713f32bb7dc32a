"""One pass over the samples, in bounded memory and in threads."""

from collections.abc import Callable, Sequence

import numpy as np

from .._util.log import progress_bar
from .._util.parallel import thread_map
from ._reader import Reader

BLOCK_SAMPLES = 2**18
_READ_BYTES = 160 * 2**20  # the most that reads of an unloaded file hold at once
_GROUP = 16  # channels that a thread takes from a file at once


def sweep(
    reader: Reader,
    picks: Sequence[int],
    visit: Callable[[int, int, int, np.ndarray], None],
    *,
    size: int,
    pad: int,
    n_jobs: int,
    message: str,
) -> None:
    """Call ``visit(channel, start, offset, data)`` on a grid, in order of time.

    Loaded data go channel by channel. A file goes by time, since one read serves many
    of its channels.
    """
    channels, starts = range(len(picks)), range(0, reader.n_times, size)

    def run(group: Sequence[int], threads: int = 1) -> None:
        for start in starts:
            offset, end = max(start - pad, 0), min(start + size + pad, reader.n_times)
            data = reader.read([picks[c] for c in group], offset, end)
            calls = [(c, start, offset, x) for c, x in zip(group, data, strict=True)]
            thread_map(lambda call: visit(*call), calls, threads)
            bar.update(len(group))
            del data, calls

    with progress_bar(len(channels) * len(starts), message) as bar:
        if reader.inst.preload:
            thread_map(run, [[channel] for channel in channels], n_jobs)
            return
        width = max(_READ_BYTES // (8 * min(size + 2 * pad, reader.n_times)), 1)
        alone = [c for c in channels if reader.is_resampled(picks[c])]
        rest = [c for c in channels if c not in alone]
        if rest and reader.is_concurrent:
            threads = min(n_jobs, width)
            count = -(-len(rest) // (min(width // threads, _GROUP) * threads)) * threads
            groups = np.array_split(rest, min(count, len(rest)))
            thread_map(run, [group.tolist() for group in groups], threads)
        else:
            for first in range(0, len(rest), width):
                run(rest[first : first + width], n_jobs)
        for channel in alone:
            run([channel])
