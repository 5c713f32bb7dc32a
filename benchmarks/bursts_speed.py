"""The speed of burst analyses, for 250 s at 1 kHz on two cores."""

from functools import partial

import mne
import numpy as np

import mne_ouspindles as ous
from benchmarks.common import best_time, report
from mne_ouspindles.bursts._features import tally, thresholds
from mne_ouspindles.bursts._filtering import Span, filter_envelope
from tests.bursts.signals import as_raw, bistable

SFREQ, BAND = 1000.0, (17.0, 23.0)
PERCENTILES = np.linspace(1, 99, 300)


def one_pass(envelope):
    levels = thresholds([envelope], PERCENTILES)
    return tally([envelope], SFREQ, levels, 0.1, smooth=False).duration


def level_by_level(envelope):
    """The same counts, durations and amplitudes, with NumPy alone."""
    durations = []
    for level in np.percentile(envelope, PERCENTILES):
        above = envelope > level
        edges = np.flatnonzero(above[1:] != above[:-1])[int(above[0]) :] + 1
        edges = edges[: len(edges) // 2 * 2]
        lengths = (edges[1::2] - edges[::2]) / SFREQ
        heights = np.maximum.reduceat(envelope, edges)[::2]
        long = lengths >= 0.1
        durations.append((lengths[long].mean(), heights[long].mean()))
    return np.array(durations)[:, 0]


def main():
    mne.set_log_level("WARNING")
    signal = bistable(250, SFREQ, 0)
    raw = as_raw(signal, SFREQ)
    (envelope,) = filter_envelope([(Span(0, 0, ""), signal)], SFREQ, BAND).pieces
    np.testing.assert_allclose(one_pass(envelope), level_by_level(envelope))
    ours, theirs = (
        best_time(partial(f, envelope), 20) for f in (one_pass, level_by_level)
    )
    report("300 thresholds in one pass, percentiles included (ms)", 1e3 * ours)
    report("  times faster than NumPy", theirs / ours, ">= 10", theirs >= 10 * ours)
    whole = best_time(lambda: ous.burst_profile(raw, percentiles=PERCENTILES))
    report("burst_profile with 300 thresholds, from the Raw (ms)", 1e3 * whole)

    filtered = mne.filter.filter_data(signal, SFREQ, *BAND)
    for name, rho, limit in (("IAAFT", 0.0, 10), ("wavelet (rho 0.1)", 0.1, 120)):
        options = {"rho": rho, "rng": 0, "n_jobs": 2}
        for what, call in (
            ("of the band", partial(ous.make_surrogates, filtered)),
            ("of the whole signal", partial(ous.make_surrogates, signal)),
            ("in burst_nonlinearity", partial(ous.burst_nonlinearity, raw)),
        ):
            seconds = best_time(partial(call, **options), 1)
            label = f"19 {name} surrogates {what} (s)"
            report(label, seconds, f"<= {limit}", seconds <= limit)

    profile = ous.burst_profile(raw)
    for what, target in (("the minimal model", 0.95), ("all five degrees", 1.0)):
        fit = partial(ous.fit_envelope_model, profile, target=target, rng=0)
        seconds = best_time(fit, 1)
        report(f"envelope fit, {what} (s)", seconds, "<= 30", seconds <= 30)


if __name__ == "__main__":
    main()
