"""The paper's estimators on one window of a track."""

import numpy as np

from ..._kernel.streaming import QUALITIES
from ..._util import intervals as iv
from ...dsp import get_front
from ...recording import Channel
from ..fit import ESTIMATORS, fit_events, with_jackknife
from ..spectrum import (
    MIN_SECONDS,
    NO_FOCUS,
    Bins,
    Focus,
    Twin,
    fit_spectrum,
    spectrum_of,
)


def refit_window(
    samples: np.ndarray,
    record: np.void,
    *,
    method: str,
    sfreq: float,
    band: tuple[float, float],
    bins: Bins,
    follows: bool,
    rng: np.random.Generator,
) -> tuple[Focus, str]:
    """Return the focus and status of a window in which the kernel found a peak."""
    if follows and not band[0] + 1 <= record["freq"] <= band[1] - 1:
        half = (band[1] - band[0]) / 2  # these estimators see nothing but their band
        band = (round(record["freq"]) - half, round(record["freq"]) + half)
    # Only missing samples say where they are.
    if (quality := QUALITIES[record["faults"]]) not in ("good", "not finite"):
        return NO_FOCUS, f"faults in the window: {quality}"
    shortest = max(bins.segment, get_front(sfreq, band).min_span * (method == "events"))
    runs = iv.runs(np.isfinite(samples))
    spans = runs[runs[:, 1] - runs[:, 0] >= round(shortest * sfreq)]
    pieces = [samples[start:stop] for start, stop in spans]
    window = Channel(samples.astype(np.float32), sfreq)
    if (spectrum := spectrum_of(window, spans, bins)) is None:
        return NO_FOCUS, f"under {MIN_SECONDS:g} s of clean signal"
    if method in ESTIMATORS:
        start = Focus(record["decay"], float(np.clip(record["freq"], *band)), 1.0)
        return with_jackknife(ESTIMATORS[method], spectrum, band, start)
    fit = fit_spectrum(spectrum, band=band, drift=False)
    peak, status = fit.peak_in(band)
    if peak is NO_FOCUS:
        return peak, status
    twin = Twin.around(peak, fit, bins)
    found = fit_events(pieces, sfreq, band, twin, peak.errors[1], "wasserstein", rng)
    return found.focus, found.status
