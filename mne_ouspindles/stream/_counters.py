"""Steps from each sample's index to the next, by a device's counter or its stamps.

A counter's ``period`` is the loss, in samples, that leaves no trace in it.
"""

import itertools

import numpy as np


class CyclicCounter:
    """Steps from a packet counter that wraps at 256."""

    exact = False

    def __init__(self, step: int) -> None:
        self._step = step
        self.period = 256 // step  # samples; a loss of so many leaves no trace
        self._last: float | None = None

    def steps(
        self, data: np.ndarray, stamps: np.ndarray, counts: np.ndarray
    ) -> np.ndarray:
        """Return the shortest steps that the counts allow, forward or back."""
        counts = np.nan_to_num(counts, posinf=0, neginf=0) % 256 // self._step
        before = counts[0] - 1 if self._last is None else self._last
        self._last, half = counts[-1], self.period // 2
        return ((np.diff(counts, prepend=before) + half) % self.period - half).astype(
            int
        )


class OpenCounter:
    """Steps from a counter of samples or packets, trusted once it counts evenly."""

    exact = False
    period = 1
    _proof = 64  # even packets

    def __init__(self) -> None:
        self._last, self._run = np.nan, 0  # the last count, and its samples so far
        self._recent = np.empty((0, 2))  # each packet's size, and the rise after it
        self._size, self._step = 0, 0.0
        self._fall, self._cycle = 0.0, 0.0  # in packets: the last wrap, and the usual

    def steps(
        self, data: np.ndarray, stamps: np.ndarray, counts: np.ndarray
    ) -> np.ndarray:
        """Return the steps, which are 1 until the counter is trusted."""
        counts = np.r_[self._last, np.nan_to_num(counts, posinf=0, neginf=0)]
        rises = np.diff(counts)
        firsts = np.r_[1 - self._run, np.flatnonzero(rises != 0) + 1]
        places = np.arange(len(counts))
        places -= firsts[(np.searchsorted(firsts, places, "right") - 1).clip(0)]
        self._last, self._run = counts[-1], int(places[-1]) + 1
        if self._size:
            return self._between(counts, places % self._size, stamps).astype(int)
        packets = np.c_[np.diff(firsts), rises[firsts[1:] - 1]]
        self._recent = np.r_[self._recent, packets][-self._proof :]
        even = len(self._recent) == self._proof and not np.ptp(self._recent, 0).any()
        if even and self._recent[0, 1] > 0:
            self._trust(int(self._recent[0, 0]), self._recent[0, 1])
        return np.ones(len(rises), int)

    def _trust(self, size: int, step: float) -> None:
        self._size, self._step = size, step

    def _between(
        self, counts: np.ndarray, places: np.ndarray, stamps: np.ndarray
    ) -> np.ndarray:
        """Return the steps. A long jump is left to the stamps."""
        packets = np.round(np.diff(counts) / self._step)
        for index in np.flatnonzero(packets <= -self._proof):
            if packets[index] == self._fall:  # twice alike, so without a loss
                self._cycle = max(self._cycle, 1 - self._fall)
            self._fall = packets[index]
            packets[index] += self._cycle
        steps = packets * self._size + np.diff(places)
        return np.where(np.abs(packets) < self._proof, steps, 1)

    def _shortest(self, positions: np.ndarray) -> np.ndarray:
        half = self.period // 2
        return (np.diff(positions) + half) % self.period - half


class SharedCounter(OpenCounter):
    """One that counts other sensors' packets too, and so shows no loss."""

    def _trust(self, size: int, step: float) -> None:
        pass


class MuseCounter(OpenCounter):
    """A Muse numbers its packets of 12 samples with 16 bits."""

    _proof = 3
    _stamp = np.nan

    def _trust(self, size: int, step: float) -> None:
        if (size, step) == (12, 1):
            self._size, self.period = size, size << 16

    def _between(
        self, counts: np.ndarray, places: np.ndarray, stamps: np.ndarray
    ) -> np.ndarray:
        """Return the steps. One that time cannot explain is a reset of the counter."""
        steps = self._shortest(counts * 12 + places)
        waits, self._stamp = np.diff(stamps, prepend=self._stamp), stamps[-1]
        return np.where((steps < -256) | (steps > 256 * (waits + 10)), 1, steps)


class GanglionCounter(OpenCounter):
    """A Ganglion numbers its packets of 2 samples in cycles of 100.

    Firmware 3 counts from 0 or 100. Firmware 2 counts from 1 or 101, and puts a packet
    0 with a single sample between the cycles.
    """

    _proof = 3

    def _trust(self, size: int, step: float) -> None:
        if (size, step) == (2, 1):
            self._size, self.period = size, 200

    def _between(
        self, counts: np.ndarray, places: np.ndarray, stamps: np.ndarray
    ) -> np.ndarray:
        pairs = set(itertools.pairwise(counts.tolist()))
        if 200 in counts or pairs & {(99, 100), (100, 0)}:
            self.period = 201
        positions = 2 * ((counts - 1) % 100 + 1) + places
        if self.period == 201:
            positions[counts == 0] = 1
        return self._shortest(positions)


class StampCounter:
    """Steps from time stamps, for as long as they lie on a regular grid."""

    period = 1

    def __init__(self, sfreq: float) -> None:
        self._sfreq, self._interval = sfreq, 1 / sfreq
        self._last = np.nan
        self._index = 0
        self._doubt = round(sfreq / 2)  # regular samples that are still wanted
        self._seen = np.full((round(4 * sfreq) + 1, 2), np.nan)  # index, sum of values

    @property
    def exact(self) -> bool:
        """Whether the stamps are trusted to the sample."""
        return self._doubt <= 0

    def steps(
        self, data: np.ndarray, stamps: np.ndarray, counts: np.ndarray
    ) -> np.ndarray:
        """Return the steps: all 1 where the stamps jitter or come in bunches."""
        intervals = np.diff(stamps, prepend=self._last)
        usual = intervals[np.abs(intervals * self._sfreq - 1) < 0.1]
        interval = float(np.median(usual)) if len(usual) else self._interval
        fresh = not self.exact and len(usual) > 1
        ratios = np.nan_to_num(
            intervals / (interval if fresh else self._interval), nan=1
        )
        steps = np.round(ratios.clip(-1e15, 1e15)).astype(int)
        self._last, self._interval = stamps[-1], interval
        sums = np.nan_to_num(data, posinf=0, neginf=0).sum(axis=0)
        regular = np.abs(ratios - steps) < 0.02 + 1e-3 * np.abs(steps)
        if not (regular.all() and self._explains(steps, sums)):
            self._doubt = round(2 * self._sfreq)
        elif not self.exact and (steps == 1).all():
            self._doubt -= len(steps)
        if not self.exact:
            steps[:] = 1
        indices = self._index + np.cumsum(steps)
        self._seen[indices % len(self._seen)] = np.c_[indices, sums]
        self._index = int(indices[-1])
        return steps

    def _explains(self, steps: np.ndarray, sums: np.ndarray) -> bool:
        """Say whether each step back leads to a duplicate, or into a recent gap."""
        if (steps > 0).all():
            return True
        seen = dict(self._seen.tolist())
        indices = (self._index + np.cumsum(steps)).tolist()
        return steps.min() > -len(self._seen) and all(
            seen.setdefault(index, total) == total
            for index, total in zip(indices, sums.tolist(), strict=True)
        )


Counter = CyclicCounter | OpenCounter | StampCounter
