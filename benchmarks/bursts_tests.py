"""Error rates of the statistical tests of bursts, and the quality of surrogates."""

from functools import partial

import mne
import numpy as np

import mne_ouspindles as ous
from benchmarks.common import report
from tests.bursts.signals import as_raw, bistable, linear, steady

SFREQ, DURATION, TRIALS = 125.0, 120, 100


def trials(make, first=0):
    """A Raw with an independent trial in each channel."""
    return as_raw([make(DURATION, SFREQ, first + i) for i in range(TRIALS)], SFREQ)


def main():
    mne.set_log_level("WARNING")
    for name, make, is_linear in (
        ("linear focus", linear, True),
        ("steady sinusoid", steady, True),
        ("bistable envelope", bistable, False),
        ("bistable envelope, fixed phase", partial(bistable, wander=0), False),
    ):
        result = ous.burst_nonlinearity(trials(make), rng=0, n_jobs=2)
        share = (result.to_data_frame()["pvalue"] <= 0.05).mean()
        goal = ("<= 0.1", share <= 0.1) if is_linear else (">= 0.8", share >= 0.8)
        report(f"{name}: trials called non-linear", share, *goal)

    alike = ous.compare_bursts(
        *(ous.burst_profile(trials(linear, first), (17, 23)) for first in (0, TRIALS))
    )
    found = alike.to_data_frame().groupby("channel")["significant"].any()
    report("like conditions: pairs with any threshold significant", found.mean())
    found = alike.summary()["density_pvalue"] <= 0.05
    report("like conditions: pairs whose densities differ", found.mean())

    x = mne.filter.filter_data(bistable(DURATION, 250, 0), 250, 17, 23)
    own = np.abs(np.fft.rfft(x))
    for rho in (0, 0.1, 0.5, 0.99):
        (y,) = ous.make_surrogates(x, rho=rho, n_surrogates=1, rng=0)
        np.testing.assert_array_equal(np.sort(x), np.sort(y))
        error = np.linalg.norm(np.abs(np.fft.rfft(y)) - own) / np.linalg.norm(own)
        report(f"rho {rho}: relative error of the Fourier amplitudes", error)
        report(f"rho {rho}: correlation with the data", np.corrcoef(x, y)[0, 1])


if __name__ == "__main__":
    main()
