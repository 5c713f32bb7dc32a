"""The one model behind every comparison: least squares with unequal variances.

Its standard error is HC2. Without covariates, it is Welch's t-test of two groups, or
the paired t-test of differences.
"""

from typing import NamedTuple

import numpy as np

_TINY = 1e-9


class Model(NamedTuple):
    """An effect and its nuisance, on the subjects that say something of it."""

    used: np.ndarray  # of all subjects
    in_a: np.ndarray  # of those used
    basis: np.ndarray  # orthonormal; the last column is the effect's own part
    weights: np.ndarray  # that give the estimate

    @property
    def leverage(self) -> np.ndarray:
        """How far each subject decides its own fitted value."""
        return (self.basis**2).sum(axis=1)

    @property
    def sides(self) -> list[np.ndarray]:
        """The subjects of each group, or all of them if paired."""
        return [side for side in (self.in_a, ~self.in_a) if side.any()]


class Estimate(NamedTuple):
    """A difference with its 95 % interval and its test."""

    difference: float = np.nan
    difference_low: float = np.nan
    difference_high: float = np.nan
    effect_size: float = np.nan
    pvalue: float = np.nan
    t: float = np.nan
    df: float = np.nan


def make_model(
    effect: np.ndarray, nuisance: np.ndarray, known: np.ndarray
) -> Model | str:
    """Return the model of the subjects that are known, or why there is none."""
    few = "too few subjects"
    levels = np.unique(effect)
    if min((known & (effect == level)).sum() for level in levels) < 2:
        return few
    # A subject that is alone in its category is fitted exactly, and tells nothing.
    used = known.copy()
    used[known] = (_orthonormal(nuisance[known]) ** 2).sum(axis=1) < 1 - _TINY
    if min((used & (effect == level)).sum() for level in levels) < 2:
        return f"{few} for these covariates"
    others = _orthonormal(nuisance[used])
    own = effect[used] - others @ (others.T @ effect[used])
    if (size := own @ own) < _TINY:
        return "a covariate cannot be told from the effect"
    basis = np.column_stack([others, own / np.sqrt(size)])
    model = Model(used, effect[used] == 1, basis, own / size)
    return model if model.leverage.max() < 1 - _TINY else f"{few} for these covariates"


def _orthonormal(columns: np.ndarray) -> np.ndarray:
    from scipy.linalg import orth

    sizes = np.linalg.norm(columns, axis=0)
    columns = columns[:, sizes > 0] / sizes[sizes > 0]
    return orth(columns, _TINY) if columns.size else columns


def estimate(model: Model, scores: np.ndarray) -> Estimate:
    """Test the effect. Its size is Hedges' g for groups, and Cohen's d_z for pairs."""
    from statsmodels.regression.linear_model import OLS
    from statsmodels.stats.meta_analysis import effectsize_smd

    scores = scores[model.used]
    unit = np.abs(scores).max() or 1.0  # volts squared would underflow tolerances
    norm = np.linalg.norm(model.weights)
    fit = OLS(scores / unit, model.basis, hasconst=False).fit()
    difference = fit.params[-1] * norm * unit
    shares = model.weights**2 * fit.resid**2 / (1 - model.leverage)
    if np.sqrt(shares.sum()) < _TINY * norm:
        return Estimate(round(difference / unit, 9) * unit)
    robust = fit.get_robustcov_results("HC2", use_t=True)
    robust.df_resid_inference = df = _degrees_of_freedom(model, shares)
    test = robust.t_test(np.eye(len(fit.params))[-1])
    low, high = test.conf_int()[0] * norm * unit
    spreads = [(scores[side].std(ddof=1), side.sum()) for side in model.sides]
    if len(spreads) == 2:
        size = effectsize_smd(difference, *spreads[0], 0.0, *spreads[1])[0]
    else:
        size = difference / spreads[0][0]
    pvalue, t = float(test.pvalue), float(np.squeeze(test.tvalue))
    return Estimate(difference, low, high, size, pvalue, t, df)


def _degrees_of_freedom(model: Model, shares: np.ndarray) -> float:
    """Return Welch and Satterthwaite's, given each subject's share of the variance.

    Covariates weigh subjects unequally, so a group counts as fewer than it has.
    """
    count, rank = model.basis.shape
    left = (count - rank) / (count - len(model.sides))
    spread = 0.0
    for side in model.sides:
        squares = model.weights[side] ** 2
        if squares.any():
            effective = squares.sum() ** 2 / (squares @ squares)
            spread += shares[side].sum() ** 2 / max((effective - 1) * left, 1)
    return float(shares.sum() ** 2 / spread)


class ChannelModels:
    """The same t for many channels at once, each with the subjects that have it."""

    def __init__(self, models: list[Model]) -> None:
        count, rank = len(models[0].used), max(m.basis.shape[1] for m in models)
        self._basis = np.zeros((len(models), rank, count))
        self._weights, self._shares = np.zeros((2, len(models), count))
        for index, model in enumerate(models):
            self._basis[index][-model.basis.shape[1] :, model.used] = model.basis.T
            self._weights[index, model.used] = model.weights
            self._shares[index, model.used] = model.weights**2 / (1 - model.leverage)
        self.used = np.column_stack([model.used for model in models])

    def _residuals(self, scores: np.ndarray, basis: np.ndarray) -> np.ndarray:
        rows = scores.T[:, None]
        return (rows - (rows @ basis.mT) @ basis)[:, 0]

    def without_nuisance(self, scores: np.ndarray) -> np.ndarray:
        """Return what the covariates leave of scores, which are 0 where not used."""
        return self._residuals(scores, self._basis[:, :-1]).T

    def differences(self, scores: np.ndarray) -> np.ndarray:
        """Return each channel's estimate."""
        return np.vecdot(self._weights, scores.T)

    def t(self, scores: np.ndarray) -> np.ndarray:
        """Return each channel's estimate over its standard error."""
        variance = np.vecdot(self._shares, self._residuals(scores, self._basis) ** 2)
        return self.differences(scores) / np.sqrt(np.maximum(variance, 1e-300))
