"""The likelihood fit of one band, and how much it depends on the fitted range."""

import dataclasses
import math

from ...recording import Band, Inst
from ._model import Z95, Focus, SpectralFit
from ._periodograms import MAX_BINS, MIN_BINS, WHOLE_RANGE, Bins, Spectrum, choose_bins
from ._search import SIGNIFICANT, fit_spectrum


def choose_ranges(
    inst: Inst, segment: float, fit_range: Band | None, band: tuple[float, float]
) -> tuple[Bins, Bins]:
    """Return the bins to fit, and the wider ones that a projection would take."""
    low, high = band
    # The range holds the delta peak, whose tail is no power law.
    near = (
        min(max(1.0, low / 16), low),
        high + min(max(2 * high / 3, 4), max(10, high / 4)),
    )
    top = min(WHOLE_RANGE[1], MAX_BINS / segment)
    wide = min(near[0], WHOLE_RANGE[0]), max(near[1], top)
    return (
        choose_bins(inst, segment, fit_range, near, [band]),
        choose_bins(inst, segment, fit_range, wide, [band]),
    )


def fit_band(spectrum: Spectrum, bins: Bins, band: tuple[float, float]) -> SpectralFit:
    """Fit some bins of a spectrum.

    Where the model does not hold, the result depends on the range. The intervals of
    the band's peak then also reach the estimates from a wider and a narrower one.
    """
    fit = fit_spectrum(spectrum.part(bins), thorough=True)
    peak, status = fit.peak_in(band)
    if status != "ok" or fit.pvalue >= SIGNIFICANT:
        return fit
    shifts = [0.0, 0.0, 0.0]
    for other in {spectrum.bins, bins.between(0.75 * band[0], 4 / 3 * band[1])} - {
        bins
    }:
        if other.used.sum() < MIN_BINS:
            continue
        for rival in fit_spectrum(spectrum.part(other)).peaks():
            if 2 * math.pi * abs(rival.freq - peak.freq) < peak.decay:
                shifts = list(map(max, shifts, _distances(rival, peak)))
    decay, freq, noise = (
        math.hypot(error, shift / Z95)
        for error, shift in zip(peak.errors, shifts, strict=True)
    )
    wider = dataclasses.replace(peak, errors=(decay, freq, noise))
    return dataclasses.replace(fit, foci=[wider if f is peak else f for f in fit.foci])


def _distances(one: Focus, other: Focus) -> tuple[float, float, float]:
    return (
        abs(math.log(one.decay / other.decay)),
        abs(one.freq - other.freq),
        abs(math.log(one.noise / other.noise)),
    )
