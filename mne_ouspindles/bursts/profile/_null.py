"""The durations that Gaussian noise of a given spectrum has in a channel's place."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from ...results import Contents
from .._features import mean_durations, ratio
from .._filtering import gain

DRAWS = 32
_PER_HERTZ = 16  # samples a second of the envelope, for each hertz of the pass band
_MOST_SAMPLES = 2**14  # of one draw
_FEWEST_BURSTS = 10


def null_durations(
    profile: Contents, channel: str, psd: Callable[[np.ndarray], np.ndarray], seed: int
) -> tuple[np.ndarray, float]:
    """Return log durations, by draw and threshold, and a draw's length over the data's.

    With one seed, two spectra differ by little chance. Subjects need different ones, or
    their group would take the simulation's error for an effect.
    """
    from scipy import fft

    row, main = profile.rows("channels", channel).iloc[0], profile.rows("main", channel)
    edges, percentiles = (row["low"], row["high"]), main["percentile"].to_numpy()
    rate, seconds = _PER_HERTZ * (edges[1] - edges[0]), 60 * row["minutes"]
    length = min(int(seconds * rate), _MOST_SAMPLES)
    # Spans lose their long bursts. Each of their two ends cuts as often as it is high.
    spans = main["cut"].sum() / (2 * (1 - percentiles / 100).sum())
    pieces = max(round(spans * length / (seconds * rate)), 1)
    freqs = sum(edges) / 2 + fft.fftfreq(_MOST_SAMPLES, 1 / rate)
    passed = np.flatnonzero((freqs > 0) & (gain(freqs, edges) > 1e-3))
    spectra = np.zeros((DRAWS, _MOST_SAMPLES), np.complex64)
    white = np.random.default_rng(seed).standard_normal((DRAWS, 2 * len(passed)))
    shape = gain(freqs[passed], edges) * np.sqrt(psd(freqs[passed]))
    spectra[:, passed] = white.view(complex) * shape / shape.max()
    shortest = profile.params["min_duration"]
    durations = [
        mean_durations(
            np.array_split(envelope, pieces), rate, percentiles, shortest, smooth=True
        )
        for envelope in np.abs(fft.ifft(spectra)[:, :length]).astype(float)
    ]
    return np.log(durations), length / (seconds * rate)


def well_measured(main: pd.DataFrame, draws: np.ndarray) -> np.ndarray:
    """Tell at which thresholds the data and all draws have bursts to average."""
    return (main["count"].to_numpy() >= _FEWEST_BURSTS) & np.isfinite(draws).all(0)


def pink_control(profile: Contents, channel: str) -> pd.DataFrame:
    """Test a channel's durations against those of pink noise, at each threshold."""
    from scipy.special import stdtr
    from scipy.stats import false_discovery_control

    row, main = profile.rows("channels", channel).iloc[0], profile.rows("main", channel)
    table = main[["channel", "percentile", "duration"]].assign(
        noise=np.nan, noise_sem=np.nan, pvalue=np.nan, pvalue_fdr=np.nan
    )
    if row["status"] == "ok" and np.isfinite(row["low"]):
        draws, share = null_durations(
            profile, channel, np.reciprocal, int(main["count"].sum())
        )
        mean, spread = draws.mean(0), draws.std(0, ddof=1)
        table["noise"] = np.exp(mean)
        table["noise_sem"] = np.exp(mean) * spread * np.sqrt(share)
        error = spread * np.sqrt(share + 1 / DRAWS)
        t = ratio(np.log(main["duration"].to_numpy()) - mean, error)
        if (tested := well_measured(main, draws)).any():
            pvalues = 2 * stdtr(DRAWS - 1, -np.abs(t[tested]))
            table.loc[tested, "pvalue"] = pvalues
            table.loc[tested, "pvalue_fdr"] = false_discovery_control(pvalues)
    return table.assign(significant=table["pvalue_fdr"] <= 0.05, status=row["status"])
