"""Where a Percept's packets lie in time. Those that were lost are simply absent.

Each packet has a size, a tick in milliseconds and a sequence number. Two can share a
tick, other data take sequence numbers in between, and both counters wrap.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

_TICK = 50  # ms that the device's clock counts as one
_SWAPPED = 5000  # ms; a tick that goes back further has wrapped
_AROUND = 8  # ticks on each side of a gap, over which their rounding is averaged


def sample_positions(
    sizes: np.ndarray, ticks: np.ndarray, sequences: np.ndarray, sfreq: float
) -> tuple[np.ndarray, np.ndarray] | None:
    """Return the places of samples, in order, and the rows in which they are stored.

    One of ``ticks`` and ``sequences`` may be empty. None means that the ticks
    leave too little time for the samples.
    """
    turn = 256 if sequences.max(initial=0) < 256 else 2**16
    counts = np.diff(sequences) % turn
    if len(set(ticks)) > 1:
        clock = _unwrapped(ticks, counts, turn) * sfreq / 1000
    else:
        clock = _counted(counts, sizes)
    stored = np.cumsum(sizes) - sizes
    order = np.argsort(clock, kind="stable")
    order = order[sizes[order] > 0]
    if len(sequences):  # a packet that came twice
        pairs = np.column_stack([clock, sequences])[order]
        order = order[np.sort(np.unique(pairs, axis=0, return_index=True)[1])]
        counts = np.diff(sequences[order]) % turn
    sizes = sizes[order]
    joined = np.cumsum(sizes) - sizes
    if (before := _lost_before(sizes, clock[order], counts)) is None:
        return None
    rows, moved = np.arange(sizes.sum()), np.repeat(stored[order] - joined, sizes)
    return rows + np.repeat(np.cumsum(before), sizes), rows + moved


def _unwrapped(ticks: np.ndarray, counts: np.ndarray, turn: int) -> np.ndarray:
    """Return the milliseconds since the first tick."""
    steps = np.diff(ticks)
    wraps = steps < -_SWAPPED
    # The counter has so many bits, of milliseconds or of the clock's own ticks.
    steps[wraps] += min(
        unit * 2 ** int(ticks.max() // unit).bit_length() for unit in (1, _TICK)
    )
    usual = ~wraps & (steps <= np.quantile(steps, 0.8) if len(steps) else wraps)
    if len(counts) and counts[usual].sum() and steps[usual].sum() > 0:
        # Unless the sequence numbers bear that out, up to their own turns, they decide.
        pace = steps[usual].sum() / counts[usual].sum()
        off = (steps / pace - counts + turn / 2) % turn - turn / 2
        doubtful = wraps & (np.abs(off) > 2 + 0.1 * counts)
        steps[doubtful] = counts[doubtful] * pace
    return np.r_[0, np.cumsum(steps)]


def _counted(counts: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Return the samples since the first packet's end, by the sequence numbers."""
    usual = np.median(counts) if len(counts) else 0
    if not usual or np.mean(counts == usual) < 0.8:  # they do not count these alone
        return np.cumsum(sizes).astype(float)
    lost = np.round(counts / usual) - 1
    # Sizes alternate, so an odd loss has one more of the size that is absent here.
    odd = np.where(lost % 2, sizes.mean() - (sizes[1:] + sizes[:-1]) / 2, 0.0)
    steps = np.where(counts, sizes[1:] + lost.clip(0) * sizes.mean() + odd, 0.0)
    return np.r_[0, np.cumsum(steps)]


def _lost_before(
    sizes: np.ndarray, clock: np.ndarray, counts: np.ndarray
) -> np.ndarray | None:
    """Return the samples lost before each packet, given its end in samples."""
    lasts = np.flatnonzero(np.diff(clock, append=np.inf))  # of those that share a tick
    late = clock[lasts] - np.cumsum(sizes)[lasts]
    least = 0.7 * np.quantile(sizes, 0.1)
    if (np.diff(late) < -least).any():
        return None
    # A loss leaves the next packets late too, and a rounded tick only its own.
    ahead = sliding_window_view(np.pad(late, (0, _AROUND - 1), "edge"), _AROUND)
    gaps = np.flatnonzero(np.diff(ahead.min(axis=1)) > least) + 1
    runs, lost = np.split(late, gaps), np.zeros(len(sizes), np.int64)
    for gap, before, after in zip(gaps, runs, runs[1:], strict=False):
        first = lasts[gap - 1] + 1
        size = round(after[:_AROUND].mean() - before[-_AROUND:].mean())
        # Of two packets with one tick, the second may be the one that is lost.
        near = counts[first - 1 : lasts[gap] + 1]
        if len(near) > 1 and near[0] <= np.median(counts):
            first += int(near.argmax())
        lost[first] += max(size, 1)
    return lost
