"""Putting a device's samples in their places, from its counter and its time stamps.

Time is kept by counting samples. Each sample's index follows from the one before by a
step, which a packet counter or exact stamps give. The stamps then check that count: a
sample is *late* by its stamp less its index over the rate. Samples that only come in
bunches are late for a moment. After a loss that the steps missed they stay late, so
late samples are held back until that is clear.
"""

import numpy as np

from ._base import Gap, Item

_SLICE = 0.25  # s of samples that are judged together
_HOLD = 0.75  # s for which samples must stay late
_BLOCK = 0.5  # s; lateness is compared with the least of the last few blocks
_BLOCKS = 5
_LATE = (0.03, 0.25)  # s; bounds on what counts as late, without a cyclic counter
_CLOCK_SPAN = 5.0  # s over which the rate is first judged
_CLOCK_ERROR = 0.01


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
    """Steps from a counter of unknown habits, trusted once it has counted evenly."""

    exact = False
    period = 1
    _PROOF = 64

    def __init__(self) -> None:
        self._last = np.nan
        self._recent = np.empty(0)
        self._step = 0.0

    def steps(
        self, data: np.ndarray, stamps: np.ndarray, counts: np.ndarray
    ) -> np.ndarray:
        """Return the steps. A long jump may be a wrap, and is left to the stamps."""
        rises, self._last = np.diff(counts, prepend=self._last), counts[-1]
        if not self._step:
            self._recent = np.r_[self._recent, rises][-self._PROOF :]
            if len(self._recent) == self._PROOF and np.ptp(self._recent) == 0:
                self._step = max(self._recent[0], 0.0)
            return np.ones(len(counts), int)
        steps = np.round(rises / self._step)
        return np.where(np.abs(steps) < self._PROOF, steps, 1).astype(int)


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


class Timeline:
    """Turns what a device delivers into samples in order, gaps and warnings."""

    def __init__(self, sfreq: float, counter: Counter) -> None:
        self._sfreq, self._counter = sfreq, counter
        self._index = -1  # of the last sample that came in
        self._next = 0  # the first that has not gone out
        self._held: list[np.ndarray] = []  # data, stamps and indices
        self._restarted = False
        self._least: dict[int, float] = {}  # lateness, by block
        self._excess: dict[int, float] = {}  # the most by which a delivery ended late
        self._origin: tuple[int, float] | None = None  # a block and its lateness
        self._clock_judged = False

    def restart(self, counter: Counter) -> None:
        """After a flush, expect a new connection, which only its stamps can place."""
        self._held = []
        self._counter, self._index = counter, self._next - 1
        self._restarted, self._origin = bool(self._least), None

    def push(
        self, data: np.ndarray, stamps: np.ndarray, counts: np.ndarray | None = None
    ) -> list[Item]:
        """Take ``(n_channels, n_times)`` samples, and return what is now certain."""
        items: list[Item] = []
        size = max(round(_SLICE * self._sfreq), 2)
        stamps = np.nan_to_num(stamps, posinf=0, neginf=0)
        for start in range(0, len(stamps), size):
            part = slice(start, start + size)
            numbers = stamps if counts is None else counts
            steps = self._counter.steps(data[:, part], stamps[part], numbers[part])
            new = [data[:, part], stamps[part], self._index + np.cumsum(steps)]
            self._index = int(new[2][-1])
            if self._held:
                new = [np.hstack(pair) for pair in zip(self._held, new, strict=True)]
            self._held = new
            self._settle(items, force=False)
        return items

    def flush(self) -> list[Item]:
        """Decide about held samples, since no more are coming."""
        items: list[Item] = []
        self._settle(items, force=True)
        return items

    def _tolerance(self) -> float:
        if self._counter.exact and not self._restarted:
            return np.inf
        if self._counter.period > 1:
            return 0.5 * self._counter.period / self._sfreq
        usual = 3 * max(self._excess.values()) if len(self._excess) > 3 else np.inf
        return max(float(np.clip(usual, *_LATE)), 1.5 / self._sfreq)

    def _settle(self, items: list[Item], *, force: bool) -> None:
        while self._held:
            _, stamps, indices = self._held
            late = stamps - indices / self._sfreq
            late -= min(self._least.values(), default=late.max())
            on_time = np.flatnonzero(late <= self._tolerance())
            if len(on_time) and not self._restarted:
                self._release(on_time[-1] + 1, items, excess=late[on_time[-1]])
                continue
            if not force and abs(stamps[-1] - stamps[0]) < _HOLD:
                return
            # The loss lies where the counter jumped, or else before the first of them.
            period = 1 if self._restarted else self._counter.period
            jumps = np.flatnonzero(np.diff(indices, prepend=self._next - 1) != 1)
            first = jumps[0] if len(jumps) and period > 1 else 0
            best = first + int(np.argmin(late[first:]))
            lost = period * max(round(late[best] * self._sfreq / period), 1)
            indices[first:] += lost
            self._index += lost
            self._restarted, self._origin = False, None
            self._release(best + 1, items, excess=0.0)

    def _release(self, count: int, items: list[Item], excess: float) -> None:
        """Hand out the first samples, less duplicates and those out of order."""
        data, stamps, indices = (array[..., :count] for array in self._held)
        rest = [array[..., count:] for array in self._held]
        self._held = rest if len(rest[1]) else []
        before = np.maximum.accumulate(np.r_[self._next - 1, indices])[:-1]
        if not (kept := indices > before).all():
            data, stamps = data[:, kept], stamps[kept]
            indices, before = indices[kept], before[kept]
        if not len(indices):
            return
        start = 0
        for where in np.flatnonzero(indices > before + 1):
            items += [data[:, start:where]] if where > start else []
            items.append(Gap(int(indices[where] - before[where] - 1)))
            start = int(where)
        items.append(data[:, start:])
        self._next = int(indices[-1]) + 1
        self._learn(float((stamps - indices / self._sfreq).min()), excess, items)

    def _learn(self, late: float, excess: float, items: list[Item]) -> None:
        """Note how late samples usually are, and whether that drifts."""
        block = int(self._next / self._sfreq / _BLOCK)
        if block not in self._least and len(self._least) == _BLOCKS:
            self._judge_clock(items)
            oldest = min(self._least)
            del self._least[oldest], self._excess[oldest]
        self._least[block] = min(self._least.get(block, np.inf), late)
        self._excess[block] = max(self._excess.get(block, 0.0), excess)

    def _judge_clock(self, items: list[Item]) -> None:
        if self._clock_judged or max(self._least) - min(self._least) >= _BLOCKS:
            return
        block, late = max(self._least), min(self._least.values())
        self._origin = self._origin or (block, late)
        counted = (block - self._origin[0]) * _BLOCK
        stamped = counted + late - self._origin[1]
        if counted < _CLOCK_SPAN or stamped < counted / 4:  # or the stamps stand still
            return
        if abs(stamped - counted) > _CLOCK_ERROR * counted + 2 / self._sfreq:
            self._clock_judged = True
            items.append(
                f"By its time stamps the source delivers "
                f"{self._sfreq * counted / stamped:.1f} samples a second, not "
                f"{self._sfreq:g}. The device's sample clock is used: times and "
                f"frequencies count samples at the nominal {self._sfreq:g} Hz."
            )
