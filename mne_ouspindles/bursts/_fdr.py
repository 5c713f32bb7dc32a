"""The control of the false discovery rate that Duchet et al. use."""

import numpy as np

_STOREY = 0.5  # p-values above it are taken for those of true null hypotheses


def adaptive_fdr(pvalues: np.ndarray) -> np.ndarray:
    """Adjust p-values by the adaptive linear step-up procedure; NaN stays NaN.

    The number of true null hypotheses is estimated as by Storey, Taylor and Siegmund.
    Among correlated tests that estimate can be far too low, so no adjusted value may
    fall under its own p-value.
    """
    from scipy.stats import false_discovery_control

    adjusted, known = np.full(len(pvalues), np.nan), np.isfinite(pvalues)
    if known.any():
        p = pvalues[known]
        nulls = (np.sum(p > _STOREY) + 1) / (1 - _STOREY)
        scaled = false_discovery_control(p) * min(nulls / len(p), 1)
        adjusted[known] = np.maximum(scaled, p)
    return adjusted
