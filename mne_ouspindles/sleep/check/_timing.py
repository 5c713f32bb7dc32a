"""How well stages fit band powers at every start that they could have.

Stages last for minutes, so the variance that they explain hardly falls when they come
a few minutes late, and any night's stages explain some. Their changes are more exact.
"""

from typing import NamedTuple

import numpy as np

_LOCAL = 13  # epochs, whose mean is taken from the one in their middle


class Fits(NamedTuple):
    """For each start of the labels, in epochs of the powers."""

    starts: np.ndarray
    explained: np.ndarray  # share of the variance
    match: np.ndarray  # of the changes


def fit_starts(scores: np.ndarray, clean: np.ndarray, stages: np.ndarray) -> Fits:
    """Slide ``stages``, a column of 0 and 1 for each, along the powers' ``scores``.

    At each start the stages' means predict a course of the powers. ``match`` is the
    product of that course with the true one, both less their local mean and whitened:
    it grows with each change of stage at which the powers step as they should. It is
    weighted by how far apart the means lie, or one large step could decide.
    """
    starts = np.arange(1 - len(stages), len(scores))
    size = 1 << len(starts).bit_length()

    def slide(masks: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """Return the sums of products, of shape (masks, columns, starts)."""
        lines = np.fft.rfft(masks.T, size).conj()[:, None] * np.fft.rfft(
            columns.T, size
        )
        return np.fft.irfft(lines, size)[..., starts]

    sums = slide(stages, np.column_stack([clean, (scores**2).sum(axis=1), scores]))
    counts, squares, sums = np.round(sums[:, 0]), sums[:, 1], sums[:, 2:]
    shared, means = counts.sum(axis=0), sums / np.maximum(counts, 1)[:, None]
    grand = (sums.sum(axis=0) ** 2).sum(axis=0) / np.maximum(shared, 1)
    between = (sums * means).sum(axis=(0, 1)) - grand
    explained = between / np.maximum(squares.sum(axis=0) - grand, 1e-9)

    changes = _less_local_mean(scores, clean)
    whiten = np.linalg.pinv(changes.T @ changes / clean.sum(), 1e-6)
    means = means - sums.sum(axis=0) / np.maximum(shared, 1)
    weights = np.einsum("ab,sbl->sal", whiten, means)
    steps = slide(_less_local_mean(stages, stages.sum(axis=1) > 0), changes)
    apart = (counts * (weights * means).sum(axis=1)).sum(axis=0)
    match = (weights * steps).sum(axis=(0, 1)) * apart * (shared >= shared.max() / 2)
    return Fits(starts, explained, match)


def _less_local_mean(columns: np.ndarray, valid: np.ndarray) -> np.ndarray:
    """Return the valid rows less the mean of the valid ones around them, and else 0."""
    from scipy.ndimage import uniform_filter1d

    weights = valid[:, None].astype(float)
    total, count = (
        uniform_filter1d(values, _LOCAL, axis=0, mode="constant")
        for values in (columns * weights, weights)
    )
    return (columns - total / np.maximum(count, 1e-9)) * weights
