"""Finding samples that are no signal: not finite, flat or clipped.

No rule has a threshold in volts, so all hold at any scale and for any channel type.
"""

from collections import defaultdict

import numpy as np

from .._util import intervals as iv

CELL = 10.0  # s; extremes and the typical range are taken over cells of this length
_FLAT = 0.25  # s of one repeated value
_FLAT_SAMPLES = 10
_MARGIN = 0.25  # s lost on each side of a fault
_RAIL_SAMPLES = 8  # samples of a cell that must sit on its extreme
_RAIL_SHARE = 0.05  # of the range next to the extreme, which they must outnumber


class QualityScan:
    """Collects one channel's faults from consecutive blocks of whole cells."""

    def __init__(self, sfreq: float, ignored: np.ndarray) -> None:
        self._cell = cell_length(sfreq)
        self._flat_length = max(round(_FLAT * sfreq), _FLAT_SAMPLES)
        self._margin = round(_MARGIN * sfreq)
        self._ignored = ignored
        self._previous = np.nan
        self._missing: list[np.ndarray] = []
        self._repeats: list[np.ndarray] = []
        self._ranges: list[np.ndarray] = []
        self._plateaus: dict[float, list[np.ndarray]] = defaultdict(list)
        self._rails: set[float] = set()

    def add(self, data: np.ndarray, start: int) -> None:
        """Scan the block that begins at sample ``start``, overwriting it."""
        block = iv.as_intervals([start, start + len(data)])
        ignored = iv.intersect(self._ignored, block)
        for first, last in ignored - start:
            data[first:last] = np.nan
        top, bottom = self._extremes(data, np.maximum, np.minimum)
        if not (np.isfinite(top).all() and np.isfinite(bottom).all()):
            missing = ~np.isfinite(data)
            data[missing] = np.nan
            self._missing.append(iv.subtract(iv.runs(missing) + start, ignored))
            top, bottom = self._extremes(data, np.fmax, np.fmin)
        self._ranges.append(top - bottom)

        same = np.empty(len(data), dtype=bool)
        same[0], self._previous = data[0] == self._previous, data[-1]
        np.equal(data[1:], data[:-1], out=same[1:])
        if not same.any():
            return
        repeats = iv.runs(same)
        lengths = repeats[:, 1] - repeats[:, 0] + 1
        at_border = (repeats[:, 0] == 0) | (repeats[:, 1] == len(data))
        self._repeats.append(
            repeats[(lengths >= self._flat_length) | at_border] + start
        )

        plateaus = repeats[lengths >= 3]
        levels, where = data[plateaus[:, 0]], plateaus[:, 0] // self._cell
        for extreme in (top, bottom):
            hit = (levels == extreme[where]) & (top[where] > bottom[where])
            for index in np.unique(where[hit]):
                first = index * self._cell
                cell = data[first : first + self._cell]
                self._weigh_extreme(cell, start + first, float(extreme[index]))

    def _extremes(self, data: np.ndarray, *choices: np.ufunc) -> list[np.ndarray]:
        """Reduce each cell. Unlike ``reduceat``, this lets other threads run."""
        whole = len(data) // self._cell * self._cell
        parts = [data[:whole].reshape(-1, self._cell), data[None, whole:]]
        return [
            np.concatenate([choose.reduce(part, axis=1) for part in parts if part.size])
            for choose in choices
        ]

    def _weigh_extreme(self, cell: np.ndarray, start: int, level: float) -> None:
        """Note a cell's plateau, and call its level a rail if samples pile up on it.

        A smooth peak that repeats a value for lack of resolution has more samples
        just under its top than on it. A clipped one has fewer.
        """
        distance = np.abs(cell - level)
        on_level = distance == 0
        self._plateaus[level].append(iv.runs(on_level) + start)
        others = distance[distance > 0]
        reach = max(_RAIL_SHARE * others.max(), 2.5 * others.min())
        if on_level.sum() >= max(_RAIL_SAMPLES, (others <= reach).sum()):
            self._rails.add(level)

    def faults(self) -> dict[str, np.ndarray]:
        """Return the intervals to leave out, margins included, by reason."""
        flat = iv.union(*self._repeats) - [1, 0]
        flat = flat[flat[:, 1] - flat[:, 0] >= self._flat_length]
        clipped = [runs for level in self._rails for runs in self._plateaus[level]]
        found = {
            "not finite": iv.union(*self._missing),
            "flat": flat,
            "clipped": iv.union(*clipped),
        }
        margin = np.array([-self._margin, self._margin])
        return {reason: iv.union(pairs + margin) for reason, pairs in found.items()}

    def typical_range(self) -> float:
        """Return the median peak-to-peak range of a cell, or NaN without signal."""
        ranges = np.concatenate(self._ranges)
        ranges = ranges[ranges > 0]
        return float(np.median(ranges)) if len(ranges) else np.nan


def cell_length(sfreq: float) -> int:
    """Return the samples in a cell."""
    return max(round(CELL * sfreq), 1)
