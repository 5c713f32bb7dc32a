"""The times of heartbeats, in an ECG lead or in a channel of the brain.

A few pieces of the signal give the beat's shape and the background's spectrum, and so
a matched filter. The rest is filtered only if that finds a pulse in them.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._kernel import beats as kernel
from .._kernel import offline
from ..dsp import hann, in_lanes, power_of

_PIECE, _PIECES = 24, 16  # s, and how many are looked at first
_BAND = (3.0, 9.0, 30.0, 42.0)  # Hz at which the gain begins and ends its two slopes
# Strong frequencies come in bursts, such as spindles, and so count less than their mean
# power asks. This is the further exponent of their amplitude.
_WARY = 0.15
_LEAST_RATE = 40.0  # Hz
_OUTPUT_RATE = 62.5  # Hz that the filter's output keeps, at least
_HALF = 0.14  # s of the filter on each side
_AROUND = 0.6  # s on each side whose mean size is the unit of a peak's height
_HEIGHTS = (1.9, 5.0)  # lower peaks are no beats, and higher ones no surer
_CHAINS = {"shortest": 0.3, "longest": 1.8, "opening": 5.0}  # 33 to 200 beats a minute
_LEAST_PACE = 0.1  # beats a second over the whole recording
_OWN = 0.12  # s around a beat in which other peaks are its own
# A beat's margin is the logarithm of its height over that of the best peak that the
# chain passed over, less what its interval costs beyond _STEADY. The chains of noise
# and of sharp rhythms have mean margins under 0.15.
_STEADY = 0.3
_MARGINS = (-0.3, 0.6)  # that count
# A pulse's margins exceed the first by the second in sum.
_CHANCE, _EVIDENCE = 0.22, 5.0
_KEPT, _NEAR = (0.15, 1.0), 20.0  # the same for the beats within seconds of one


class Pulse(NamedTuple):
    """What makes peaks a pulse."""

    height: float  # above which a peak is a gain to its chain
    stiffness: float  # the cost of the squared relative change of an interval


IN_BRAIN = Pulse(2.75, 30.0)
IN_LEAD = Pulse(3.75, 1.0)  # where an irregular pulse is still the heart's


def find_beats(
    read: Callable[[int, int], np.ndarray], count: int, sfreq: float, pulse: Pulse
) -> np.ndarray:
    """Return the beats in seconds, of ``count`` samples that ``read`` gives."""
    from scipy.fft import next_fast_len

    step = max(int(sfreq // _OUTPUT_RATE), 1)
    size = step * next_fast_len(round(_PIECE * sfreq / step), real=True)
    if sfreq < _LEAST_RATE or count < size:
        return np.empty(0)
    starts = np.linspace(0, count - size, min(count // size, _PIECES)).astype(int)
    pieces = np.array([read(start, start + size) for start in starts.tolist()])
    if (taps := _learn(pieces, sfreq, step, pulse)) is None:
        return np.empty(0)
    samples, lanes = read(0, count).astype(np.float32, copy=False), offline.LANES
    level, hop = float(np.nanmedian(pieces[:, ::64])), step * lanes
    table = in_lanes(taps, step)[None]
    out = offline.fir_resample(samples, level, len(taps) // 2, hop, table, count // hop)
    places, margins = _pick(out[: count // hop * lanes], sfreq / step, pulse)
    times = _in_pulse(places, margins, sfreq / step) * step / sfreq
    return times if len(times) > _LEAST_PACE * count / sfreq else np.empty(0)


def _learn(
    pieces: np.ndarray, sfreq: float, step: int, pulse: Pulse
) -> np.ndarray | None:
    """Return the taps of the matched filter, or None where it finds no pulse."""
    from scipy import fft

    size, rate = pieces.shape[1], sfreq / step
    length = size // step
    # Slopes have no offset and little of the slow waves, and a gap in them is no step.
    slopes = np.diff(pieces, append=pieces[:, -1:])
    slopes[~np.isfinite(slopes)] = 0
    if not (largest := np.abs(slopes).max()) > 0:
        return None
    spectra = fft.rfft((slopes / largest).astype(np.float32))[:, : length // 2 + 1]
    freqs = np.arange(spectra.shape[1]) * sfreq / size
    edges = np.minimum(_BAND, rate * np.array([0.1, 0.2, 0.4, 0.5]))
    gain = np.interp(freqs, edges, [0, 1, 1, 0])
    # Muscle in one piece must not outweigh the others.
    sizes = np.sqrt(power_of(spectra) @ gain)
    spectra /= sizes.clip(1e-3 * sizes.max() + 1e-30)[:, None]
    window = hann(np.arange(1, 2 * _PIECE) / (2 * _PIECE))
    usual = np.convolve(power_of(spectra).mean(axis=0), window, "same") ** 0.5
    usual = usual / (usual.max() + 1e-30) + 1e-4
    whitening = gain / usual * (freqs / usual) ** _WARY
    white = spectra * whitening.astype(np.float32)

    # The envelope finds the first beats, whatever their shape.
    analytic, half = fft.ifft(white, length).ravel(), round(_HALF * rate)
    signal = analytic.real.copy()
    places, heights = kernel.peaks(np.abs(analytic), round(_AROUND * rate), 2.0)
    places = places[np.argsort(heights)[-len(pieces) * _PIECE // 2 :]]
    for _ in range(3):
        first = places - half, np.zeros(len(places), np.int64), 2 * half + 1
        shape = kernel.gather(signal, *first, 12 * signal.std())[0][0]
        shape = np.pad(shape - shape.mean(), (0, length - len(shape)))
        matched = fft.rfft(np.roll(shape, -half)).conj()
        places, margins = _pick(fft.irfft(white * matched, length).ravel(), rate, pulse)
        surplus = np.cumsum(np.r_[0, margins - _CHANCE])
        evidence = (surplus - np.minimum.accumulate(surplus)).max()
        if evidence < _EVIDENCE / 4:
            return None
        places = _in_pulse(places, margins, rate)
    if evidence < _EVIDENCE:
        return None
    slope = np.exp(2j * np.pi * freqs / sfreq) - 1
    half = round(_HALF * sfreq)
    taps = np.roll(fft.irfft(slope * whitening * matched, size), half)[2 * half :: -1]
    window = hann(np.arange(1, 2 * half + 2) / (2 * half + 2)) ** 0.5
    taps = window * taps
    return (taps - window * taps.sum() / window.sum()) / np.abs(taps).max() / largest


def _pick(out: np.ndarray, rate: float, pulse: Pulse) -> tuple[np.ndarray, np.ndarray]:
    """Return the peaks of a filter's output that form chains, and their margins."""
    places, heights = kernel.peaks(out, round(_AROUND * rate), _HEIGHTS[0])
    gains = np.minimum(heights, _HEIGHTS[1]) - pulse.height
    rules = _CHAINS | {"stiffness": pulse.stiffness}
    if not len(beats := np.flatnonzero(kernel.chain(places / rate, gains, rules))):
        return np.empty(0), np.empty(0)
    times = np.r_[-np.inf, places[beats], np.inf]
    before = np.repeat(np.arange(len(beats) + 1), np.diff(np.r_[0, beats, len(places)]))
    apart = np.minimum(places - times[before], times[before + 1] - places)
    rivals = np.maximum.reduceat(
        np.where(apart > _OWN * rate, heights, _HEIGHTS[0]), beats
    )
    change = np.diff(np.log(np.diff(places[beats])), prepend=np.nan, append=np.nan)
    stumble = (pulse.stiffness * np.nan_to_num(change) ** 2 - _STEADY).clip(0)
    margins = np.log(heights[beats] / rivals).clip(max=_MARGINS[1]) - stumble
    return places[beats], margins.clip(_MARGINS[0])


def _in_pulse(places: np.ndarray, margins: np.ndarray, rate: float) -> np.ndarray:
    """Return the beats whose neighbours have good margins."""
    total = np.cumsum(np.r_[0, margins - _KEPT[0]])
    first, stop = (np.searchsorted(places, places + k * _NEAR * rate) for k in (-1, 1))
    return places[total[stop] - total[first] > _KEPT[1]]
