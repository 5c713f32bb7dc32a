"""What to call the peaks of a spectrum, and which are no rhythms of their own."""

import math

import numpy as np

from ...dsp import power_of
from ...recording import ALL, Channel
from ..spectrum import EPISODIC, Fitted, Focus, analytic_of, excess_kurtosis

Row = tuple[str, Focus, str]  # band, focus and status

_RHYTHMS = {"delta": 4.0, "theta": 7.5, "alpha": 12.5, "sigma": 16.0, "beta": 35.0}
_MOVED_ALPHA = (7.0, 13.5)  # Hz, to which an anaesthetic or age can take it
_WIDTH = 0.2  # of a frequency to either side: the band whose phase is taken
_LOCKED = 0.15  # the mean resultant of a harmonic's phase, beyond chance


def name_peaks(one: Fitted, channel: Channel, spans: np.ndarray) -> list[Row]:
    """Return a row for each peak of a fit. ``spans`` are those that were fitted."""
    if one.fit is None or one.spectrum is None or not (peaks := one.fit.peaks()):
        return [("", *one.peak_in((0, math.inf)))]
    fit, spectrum, bins = one.fit, one.spectrum, one.spectrum.bins

    def analytic(freq: float) -> np.ndarray:
        band = (1 - _WIDTH) * freq, (1 + _WIDTH) * freq
        return analytic_of(channel, spans, bins, band)

    def status(peak: Focus) -> str:
        for lower in (p for p in peaks if abs(peak.freq / p.freq / 2 - 1) < _WIDTH / 2):
            angles = 2 * np.angle(analytic(lower.freq)) - np.angle(analytic(peak.freq))
            if abs(np.exp(1j * angles).mean()) > _LOCKED + 2 / math.sqrt(angles.size):
                return f"a harmonic of the rhythm at {lower.freq:.1f} Hz"
        reach = max(math.hypot(peak.decay / 2 / math.pi, peak.spread), 2 / bins.segment)
        if peak.freq + 2 * reach > bins.freqs[-1]:
            return "at the edge of the fitted range: widen fit_range"
        around = fit.model[np.abs(bins.freqs - peak.freq) <= reach]
        is_slope = len(around) > 2 and (np.diff(around) < 0).all()
        return "only a shoulder on the background" if is_slope else peak.status

    names = {
        peak: next((name for name, top in _RHYTHMS.items() if peak.freq < top), "gamma")
        for peak in peaks
    }
    near = fit.peaks(_MOVED_ALPHA)
    if len(near) == 1 and names[near[0]] != "alpha" and one.stage == ALL:
        power = power_of(analytic(near[0].freq))
        if excess_kurtosis(power, spectrum.seconds) < EPISODIC:
            names[near[0]] = "alpha"
    return [(name, peak, status(peak)) for peak, name in names.items()]
