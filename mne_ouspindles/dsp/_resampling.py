"""The signal that all detectors work on: resampled to about four times the band's top.

Filters are set in seconds and hertz, so what follows does not depend on the rate of
the recording. All have zero phase.
"""

import functools
import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from .._kernel import offline
from .._kernel.offline import LANES
from ._filters import delays, kaiser_half, low_pass

_MOST_SETS, _LONGEST_HOP = 24, 2**14  # these bound the table of resampling taps
_REFLECTED = 4.0  # s beyond each end of a trace, at least


class Trace(NamedTuple):
    """Float32 samples at the working rate, reflected beyond the ends of the data.

    Indices count on a grid whose sample 0 is the first of the recording.
    """

    data: np.ndarray
    origin: int  # the index of data[0]
    start: int  # the first index that is not reflected
    stop: int

    def columns(self, taps: np.ndarray, hop: int, first: int, rows: int) -> np.ndarray:
        """Filter with the columns of ``taps``, whose row 0 starts at ``first``."""
        return offline.fir_columns(self.data[first - self.origin :], hop, taps, rows)


class Front:
    """The filters for one sampling rate and one band.

    The band-pass has a gain of one half at the band's edges or, if ``flat``, of one.

    Attributes
    ----------
    rate : float
        The working rate in Hz.
    reach : int
        Working samples by which a trace extends beyond its data.
    margin : float
        Seconds at each end of the data that resampling cannot use.
    min_span : float
        The shortest stretch of data, in seconds, that is worth filtering.
    analytic : ndarray, shape (2, n_taps)
        The real and imaginary taps that give the analytic signal in the band.
    """

    def __init__(self, sfreq: float, band: tuple[float, float], flat: bool) -> None:
        self.sfreq, self.band, self.is_flat = sfreq, band, flat
        low, high = band
        # All usual rates give exactly four times the band's top, and so the same grid.
        hop = Fraction(LANES * sfreq / (4 * high))
        hop = hop.limit_denominator(max(min(_MOST_SETS, _LONGEST_HOP // hop), 1))
        self._hop, self._width = hop.numerator, LANES * hop.denominator
        self.rate = self._width * sfreq / self._hop
        cutoff = min(self.rate, sfreq) / 2
        transition = min(0.8 * high, max(2 * (cutoff - high), 0.2 * high))
        self._half = math.ceil(kaiser_half(transition, 80) * sfreq)
        lags = delays(self._half, self._hop, hop.denominator) / sfreq
        taps = low_pass(lags, cutoff, transition, 80).reshape(len(lags), -1, LANES)
        self._resampling = np.ascontiguousarray(taps.swapaxes(0, 1), np.float32)
        self.margin = self._half / sfreq

        self._transition, self._edges = min(0.4 * (high - low), low), band
        if flat:
            self._transition = min(self._transition, low / 2, max(2.0, low / 8))
            beyond = self._transition / 2
            self._edges = (low - beyond, high + min(beyond, (cutoff - high) / 2))
        self.half_band = math.ceil(kaiser_half(self._transition, 60) * self.rate)
        taps = self._band_pass(np.arange(-self.half_band, self.half_band + 1.0))
        self.analytic = np.array([taps.real, taps.imag], np.float32)
        doubling = self._band_pass(delays(self.half_band, LANES // 2))
        self._doubling = doubling.real.astype(np.float32)
        least = self.half_band / self.rate + 2 * self.margin
        self.min_span = math.ceil(10 * least) / 10
        seconds = max(_REFLECTED, 60 / high)
        self.reach = self.half_band + math.ceil(seconds * self.rate) + 8 * LANES

    def _band_pass(self, lags: np.ndarray) -> np.ndarray:
        (low, high), times = self._edges, lags / self.rate
        envelope = low_pass(times, (high - low) / 2, self._transition, 60)
        return 2 * envelope * np.exp(-1j * np.pi * (low + high) * times)

    def resample(self, samples: np.ndarray, level: float, scale: float) -> np.ndarray:
        """Return ``(samples - level) / scale`` at the working rate, with NaN as zero.

        The level keeps an amplifier's offset from taking up the digits of float32.
        """
        rows, taps = -(-len(samples) // self._hop), self._resampling / np.float32(scale)
        return offline.fir_resample(samples, level, self._half, self._hop, taps, rows)

    def inner(self, spans: np.ndarray) -> np.ndarray:
        """Return the working indices that depend on nothing beyond their span."""
        first, last = spans[:, 0] + self._half, spans[:, 1] - 1 - self._half
        return np.column_stack([self.index(first), last * self._width // self._hop + 1])

    def cut(
        self, resampled: np.ndarray, spans: np.ndarray, levels: np.ndarray
    ) -> list[Trace]:
        """Return the trace of each span of samples, less its own level."""
        traces, reach = [], self.reach
        for (start, stop), level in zip(
            self.inner(spans).tolist(), levels.tolist(), strict=True
        ):
            data = np.empty(stop - start + 2 * reach, np.float32)
            np.subtract(resampled[start:stop], level, out=data[reach:-reach])
            offline.reflect(data, reach)
            traces.append(Trace(data, start - reach, start, stop))
        return traces

    def trace(self, samples: np.ndarray, scale: float) -> Trace:
        """Return the trace of clean samples, in the unit ``scale``."""
        resampled = self.resample((samples - samples[0]).astype(np.float32), 0, scale)
        return self.cut(resampled, np.array([[0, len(samples)]]), np.zeros(1))[0]

    def band_passed(self, trace: Trace, start: int | None = None) -> np.ndarray:
        """Return the signal in the band at twice the rate, perhaps from an index on."""
        hop, start, stop = (
            LANES // 2,
            trace.start if start is None else start,
            trace.stop,
        )
        rows = -(-(stop - start) // hop)
        out = trace.columns(self._doubling, hop, start - self.half_band, rows)
        return out[: 2 * (stop - start)]

    def index(self, sample: Any) -> Any:
        """Return the first working index at or after a sample of the recording."""
        return -(-sample * self._width // self._hop)


@functools.lru_cache(maxsize=16)
def get_front(sfreq: float, band: tuple[float, float], flat: bool = False) -> Front:
    """Return the filters, which are designed once."""
    return Front(sfreq, band, flat)
