"""Foci over an aperiodic background: what a fitted spectrum is made of."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._kernel.spectrum import lines
from ..._util.normal import Z95
from ._periodograms import Bins

MAX_FOCI = 8  # more than the bands have peaks
MIN_DECAY = 0.02  # 1/s; a narrower line looks the same
TONE = "a steady tone, too narrow for a decay: look for interference"


def line_shape(bins: Bins, decay: float, freq: float, noise: float) -> np.ndarray:
    """Return the expected Welch spectrum of one focus."""
    one = np.array([decay], float), np.array([freq], float)
    return noise * lines(*one, bins.first, bins.segment, bins.count)[0]


def widest(bins: Bins) -> float:
    """Return the decay of a line that is half as wide as the range."""
    return math.pi * bins.count / bins.segment / 2


def power_between(edges: np.ndarray, decay: Any, freq: Any, noise: Any) -> np.ndarray:
    """Return the power of foci between consecutive frequencies, however narrow."""
    above, below = (np.arctan(2 * np.pi * (edges + at) / decay) for at in (freq, -freq))
    return noise / decay / np.pi * np.diff(above + below)


@dataclass(frozen=True)
class Focus:
    """A fitted focus. The errors are those of ln decay, freq and ln noise."""

    decay: float
    freq: float
    noise: float
    errors: tuple[float, float, float] = (math.nan,) * 3
    flaw: str = ""  # why it is no peak, but a part of the background
    spread: float = 0.0  # Hz: the SD of a frequency that drifts
    memory: float = 0.0  # s, of that drift
    doubt: str = ""  # why the model does not hold around it, and what to do

    @property
    def status(self) -> str:
        """``"ok"``, or why the parameters should not be used and what to do."""
        if self.decay < MIN_DECAY:
            return TONE
        if self.doubt:
            return self.doubt
        if not Z95 * self.errors[0] <= math.log(2):
            return "decay uncertain by over a factor of 2: use more clean signal"
        return "ok"

    def is_hump(self, bins: Bins) -> bool:
        """Tell whether the focus is too broad to be told from a background."""
        return self.decay > min(0.99 * widest(bins), 2 * math.pi * self.freq)

    def columns(self) -> dict[str, float]:
        """Return the parameters, their 95 % intervals and the variance."""
        decay, freq, noise = (min(Z95 * error, 50.0) for error in self.errors)
        resolved = not self.decay < MIN_DECAY
        return {
            "decay": self.decay,
            "decay_low": self.decay * math.exp(-decay) * resolved,
            "decay_high": self.decay * math.exp(decay),
            "freq": self.freq,
            "freq_low": max(self.freq - freq, 0.0),
            "freq_high": self.freq + freq,
            "noise": self.noise,
            "noise_low": self.noise * math.exp(-noise) * resolved,
            "noise_high": self.noise * math.exp(noise),
            "variance": self.noise / self.decay,
        }


NO_FOCUS = Focus(math.nan, math.nan, math.nan)


@dataclass(frozen=True)
class SpectralFit:
    """The chosen model of a spectrum, in the spectrum's own unit."""

    lines: dict[Focus, np.ndarray]  # by frequency, each with its part of the model
    background: np.ndarray
    exponent: tuple[float, float]  # minus the background's slope, and its error
    model: np.ndarray  # the expected Welch spectrum
    misfit: float  # squared residuals over their expectation
    pvalue: float
    hopeless: bool = False  # no foci over a background come near the spectrum

    @property
    def foci(self) -> list[Focus]:
        """All foci, by frequency."""
        return list(self.lines)

    def peaks(self, band: tuple[float, float] = (0, math.inf)) -> list[Focus]:
        """Return the foci of a band that are peaks."""
        return [f for f in self.foci if band[0] <= f.freq <= band[1] and not f.flaw]

    def peak_in(self, band: tuple[float, float]) -> tuple[Focus, str]:
        """Return a band's tallest peak and its status, or NO_FOCUS and the reason."""
        if self.hopeless:
            return NO_FOCUS, "no model fits: if a filter cuts the range, pass fit_range"
        inside = [focus for focus in self.foci if band[0] <= focus.freq <= band[1]]
        if peaks := self.peaks(band):
            tallest = max(peaks, key=lambda focus: self.lines[focus].max())
            return tallest, tallest.status
        if inside:
            return NO_FOCUS, f"no peak: {inside[0].flaw}"
        if others := [focus.freq for focus in self.peaks()]:
            nearest = min(others, key=lambda freq: abs(2 * freq - band[0] - band[1]))
            return NO_FOCUS, f"no peak in the band: the nearest is at {nearest:.1f} Hz"
        return NO_FOCUS, "no peak above the background"
