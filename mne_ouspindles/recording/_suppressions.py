"""Suppressions of a whole channel, by the streaming kernel's detector."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from .._kernel.streaming import STARTED, SUPPRESSIONS, StreamKernel
from .._util import intervals as iv

RATIOS = {"isoelectric": "suppression_ratio", "alpha": "alpha_suppression_ratio"}
_LEAST_JUDGED = 1 / 3  # of a window, for a ratio
_LEAST_ACTIVE = 0.02
_SLIVER = 0.3  # s; less is left of a suppression only by what cuts it


class Quiet(NamedTuple):
    """Intervals of samples. The first two fields are named as the types are."""

    isoelectric: np.ndarray
    alpha: np.ndarray
    judged: np.ndarray  # all that is no dropout

    def within(self, spans: np.ndarray, sfreq: float) -> "Quiet":
        """Return the part that lies in some spans."""
        judged = iv.intersect(self.judged, spans)
        cut = (iv.intersect(pairs, judged) for pairs in self[:2])
        first, second = (x[np.diff(x)[:, 0] >= _SLIVER * sfreq] for x in cut)
        return Quiet(first, second, judged)

    @property
    def active(self) -> np.ndarray:
        """What was judged, and is no suppression."""
        return iv.subtract(self.judged, iv.union(self.isoelectric, self.alpha))

    def is_lifeless(self, spans: np.ndarray) -> bool:
        """Tell whether hardly any of these spans is active, as with too low a gain."""
        return iv.length(self.active) < _LEAST_ACTIVE * iv.length(spans)

    def ratios(self, starts: np.ndarray, stops: np.ndarray) -> dict[str, np.ndarray]:
        """Return each type's share of the time that was judged in some windows."""
        *types, judged = (iv.before(x, stops) - iv.before(x, starts) for x in self)
        judged = np.where(judged >= _LEAST_JUDGED * (stops - starts), judged, np.nan)
        return dict(zip(RATIOS.values(), types / judged, strict=True))


def _records(
    samples: np.ndarray, sfreq: float, pieces: np.ndarray, rules: Mapping[str, float]
) -> tuple[np.ndarray, np.ndarray]:
    """Return the intervals that the kernel finds, and their types."""
    kernel = StreamKernel(sfreq, 1, (8, 12), fits=False, suppressions=rules)
    for start, stop in pieces.tolist():
        kernel.process(samples[None, start:stop])
        kernel.skip(0)
    ended = (records := kernel.suppressions())[records["kind"] != STARTED]
    return iv.as_intervals(np.c_[ended["onset"], ended["end"]]), ended["type"]


def find_suppressions(
    samples: np.ndarray, sfreq: float, cuts: np.ndarray, rules: Mapping[str, float]
) -> Quiet:
    """Find them between a channel's boundaries.

    The kernel knows a ground check by the jolt that begins it. Some only end with
    one, and so it reads the channel backwards too.
    """
    total, known = len(samples), list(SUPPRESSIONS)
    pieces = iv.split(iv.as_intervals([0, total]), cuts)
    pairs, types = _records(samples, sfreq, pieces, rules)
    back, others = _records(samples[::-1], sfreq, total - pieces[::-1, ::-1], rules)
    dropouts = (
        pairs[~np.isin(types, known)],
        total - back[~np.isin(others, known), ::-1],
    )
    found = {name: pairs[types == code] for code, name in SUPPRESSIONS.items()}
    return Quiet(**found, judged=iv.subtract(pieces, iv.union(*dropouts)))
