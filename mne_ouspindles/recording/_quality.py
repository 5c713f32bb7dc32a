"""Finding samples that are no signal: not finite, flat or clipped.

No rule has a threshold in volts, so all hold at any scale and for any channel type.
"""

from collections import defaultdict

import numpy as np

from .._kernel import offline
from .._util import intervals as iv

_CELL = 10.0  # s; extremes and the typical range are taken over cells of this length
_FLAT = 0.25  # s of one repeated value
_FLAT_SAMPLES = 10
_SURELY_FLAT = 1.0  # s; a quiet signal on a coarse converter repeats a value for less
_MARGIN = 0.25  # s lost on each side of a fault
_RAIL_SAMPLES = 8  # samples of a cell that must sit on its extreme
_RAIL_SHARE = 0.05  # of the range next to the extreme, which they must outnumber


def scan_quality(
    samples: np.ndarray, sfreq: float, ignored: np.ndarray
) -> tuple[dict[str, np.ndarray], float, float]:
    """Return the faults by reason, and the typical range and level of a cell.

    The range is NaN without signal. Samples that are ignored or infinite become NaN.
    """
    cell = max(round(_CELL * sfreq), 1)
    for start, stop in ignored.tolist():
        samples[start:stop] = np.nan
    top, bottom, missing, repeats = offline.scan_cells(samples, cell)
    lost = [iv.as_intervals()]
    for first, last in iv.runs(missing > 0).tolist():
        part = samples[first * cell : last * cell]
        part[absent := ~np.isfinite(part)] = np.nan
        lost.append(iv.runs(absent) + first * cell)
        top[first:last], bottom[first:last], *_ = offline.scan_cells(part, cell)
    plateaus = offline.scan_plateaus(samples, cell, repeats)
    faults = {
        "not finite": iv.subtract(np.concatenate(lost), ignored),
        "flat": _flat(samples, sfreq, plateaus),
        "clipped": _clipped(samples, cell, plateaus, top, bottom),
    }
    margin = round(_MARGIN * sfreq) * np.array([-1, 1])
    for why, pairs in faults.items():
        faults[why] = iv.union((pairs + margin).clip(0, len(samples)))
    if not (alive := top > bottom).any():
        return faults, np.nan, 0.0
    top, bottom = top[alive], bottom[alive]
    return faults, float(np.median(top - bottom)), float(np.median(top + bottom) / 2)


def _flat(samples: np.ndarray, sfreq: float, plateaus: np.ndarray) -> np.ndarray:
    """Return the long plateaus, but for those in which a suppression only rests.

    Around those the signal still moves, by the converter's smallest step or two.
    """
    least = max(round(_FLAT * sfreq), _FLAT_SAMPLES)
    long = plateaus[np.diff(plateaus)[:, 0] >= least]
    brief = np.flatnonzero(np.diff(long)[:, 0] < _SURELY_FLAT * sfreq)
    around = long[brief, :, None] + np.array([[-least], [-1]]) + np.arange(least + 1)
    steps = np.abs(np.diff(samples.take(around, mode="clip"))).reshape(-1, 2 * least)
    smallest = steps.min(axis=1, where=steps > 0, initial=np.inf)
    largest = steps.max(axis=1, initial=0)
    moves = np.count_nonzero(steps, axis=1) > 2  # besides those into it and out of it
    return np.delete(long, brief[moves & (largest < 2.5 * smallest)], axis=0)


def _clipped(
    samples: np.ndarray,
    cell: int,
    plateaus: np.ndarray,
    top: np.ndarray,
    bottom: np.ndarray,
) -> np.ndarray:
    """Return the runs on any level on which samples pile up at a cell's extreme.

    A smooth peak that repeats a value for lack of resolution has more samples just
    under its top than on it. A clipped one has fewer.
    """
    runs, rails = defaultdict(list), set()
    levels, where = samples[plateaus[:, 0]], (plateaus[:, 0] + 1) // cell
    for extreme in (top, bottom):
        hit = (levels == extreme[where]) & (top[where] > bottom[where])
        for index in np.unique(where[hit]).tolist():
            level = extreme[index]
            distance = np.abs(samples[index * cell :][:cell] - level)
            on_level, others = distance == 0, distance[distance > 0]
            runs[level].append(iv.runs(on_level) + index * cell)
            reach = max(_RAIL_SHARE * others.max(), 2.5 * others.min())
            if on_level.sum() >= max(_RAIL_SAMPLES, (others <= reach).sum()):
                rails.add(level)
    return iv.union(*(pairs for level in rails for pairs in runs[level]))
