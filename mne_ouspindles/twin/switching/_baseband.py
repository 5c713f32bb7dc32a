"""The band as a slow complex signal, the power in its flanks, and the whole spectrum.

The band's filter is a root raised cosine, whose squared gain folds to a constant: white
noise stays white, so each sample is a new observation.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from ..._kernel.offline import LANES
from ..._util import intervals as iv
from ...dsp import Trace, get_front, hann, low_pass, power_of, segment_spectra, stepped
from ...recording import Channel
from ..spectrum import SEGMENT

_SEGMENTS = 1000  # per channel and stage; more would hardly change the spectrum
_WIDENING = 1.6  # the rate over the band's width: sigma becomes 9.5–17.5 Hz
EDGE = np.pi / _WIDENING  # of the band, in radians a slow sample from its centre
# In units of the rate: each edge's width, and the flanks' distances from the centre.
_ROLL = 0.25
_FLANKS = ((-0.65, -1.1), (0.65, 1.4))
_HALF = 8  # slow samples on each side of a filter's centre


def folded_gain(offsets: np.ndarray) -> np.ndarray:
    """Return the squared gain of the band's filter, in rates from its centre."""
    edge = np.clip((np.abs(offsets) - 0.5) / _ROLL, -0.5, 0.5)
    return (1 - np.sin(np.pi * edge)) / 2


class Baseband:
    """The filters for one sampling rate and one band.

    Attributes
    ----------
    rate : float
        Slow samples a second. Sample ``n`` lies ``n / rate`` seconds after the
        recording's first.
    reach : (float, float)
        The frequencies that the slow signal holds.
    """

    def __init__(self, sfreq: float, band: tuple[float, float]) -> None:
        self.front, (low, high) = get_front(sfreq, band), band
        self.centre, fast = (low + high) / 2, self.front.rate
        room = min(self.centre, sfreq / 2 - self.centre) * 2 / (1 + _ROLL)
        self._hop = max(
            round(fast / (_WIDENING * (high - low))), math.ceil(fast / room)
        )
        self.rate = rate = fast / self._hop
        offsets = (np.arange(96) + 0.5) / 32 - 1.5
        freqs = self.centre + rate * offsets
        self.reach = freqs[32], freqs[63]

        columns = self._hop * np.arange(LANES // 2)
        lags = np.arange(-_HALF * self._hop, columns[-1] + _HALF * self._hop + 1)
        times = (lags[:, None] - columns) / fast
        turns = np.exp(-2j * np.pi * np.multiply.outer(times, freqs))
        # The taper ends the filter softly, so that slow waves do not leak in.
        taper = hann(np.clip(np.abs(times) * rate / _HALF, 0.5, 1))
        bank = [turns @ np.sqrt(folded_gain(offsets)) * taper / (16 * self._hop)]
        for flank in _FLANKS:
            edges = self.centre + rate * np.array(flank)
            edges = edges.clip(rate * _ROLL / 2, (min(sfreq, fast) - rate * _ROLL) / 2)
            shape = low_pass(times, np.ptp(edges) / 2, rate * _ROLL, 50)
            fits = np.ptp(edges) > 0
            bank.append(fits * shape * np.exp(-2j * np.pi * edges.mean() * times))
        self._bank = [taps.astype(np.complex64).view(np.float32) for taps in bank]

    def extract(self, trace: Trace) -> tuple[int, np.ndarray]:
        """Return the first index and the slow samples of a trace.

        A sample has a real and an imaginary part, and the power in each flank.
        """
        first, last = -(-trace.start // self._hop), -(-trace.stop // self._hop)
        out = np.empty((max(last - first, 0), 4), np.float32)
        if len(out):
            hop, rows = self._hop * LANES // 2, -(-len(out) // (LANES // 2))
            # The last rows, and long filters, reach beyond what the trace holds.
            padded = Trace(np.pad(trace.data, 6 * hop), trace.origin - 6 * hop, 0, 0)
            band, lower, upper = (
                padded.columns(taps, hop, (first - _HALF) * self._hop, rows).view(
                    np.complex64
                )[: len(out)]
                for taps in self._bank
            )
            out.view(np.complex64)[:, 0] = band
            out[:, 2], out[:, 3] = power_of(lower), power_of(upper)
        return first, out


get_baseband = functools.lru_cache(maxsize=8)(Baseband)


class Observed(NamedTuple):
    """One channel in one stage, in units of the channel's scale."""

    starts: list[int]  # each span's first slow sample
    runs: list[np.ndarray]  # its slow samples
    power: np.ndarray  # the mean spectrum, at spectrum_freqs


def spectrum_freqs(sfreq: float) -> np.ndarray:
    """Return the frequencies of the mean spectrum."""
    return np.fft.rfftfreq(int(SEGMENT * sfreq), 1 / sfreq)


def observe(channel: Channel, spans: np.ndarray, baseband: Baseband) -> Observed:
    """Return the slow signal and the spectrum of some spans."""
    length = int(SEGMENT * channel.sfreq)
    starts = stepped(spans, length, max(iv.length(spans) // _SEGMENTS, length // 2))
    lines = segment_spectra(
        channel.samples, channel.sfreq, starts, length, None, channel.scale
    )
    power = power_of(lines).sum(axis=0, dtype=float) / max(len(starts), 1)
    inside = np.diff(baseband.front.inner(spans))[:, 0] > 1
    parts = map(baseband.extract, channel.traces(baseband.front, spans[inside]))
    found = {first: run for first, run in parts if len(run)}
    return Observed(list(found), list(found.values()), power)
