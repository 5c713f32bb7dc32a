"""Putting a device's samples in their places, from its counter and its time stamps.

Time is kept by counting samples. Each sample's index follows from the one before by a
step, which a packet counter or exact stamps give. The stamps then check that count: a
sample is *late* by its stamp less its index over the rate. Samples that only come in
bunches are late for a moment. After a loss that the steps missed they stay late, so
late samples are held back until that is clear. If they get later all the time, the
device runs slower than it says.
"""

import numpy as np

from ._base import Gap, Item
from ._counters import Counter

_SLICE = 0.25  # s of samples that are judged together
_HOLD = 0.75  # s for which samples must stay late
_BLOCK = 0.5  # s; lateness is compared with the least of the last few blocks
_BLOCKS = 5
_LATE = (0.03, 0.25)  # s; bounds on what counts as late, without a cyclic counter
_CLOCK_SPAN = 5.0  # s over which the rate is first judged
_CLOCK_ERROR = 0.01
_LONG_HOLD = 3.0  # s for which samples must get later, to show a slower rate
_JITTER = 0.02  # s; how well the least lateness of a few bunches is known


class Timeline:
    """Turns what a device delivers into samples in order, gaps and warnings."""

    def __init__(self, sfreq: float, counter: Counter) -> None:
        self._sfreq, self._counter = sfreq, counter
        self._rate = sfreq  # by the stamps, where that is much lower
        self.stamp: tuple[int, float] | None = None  # of a prompt one among the last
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
            late = stamps - indices / self._rate
            late -= min(self._least.values(), default=late.max())
            on_time = np.flatnonzero(late <= self._tolerance())
            if len(on_time) and not self._restarted:
                self._release(on_time[-1] + 1, items, excess=late[on_time[-1]])
                continue
            span = abs(stamps[-1] - stamps[0])
            if not force and span < _HOLD:
                return
            if not self._restarted and self._climb(late, 2):
                if not force and span < _LONG_HOLD:
                    return
                if rate := self._climb(late, 4):
                    self._rate = rate
                    self._forget()
                    self._warn_of_rate(rate, items)
                    continue
            self._place_loss(late, items)

    def _climb(self, late: np.ndarray, n_parts: int) -> float | None:
        """Return the held samples' rate, if each part is later than the last."""
        if len(late) < 2 * n_parts:
            return None
        _, stamps, indices = self._held
        parts = np.array_split(np.arange(len(late)), n_parts)
        best = np.array([part[np.argmin(late[part])] for part in parts])
        # The promptest of each part is its first, or the end of its first bunch.
        if (np.diff(late[best]) > _CLOCK_ERROR * np.diff(stamps[best]) + 0.005).all():
            rate = np.ptp(indices[best]) / np.ptp(stamps[best])
            return float(rate) if 0 < rate < self._rate else None
        return None

    def _place_loss(self, late: np.ndarray, items: list[Item]) -> None:
        """Put it where the counter jumped, or else before the first held sample."""
        indices = self._held[2]
        period = 1 if self._restarted else self._counter.period
        jumps = np.flatnonzero(np.diff(indices, prepend=self._next - 1) != 1)
        first = jumps[0] if len(jumps) and period > 1 else 0
        best = first + int(np.argmin(late[first:]))
        lost = period * max(round(late[best] * self._rate / period), 1)
        slack = _JITTER + min(0.002 * late[best], 0.1)  # the two clocks drift apart
        if (
            period > 1
            and not len(jumps)
            and abs(lost / self._rate - late[best]) > slack
        ):
            items.append(
                f"The time stamps jumped by {late[best]:.2f} s while the counter "
                "ran on. It is taken for a step of the computer's clock, not for a gap."
            )
            self._forget()
            lost = 0
        indices[first:] += lost
        self._index += lost
        self._restarted, self._origin = False, None
        self._release(best + 1, items, excess=0.0)

    def _forget(self) -> None:
        self._least, self._excess, self._origin = {}, {}, None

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
        late = stamps - indices / self._rate
        best = int(np.argmin(late))
        self.stamp = int(indices[best]), float(stamps[best])
        self._learn(float(late[best]), excess, items)

    def _learn(self, late: float, excess: float, items: list[Item]) -> None:
        """Note how late samples usually are, and whether that drifts."""
        block = int(self._next / self._rate / _BLOCK)
        if late < min(self._least.values(), default=late) - 2 * _BLOCK:
            self._origin = None  # the stamps have stepped back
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
            self._warn_of_rate(self._sfreq * counted / stamped, items)

    def _warn_of_rate(self, rate: float, items: list[Item]) -> None:
        if not self._clock_judged:
            items.append(
                f"By its time stamps the source delivers {rate:.1f} samples a second, "
                f"not {self._sfreq:g}. The device's sample clock is used: times and "
                f"frequencies count samples at the nominal {self._sfreq:g} Hz. If that "
                "is wrong, correct the sender, or give a board its rate (--sfreq)."
            )
        self._clock_judged = True
