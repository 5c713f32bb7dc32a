"""Whether two conditions differ by more than their power and their background.

A weaker rhythm over the same background has shorter bursts, though nothing in its
dynamics has changed. The null hypothesis is one decay for both conditions, each with
its own power, frequency and background.
"""

from collections.abc import Sequence

import numpy as np

from ...results import Contents
from .._features import standard_error
from ..profile import DRAWS, Spectrum, fit_spectra, null_durations, well_measured

DYNAMICS = ("dynamics_pvalue", "dynamics_diff")
_PARTS = 3  # low, middle and high thresholds


def _unexplained(first: np.ndarray, second: np.ndarray, ratio: float) -> np.ndarray:
    """Return the least difference between two departures from the linear null.

    The background also hides non-linearity. So the clearer rhythm's departure may
    shrink, by up to the ``ratio`` of the first's power over background to the second's.
    """
    hidden = first / max(ratio, 1) - second * min(ratio, 1)
    return np.median([first - second, hidden, np.zeros(len(first))], axis=0)


def compare_dynamics(
    profiles: Sequence[Contents], channel: str
) -> tuple[dict[str, float], np.ndarray | float]:
    """Return the values of ``DYNAMICS``, and the null's ratios of durations.

    Two tests share the level. That of the spectra is the stronger for linear dynamics,
    and that of the durations sees what a spectrum cannot.
    """
    from scipy.special import chdtrc, stdtr

    row = dict.fromkeys(DYNAMICS, np.nan)
    if any(p.rows("spectrum", channel).empty for p in profiles):
        return row, np.nan
    spectra = [Spectrum(profile, channel) for profile in profiles]
    if not all(spectrum.usable for spectrum in spectra):
        return row, np.nan
    models, together = fit_spectra(spectra)
    apart = sum(fit_spectra([spectrum])[1] for spectrum in spectra)
    # Where one focus describes the spectra poorly, their errors are the larger.
    misfit = max(apart / sum(spectrum.freedom for spectrum in spectra), 1)
    of_spectra = chdtrc(1, max(together - apart, 0) / misfit)

    mains = [profile.rows("main", channel) for profile in profiles]
    seed = int(sum(main["count"].sum() for main in mains))
    nulls = [
        null_durations(p, channel, m.psd, seed)
        for p, m in zip(profiles, models, strict=True)
    ]
    expected = np.exp(nulls[0][0].mean(0) - nulls[1][0].mean(0))
    used = well_measured(mains[0], nulls[0][0]) & well_measured(mains[1], nulls[1][0])
    if not used.any():
        return row, expected
    # Non-linear dynamics lengthen bursts at some thresholds and shorten them at others.
    parts = np.array_split(np.flatnonzero(used), min(_PARTS, used.sum()))

    def averaged(logs: np.ndarray) -> np.ndarray:
        return np.stack([logs[..., part].mean(-1) for part in parts], axis=-1)

    gaps, variance = [], 0.0
    for profile, main, (draws, share) in zip(profiles, mains, nulls, strict=True):
        drawn = averaged(draws)
        gaps.append(averaged(np.log(main["duration"].to_numpy())) - drawn)
        segments = profile.rows("segments", channel)["duration"].to_numpy()
        scatter = standard_error(averaged(np.log(segments.reshape(-1, len(used)))))
        variance += np.fmax(share * drawn.var(0, ddof=1), scatter**2)
    variance += (gaps[0] - gaps[1]).var(0, ddof=1) / DRAWS
    clarity = [
        model.variance / model.background_psd(np.array(model.freq)) for model in models
    ]
    left = _unexplained(gaps[0].mean(0), gaps[1].mean(0), clarity[0] / clarity[1])
    t = left / np.sqrt(variance)
    of_durations = len(parts) * 2 * stdtr(DRAWS - 1, -np.abs(t).max())
    pvalue = min(2 * min(of_spectra, of_durations), 1.0)
    return {"dynamics_pvalue": pvalue, "dynamics_diff": left.mean()}, expected
