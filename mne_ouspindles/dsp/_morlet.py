"""The Morlet transform with unit peak gain: a sinusoid's amplitude at its frequency."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

_WIDTHS = 5.0  # standard deviations beyond which the Gaussian counts as zero


def morlet_reach(freqs: ArrayLike, width: float = 1.0) -> float:
    """Return the seconds of signal on each side that one value depends on."""
    return _WIDTHS * width / float(np.min(freqs))


def morlet_rows(
    samples: np.ndarray,
    sfreq: float,
    freqs: ArrayLike,
    *,
    width: float = 1.0,
    step: int = 1,
) -> Iterator[np.ndarray]:
    """Yield the complex transform at ``samples[::step]``, a frequency at a time.

    The wavelet's Gaussian has a standard deviation of ``width`` periods. It has no
    mean and no negative frequencies. The samples are reflected at their ends, so a
    block with ``morlet_reach`` seconds of context gives the values of the whole signal.
    Float32 samples give single precision.
    """
    from scipy import fft

    freqs = np.atleast_1d(np.asarray(freqs, dtype=float))
    if not ((freqs > 0) & (freqs < sfreq / 2)).all():
        raise ValueError(
            f"Wavelet frequencies must lie between 0 and {sfreq / 2:g} Hz."
        )
    skip = math.ceil(morlet_reach(freqs, width) * sfreq / step)
    count = -(-len(samples) // step)
    size = fft.next_fast_len(count + 2 * skip, real=True)
    ends = (skip * step, (size - skip) * step - len(samples))
    spectrum = fft.rfft(np.pad(samples - samples.mean(), ends, mode="reflect"))
    sharpness = 2 * (np.pi * width) ** 2
    for freq in freqs:
        centre = freq * size * step / sfreq  # in bins
        spread = _WIDTHS / math.sqrt(2 * sharpness)
        low = max(math.floor(centre * (1 - spread)), 0)
        high = min(math.ceil(centre * (1 + spread)) + 1, len(spectrum))
        ratio = (np.arange(low, high) / centre).astype(spectrum.real.dtype)
        gain = np.exp(-sharpness * (ratio - 1) ** 2)
        if low == 0:
            gain *= np.expm1(-2 * sharpness * ratio) / math.expm1(-2 * sharpness)
        # Taking every step-th value folds the spectrum.
        lead = low % size
        folded = np.zeros(-(-(lead + high - low) // size) * size, spectrum.dtype)
        folded[lead : lead + high - low] = spectrum[low:high] * (gain * (2 / step))
        yield fft.ifft(folded.reshape(-1, size).sum(axis=0))[skip : skip + count]
