"""Whether a recording has more events than its phase-randomised surrogates."""

import numpy as np
from numpy.typing import ArrayLike

from ._likelihood import POOR_FIT

NOISE = "no more than noise"
CAVEATS = (POOR_FIT, NOISE)  # the statuses of rows that still have numbers
NOISE_LEVEL = 0.05
NOISE_COLUMNS = (
    "density",
    "surrogate_density",
    "surrogate_pvalue",
    "surrogate_verdict",
    "surrogate_k",
)
_STRONG = 0.98  # the quantile of the surrogates' amplitudes from which one is strong
# The surrogates come from a sample of the spectrum, whose error moves their rate.
_ALLOWANCE = 1.25


def excess_pvalue(
    sizes: ArrayLike, minutes: float, noise: ArrayLike, simulated: float
) -> float:
    """Test that events, or else strong events, come more often than in the surrogates.

    Surrogates spread the power of sparse spindles evenly, which can give more events
    than there were, but weaker ones. Given their sum, two Poisson counts are binomial.
    """
    from scipy.special import bdtrc

    sizes, noise = np.nan_to_num(sizes), np.nan_to_num(noise)
    strong = np.quantile(noise, _STRONG, method="lower") if len(noise) else -np.inf
    own, null = ((x[:, None] >= [-np.inf, strong]).sum(0) for x in (sizes, noise))
    share = _ALLOWANCE * minutes / (_ALLOWANCE * minutes + simulated)
    return float(min(2 * bdtrc(own - 1, own + null, share).min(), 1))
