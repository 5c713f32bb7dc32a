"""From signal to phase: Butterworth band-pass, Hilbert protophase, and phase.

Phases lie on one grid of times whose rate depends on the bands alone, so recordings of
any sampling rate are comparable. Each is kept in 16 bits, as a fraction of a turn.
"""

import math
from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

import numpy as np

from ..._util import intervals as iv
from ...recording import Channel, Edges, Spans
from ._modulation import wide_gain, wide_step

LEVELS = 2**16  # per turn
BUTTERWORTH_ORDER = 4
_PER_CYCLE = 5  # phases per cycle of the highest frequency
_RINGING = 8.0  # time constants of a band after which its filter is silent
_BLOCK = 2**18  # samples that are transformed together
_HARMONICS = 16  # the most that the protophase's density may have


def phase_rate(bands: Sequence[Edges]) -> float:
    """Return the rate of the grid of phases, in Hz."""
    return _PER_CYCLE * max(high for _, high in bands)


def time_constant(bands: Sequence[Edges]) -> float:
    """Return the slowest time scale of the filters, in seconds."""
    return 1 / min(min(low, high - low) for low, high in bands)


def butterworth_gain(freqs: np.ndarray, band: Edges) -> np.ndarray:
    """Return the gain of the analogue band-pass run forwards and backwards."""
    low, high = band
    inside = (freqs * (high - low)) ** (2 * BUTTERWORTH_ORDER)
    return inside / (inside + (freqs**2 - low * high) ** (2 * BUTTERWORTH_ORDER))


def band_overlap(first: Edges, second: Edges) -> float:
    """Return the correlation between white noise as the two filters pass it."""
    freqs = np.geomspace(min(first + second) / 4, max(first + second) * 4, 4000)
    a, b = (butterworth_gain(freqs, band) * np.sqrt(freqs) for band in (first, second))
    return float(a @ b / np.sqrt((a @ a) * (b @ b)))


class Transform:
    """The spectrum of some samples, from which their bands are taken."""

    def __init__(
        self, samples: np.ndarray, sfreq: float, bands: Sequence[Edges]
    ) -> None:
        from scipy import fft

        pad = math.ceil(_RINGING * time_constant(bands) * sfreq)
        size = fft.next_fast_len(len(samples) + 2 * pad, real=True)
        ends = (pad, size - pad - len(samples))
        self._spectrum = fft.rfft(
            np.pad(samples - samples.mean(dtype=float), ends, mode="reflect")
        )
        self._lead, self._seconds = pad / sfreq, size / sfreq

    def analytic(
        self, gain: Callable[[np.ndarray], np.ndarray], band: Edges, times: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return a band's analytic signal at seconds from the first sample.

        It comes as values, and the turns by which each must still be advanced.
        """
        from scipy import fft

        # An inverse transform of another length resamples, and without the negative
        # frequencies it gives the analytic signal.
        count = fft.next_fast_len(math.ceil(self._seconds * 2 * _PER_CYCLE * band[1]))
        spectrum = self._spectrum[:count]
        spectrum = spectrum * gain(np.arange(len(spectrum)) / self._seconds)
        analytic, rate = fft.ifft(spectrum, count), count / self._seconds
        # Interpolate in the frame that turns with the band's centre, which is slow.
        part, index = np.modf((times + self._lead) * rate)
        index, turn = index.astype(np.intp), sum(band) / 2 / rate
        before, after = (
            analytic[index],
            analytic[index + 1] * np.exp(-2j * np.pi * turn),
        )
        return before + part * (after - before), part * turn

    def protophase(self, band: Edges, times: np.ndarray) -> np.ndarray:
        """Return the Hilbert phase of a band in turns."""
        values, turns = self.analytic(lambda f: butterworth_gain(f, band), band, times)
        return np.angle(values) / (2 * np.pi) + turns


def _levels(turns: np.ndarray) -> np.ndarray:
    return np.rint(turns * LEVELS).astype(np.int64).astype(np.uint16)


def phase_table(protophases: np.ndarray) -> np.ndarray:
    """Return, for each level of protophase, the phase that grows uniformly on average.

    That is the protophase's distribution function, as a Fourier series which ends
    where its estimated squared error is least.
    """
    count = len(protophases)
    density = np.fft.rfft(np.bincount(protophases, minlength=LEVELS))[1:] / count
    worth = np.cumsum(np.abs(density[:_HARMONICS]) ** 2 - 2 / count)
    n = np.arange(1, np.argmax(np.r_[0, worth]) + 1)
    series = np.r_[0, density[: len(n)] / (2j * np.pi * n)]
    shift = np.fft.irfft(series, LEVELS) * LEVELS
    return _levels(np.arange(LEVELS) / LEVELS + shift - shift[0])


def grid_index(samples: np.ndarray | int, sfreq: float, rate: float) -> np.ndarray:
    """Return the first point of the grid that is not before each sample."""
    return np.ceil(np.asarray(samples) * (rate / sfreq) - 1e-6).astype(np.int64)


class Phases(NamedTuple):
    """What one channel gives its pairs. It is valid in the analysed spans."""

    levels: dict[int, np.ndarray]  # by band: 0 as a driver, and 1 as driven
    wide: np.ndarray  # the driven wide band, at every ``wide_step``-th point


def extract_phases(
    channel: Channel, spans: Spans, bands: Sequence[Edges], wanted: Collection[int]
) -> Phases:
    """Return a channel's phases in the wanted bands."""
    sfreq, rate = channel.sfreq, phase_rate(bands)
    length = int(grid_index(len(channel.samples), sfreq, rate))
    phases = {index: np.zeros(length, np.uint16) for index in wanted}
    step, pad = wide_step(bands, rate), _RINGING * time_constant(bands)
    wide = np.zeros(-(-length // step) * (1 in wanted), np.complex64)
    blocks = iv.blocks(spans.clean, _BLOCK, math.ceil(pad * sfreq))
    for own, padded in blocks if wanted else ():
        start, stop = grid_index(np.array([own.start, own.stop]), sfreq, rate)
        times = np.arange(start, stop) / rate - padded.start / sfreq
        transform = Transform(channel.samples[padded], sfreq, bands)
        for index, phase in phases.items():
            phase[start:stop] = _levels(transform.protophase(bands[index], times))
        if len(wide):
            values, turns = transform.analytic(
                lambda freqs: wide_gain(freqs, bands),
                bands[1],
                times[-start % step :: step],
            )
            values *= np.exp(2j * np.pi * turns) / channel.scale
            wide[-(-start // step) : -(-stop // step)] = values
    # The shape of a wave, and so the transformation, differs between stages.
    for phase in phases.values():
        for stage in set(spans.labels):
            parts = [phase[a:b] for a, b in grid_index(spans.of(stage), sfreq, rate)]
            if sum(map(len, parts)):
                table = phase_table(np.concatenate(parts))
                for part in parts:
                    part[:] = table[part]
    return Phases(phases, wide)
