"""The paper's estimators on one window of a track."""

import numpy as np

from ..._kernel.streaming import QUALITIES
from ..._util import intervals as iv
from ...dsp import get_front
from ...recording import ALL, Block, Span
from ..fit import ESTIMATORS, fit_events, with_jackknife
from ..spectrum import MIN_SECONDS, NO_FOCUS, Bins, Focus, Twin, Welch, fit_spectrum


def refit_window(
    samples: np.ndarray,
    record: np.void,
    *,
    method: str,
    sfreq: float,
    band: tuple[float, float],
    bins: Bins,
    rng: np.random.Generator,
) -> tuple[Focus, str]:
    """Return the focus and status of a window in which the kernel found a peak."""
    # Only missing samples say where they are.
    if (quality := QUALITIES[record["faults"]]) not in ("good", "not finite"):
        return NO_FOCUS, f"faults in the window: {quality}"
    shortest = max(bins.segment, get_front(sfreq, band).min_span * (method == "events"))
    runs = iv.runs(np.isfinite(samples)).tolist()
    spans = [Span(a, b, ALL) for a, b in runs if b - a >= round(shortest * sfreq)]
    pieces = [samples[span.start : span.stop] for span in spans]
    welch = Welch(spans, bins, sfreq, scale=float(np.nanstd(samples)))
    for span, piece in zip(spans, pieces, strict=True):
        welch.add(Block(0, span, span.start, span.stop, span.start, piece))
    if (spectrum := welch.finish()) is None:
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
