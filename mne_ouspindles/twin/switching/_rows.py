"""From the fitted parameters to the tables' columns, in hertz and seconds."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._util.normal import Z95
from ._baseband import Baseband
from ._likelihood import Likelihood
from ._model import NOISY, SIZES, levels, sources
from ._search import Estimate

FITTED = ("decay", "freq", "noise", "episode_rate", "episode_duration")
SPREAD = ("freq_spread", "freq_spread_low", "freq_spread_high")
PROCESS = (*FITTED, "freq_spread", "quiet_decay", "quiet_noise")
# The SD that the likelihood misses, in a logarithm or in spectral widths. It is the
# scatter of the errors that remain, on real backgrounds, however long the recording.
_MODEL_ERROR = 0.1
_STEP = 1e-4


class Rows:
    """The sources of one fit, for a signal in units of ``scale``."""

    def __init__(
        self, likelihood: Likelihood, found: Estimate, baseband: Baseband, scale: float
    ) -> None:
        self._likelihood, self._found, self._baseband = likelihood, found, baseband
        self._variance = likelihood.signal.variance * scale**2
        count, rate = len(found.theta), baseband.rate
        thetas = found.theta + _STEP * np.eye(count + 1, count, -1)
        own = sources(thetas, found.form)
        own.noise[:, -NOISY:] *= likelihood.background(
            found.theta, own.freq[0, -NOISY:]
        )
        unit = self._variance * rate / 4
        values = (
            own.decay * rate,
            baseband.centre + own.freq * rate / (2 * np.pi),
            own.noise * unit,
            own.rate * rate,
            own.length / rate,
            np.abs(own.spread) * rate / (2 * np.pi),
            own.quiet_decay * rate,
            own.quiet_noise * unit,
        )
        self._values = dict(zip(PROCESS, values, strict=True))
        self.freqs = self._values["freq"][0, :-NOISY:SIZES]  # of the kinds

    def background(
        self, freqs: np.ndarray, power: np.ndarray, driven: np.ndarray
    ) -> np.ndarray:
        """Return the density of the steady background, in a typical second.

        In the band it is the fitted one. Beyond, it passes into what the sources'
        spectrum ``driven`` leaves of the measured ``power``.
        """
        signal, theta = self._likelihood.signal, self._found.theta
        steady, *weights = levels(theta)
        level = np.median(
            steady + signal.samples[signal.pieces.sum(1) // 2, 2:] @ weights
        )
        near = (freqs - self._baseband.centre) / self._baseband.rate
        fitted = self._likelihood.background(theta, 2 * np.pi * near.clip(-0.4, 0.4))
        fitted *= level * self._variance / (2 * self._baseband.rate)
        rest = np.maximum(power - driven, power / 10)
        weight = np.clip(3 - 4 * np.abs(near), 0, 1)
        return fitted**weight * rest ** (1 - weight)

    def pooled(self, kinds: Sequence[int]) -> dict[str, Any]:
        """Return the columns of some kinds taken as one, with their intervals."""
        chosen = [SIZES * kind + size for kind in kinds for size in range(SIZES)]
        own = {name: values[:, chosen] for name, values in self._values.items()}
        rate = own["episode_rate"].sum(axis=1)
        shares = own["episode_rate"] / rate[:, None]
        mean = {name: (shares * values).sum(axis=1) for name, values in own.items()}
        scatter = own["freq_spread"] ** 2 + (own["freq"] - mean["freq"][:, None]) ** 2
        mean["episode_rate"] = rate
        columns: dict[str, Any] = {}
        width = mean["decay"][0] / np.pi + 2 * mean["freq_spread"][0]  # of a kind
        # The errors grow where episodes are brief against the decay.
        damped = mean["decay"][0] * mean["episode_duration"][0]
        for name in FITTED:
            if name == "freq":
                ends = self._interval(mean[name], _MODEL_ERROR * width)
            else:
                floor = _MODEL_ERROR * (
                    np.hypot(1, 1 / damped) if name in ("decay", "noise") else 1
                )
                ends = np.exp(self._interval(np.log(mean[name]), floor))
            columns |= dict(
                zip((name, f"{name}_low", f"{name}_high"), ends, strict=True)
            )
        # The variance, unlike the SD, has a slope where the spread is nought.
        variance = (shares * scatter).sum(axis=1)
        floor = 2 * np.sqrt(variance[0]) * _MODEL_ERROR * width
        ends = np.sqrt(self._interval(variance, floor).clip(0))
        columns |= {name: mean[name][0] for name in ("quiet_decay", "quiet_noise")}
        return columns | dict(zip(SPREAD, ends, strict=True))

    def each(self) -> list[dict[str, float]]:
        """Return every source, the background's bursts included."""
        table = np.array([values[0] for values in self._values.values()])
        return [dict(zip(PROCESS, column, strict=True)) for column in table.T]

    def _interval(self, values: np.ndarray, floor: float) -> np.ndarray:
        slope = (values[1:] - values[0]) / _STEP
        error = min(np.sqrt(slope @ self._found.covariance @ slope + floor**2), 25)
        return values[0] + Z95 * error * np.array([0, -1, 1])
