"""Steady tones, as of a stimulator or the mains: lines too narrow to be a rhythm."""

from collections.abc import Callable

import numpy as np

from .._util.log import warn
from ..dsp import evenly, hann, power_of, segment_spectra, stepped
from ..recording import Channel

_SEGMENT = 8  # s, in which a tone fills two bins on each side
_SEGMENTS = (3, 128)  # the least and the most that are used
_BESIDE = np.array([3, 4, 5])  # bins away
_RATIO = 10.0  # of a tone to the bins beside it. A rhythm with a decay of 1/s reaches 7
_PEAK = 1.5  # of a rhythm over the spectrum on both of its sides
_ROUNDING = 1e-7


def find_tones(
    channel: Channel, spans: np.ndarray, band: tuple[float, float]
) -> tuple[np.ndarray, Callable[[np.ndarray], np.ndarray] | None]:
    """Return the tones in and next to a band.

    If the band has a peak without them, the log of that spectrum comes with them.
    """
    size = round(_SEGMENT * channel.sfreq)
    starts = evenly(stepped(spans, size, size // 2), _SEGMENTS[1])
    if (count := len(starts)) < _SEGMENTS[0]:
        return np.empty(0), None
    lines = segment_spectra(
        channel.samples, channel.sfreq, starts, size, None, channel.scale
    )
    power = power_of(lines).mean(axis=0, dtype=float)
    power += _ROUNDING * power.max() + 1e-30
    freqs = np.arange(len(power)) * channel.sfreq / size
    at = np.flatnonzero((freqs >= band[0] - 1) & (freqs <= band[1] + 1))
    at = at[(at >= _BESIDE[-1]) & (at < len(power) - _BESIDE[-1])]
    beside = np.maximum(*(power[at[:, None] + k].mean(1) for k in (_BESIDE, -_BESIDE)))
    is_top = (power[at] > power[at - 1]) & (power[at] >= power[at + 1])
    if not len(at := at[is_top & (power[at] > (1 + 3 / count) * _RATIO * beside)]):
        return np.empty(0), None
    # A strong tone leaks on, but by less in each further bin.
    away = np.abs(np.arange(len(power))[:, None] - at).clip(1.0)
    free = ((away >= _BESIDE[0]) & (power[at] / away**6 < power[:, None] / 2)).all(
        axis=1
    )
    rest = np.interp(freqs, freqs[free], power[free]) if free.any() else power
    window = hann(np.arange(1, 2 * _SEGMENT) / (2 * _SEGMENT))
    level = np.log(np.convolve(rest, window, "same"))
    inside = level[(freqs >= band[0] - 2) & (freqs <= band[1] + 2)]
    sides = np.minimum.accumulate(inside), np.minimum.accumulate(inside[::-1])[::-1]
    if (inside - np.maximum(*sides)).max() < np.log(_PEAK):
        return freqs[at], None
    return freqs[at], lambda wanted: np.interp(wanted, freqs, level)


def warn_of_tones(name: str, tones: np.ndarray, band: tuple[float, float]) -> None:
    """Name a channel's tones, and say whether one lies in its pass band."""
    if len(tones):
        inside = ((tones > band[0] - 1) & (tones < band[1] + 1)).any()
        listed = ", ".join(f"{tone:.1f}" for tone in tones[:4])
        warn(
            f"{name} has a steady tone at {listed} Hz, "
            "as of a stimulator or the mains. The "
            f"pass band, {band[0]:.3g}–{band[1]:.3g} Hz, "
            + (
                "lets it in: notch it out, unless it is the rhythm."
                if inside
                else "avoids it."
            )
        )
