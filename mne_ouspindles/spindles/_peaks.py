"""The sleeper's own peaks of sigma, and the bands around them."""

import dataclasses
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._util import intervals as iv
from .._util.log import warn
from ..dsp import Front, evenly, floor_of, get_front, power_of, segment_spectra, stepped
from ..recording import BANDS, Channel, Recording
from .detectors import Settings

SPLIT = 13.0  # Hz between slow and fast spindles, unless the sleeper's peaks say more
_FREQS = np.arange(1, 129) / 4
_SEARCH, _FITTED = (9.0, 16.5), (6.0, 20.0)  # Hz
_SEGMENT, _FEWEST = 2.0, 20  # s, and the least number of them
_PROMINENCE, _REACH = 1.25, 2.0  # a peak over the lowest within so many Hz on each side
_TRANSIENT = 1.2  # the mean power over the steady power, which is 1 for alpha in sleep
_APART = 1.25  # Hz between a slow and a fast peak, at least
_ALONE = 12.0  # Hz under which a single peak is one of slow spindles
_BEYOND = 2.5  # Hz of a band on each side of its peak


class Spectrum(NamedTuple):
    """A channel's power at ``_FREQS``, or NaN beyond what it holds."""

    mean: np.ndarray
    steady: np.ndarray  # what the mean would be without events, going by the median
    segments: int


def spectrum_of(
    channel: Channel, spans: np.ndarray, front: Front, most: int = 256
) -> Spectrum | None:
    """Return the spectrum of some segments of the spans, if there are enough."""
    length = round(_SEGMENT * front.rate)
    starts = evenly(stepped(front.inner(spans), length, length // 2), most)
    if len(starts) < _FEWEST:
        return None
    samples, size = channel.resampled(front), 2 * length
    power = power_of(segment_spectra(samples, front.rate, starts, length, size=size))
    freqs = np.fft.rfftfreq(size, 1 / front.rate)
    held = freqs <= min(0.4 * front.rate, 0.48 * front.sfreq)
    mean, steady = (
        np.interp(_FREQS, freqs[held], values[held] + 1e-30, right=np.nan)
        for values in (power.mean(axis=0), np.median(power, axis=0) / np.log(2))
    )
    return Spectrum(mean, steady, len(starts))


def _within(edges: Sequence[float]) -> np.ndarray:
    return (edges[0] <= _FREQS) & (edges[1] >= _FREQS)


def find_peaks(spectra: Sequence[Spectrum | None]) -> list[float]:
    """Return the rising frequencies of at most two peaks that events make.

    Each frequency counts where it is strongest, in a third of the channels.
    """
    if not (known := [one for one in spectra if one]):
        return []
    mean, steady, counts = (np.array(part) for part in zip(*known, strict=True))
    fitted = _within(_FITTED) & np.isfinite(mean[0])
    excess = np.log(mean / floor_of(_FREQS, mean, fitted))
    best = np.argsort(excess, axis=0)[-max(len(known) // 3, 1) :]
    curve, events = (
        np.take_along_axis(values, best, 0).mean(axis=0)
        for values in (excess, np.log(mean / steady))
    )
    noise, reach, found = 1.5 / np.sqrt(np.median(counts)), round(4 * _REACH), []
    for at in np.flatnonzero(_within(_SEARCH)).tolist():
        before, top, after = curve[at - 1 : at + 2]
        valley = np.maximum(curve[at - reach : at].min(), curve[at + 1 :][:reach].min())
        stands_out = top - valley > np.log(_PROMINENCE) + noise
        if (
            before < top >= after
            and stands_out
            and events[at] > np.log(_TRANSIENT) + noise
        ):
            shift = (before - after) / (before - 2 * top + after) / 8
            found.append((top, round(float(_FREQS[at] + shift), 2)))
    peaks = [freq for _, freq in sorted(found, reverse=True)]
    return sorted(peaks[:1] + [f for f in peaks if abs(f - peaks[0]) >= _APART][:1])


def sleepers_peaks(recording: Recording) -> list[float]:
    """Read the channels for their peaks in deeper sleep, and say if there are few."""
    front = get_front(recording.sfreq, BANDS["sigma"], flat=True)
    scope = recording.scope(_SEGMENT)

    def measure(channel: Channel) -> Spectrum | None:
        spans = iv.intersect(channel.spans(scope).clean, recording.sleep)
        return spectrum_of(channel, spans, front, 4096)

    peaks = find_peaks(recording.map(measure, message="Finding the sleeper's peaks"))
    if len(peaks) < 2:
        found = (
            f"one peak of spindles, at {peaks[0]:.1f} Hz" if peaks else "no such peak"
        )
        kinds = f"slow and fast divide at {SPLIT:g} Hz"
        if peaks:
            kinds = f"all count as {'slow' if peaks[0] < _ALONE else 'fast'}"
        low, high = band_around(peaks)[0]
        warn(
            "An individual band needs a slow and a fast peak, and this sleeper has "
            f"{found}. So the band is {low:g}–{high:g} Hz, and {kinds}."
        )
    return peaks


def band_around(peaks: Sequence[float]) -> tuple[tuple[float, float], float]:
    """Return the band that holds the peaks, and the border between slow and fast."""
    if not peaks:
        return BANDS["sigma"], SPLIT
    low, high = round(peaks[0] - _BEYOND, 1), round(peaks[-1] + _BEYOND, 1)
    if len(peaks) == 1:
        return (low, high), high if peaks[0] < _ALONE else low
    return (low, high), round(sum(peaks) / 2, 2)


def own_settings(settings: Settings, peaks: Sequence[float] | None) -> list[Settings]:
    """Return the settings of each detection: with two peaks, a slow and a fast."""
    if len(peaks or ()) < 2:
        return [settings]
    sfreq, flat = settings.front.sfreq, settings.front.is_flat
    fronts = (get_front(sfreq, band_around([peak])[0], flat) for peak in peaks or ())
    return [dataclasses.replace(settings, front=front) for front in fronts]


def hint_at_peak(spectra: Sequence[Spectrum | None], band: tuple[float, float]) -> None:
    """Warn where the sleeper's spindles all lie outside the band."""
    peaks = find_peaks(spectra)
    if peaks and not any(band[0] <= peak <= band[1] for peak in peaks):
        warn(
            f"This sleeper's spindles seem to peak at {peaks[-1]:.1f} Hz, outside the "
            f"band of {band[0]:g}–{band[1]:g} Hz. Try band='individual' (--band "
            "individual). Without a hypnogram, the peak may be alpha in wake."
        )
