"""Finding samples that are no signal: not finite, flat or clipped.

No rule has a threshold in volts, so all hold at any scale and for any channel type.
"""

from collections import defaultdict

import numpy as np

from .._kernel import offline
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
        self._last = np.full(2, np.nan)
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
        top, bottom, missing, repeats = offline.scan_cells(data, self._cell)
        if missing.any():
            lost = ~np.isfinite(data)
            data[lost] = np.nan
            self._missing.append(iv.subtract(iv.runs(lost) + start, ignored))
            top, bottom, _, repeats = offline.scan_cells(data, self._cell)
        self._ranges.append(top - bottom)

        # A flat stretch may begin or end within two samples of a block's border.
        seam = np.r_[self._last, data[:2]]
        self._repeats.append(iv.runs(seam[1:] == seam[:-1]) + start - 1)
        self._last = np.r_[self._last, data[-2:]][-2:]
        plateaus = offline.scan_plateaus(data, int(repeats.sum()))
        lengths = plateaus[:, 1] - plateaus[:, 0]
        at_border = (plateaus[:, 0] == 0) | (plateaus[:, 1] == len(data))
        long = plateaus[(lengths >= self._flat_length) | at_border]
        self._repeats.append(long + np.array([start + 1, start]))

        levels, where = data[plateaus[:, 0]], (plateaus[:, 0] + 1) // self._cell
        for extreme in (top, bottom):
            hit = (levels == extreme[where]) & (top[where] > bottom[where])
            for index in np.unique(where[hit]):
                first = index * self._cell
                cell = data[first : first + self._cell]
                self._weigh_extreme(cell, start + first, float(extreme[index]))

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
