"""The likelihood of a switching focus over a background, given the slow signal.

The signal is whitened by a power law through the band's edges, and the likelihood
corrects that law's tilt and bend. The background's level follows the power in the
flanks, so that an arousal, muscle or a sharp wave does not pass for an episode.
"""

from typing import Any

import numpy as np

from ..._kernel import switching
from ...dsp import hann
from ...model import OUProcess, SwitchingOU
from ._baseband import Baseband

# The parameters, with times in slow samples and powers over the background's. FREQ
# counts from the centre in eighths of the rate, and TILT and BEND are plain numbers.
# Powers that may well be zero (QUIET_NOISE, LEVEL, BELOW, ABOVE) are square roots, and
# the rest are logarithms.
DECAY, FREQ, NOISE, QUIET_DECAY, QUIET_NOISE, GAP, LENGTH = range(7)
LEVEL, BELOW, ABOVE, TILT, BEND = range(7, 12)
COUNT = 12
STEP = 2e-3  # of the differences that give the gradient
_FASTEST = 4.0  # the quiet focus's decay per slow sample: nothing outlasts a sample
# Real spindles have some ten times the background's power, and a tilt under 0.4.
_MOST_CONTRAST, _MOST_TILT = 500.0, 0.8
_WHITENING_TAPS = 12
_SMOOTHING = hann(np.arange(1, 8) / 8)  # of the flanks' power: a second, for sigma
_RIDGE = 1e-3  # holds the pole of a line so broad that the band does not show it
_PIECE = 30  # slow samples whose likelihood is summed: some 4 s of sigma


class Likelihood:
    """One channel's slow signal in one stage, whitened and cut into pieces."""

    def __init__(
        self,
        runs: list[np.ndarray],
        baseband: Baseband,
        freqs: np.ndarray,
        power: np.ndarray,
    ) -> None:
        self.baseband = baseband
        self._centre = 2 * np.pi * baseband.centre / baseband.rate
        self._density, self._slope = _power_law(baseband, freqs, power)
        shape = (np.maximum(baseband.freqs, 1e-3) / baseband.centre) ** self._slope
        self._turns = 2 * np.pi * baseband.freqs / baseband.rate
        angles = self._turns[1]
        taps = _whitener((baseband.gain * shape).sum(axis=0), angles)
        self._delay = np.exp(-1j * angles)
        self._gain = baseband.gain * np.abs(np.polyval(taps[::-1], self._delay)) ** 2
        self._basis = np.array([np.ones(len(angles)), np.cos(angles), np.sin(angles)])
        taps /= np.sqrt(2 * baseband.rate * self._density)

        lengths = np.array([len(run) for run in runs])
        stops = np.cumsum(lengths + 1) - 1  # a spare sample keeps the spans apart
        self._spans = np.column_stack([stops - lengths, stops])
        self._signal = np.zeros((stops[-1], 4), np.float32)
        self.slow = self._signal.view(np.complex64)[:, 0]
        pieces = []
        for (start, stop), run in zip(self._spans, runs, strict=True):
            band = run.view(np.complex64)[:, 0]
            self.slow[start:stop] = np.convolve(band, taps)[: len(run)]
            for flank in (2, 3):
                smooth = np.convolve(run[:, flank], _SMOOTHING)[len(_SMOOTHING) // 2 :]
                self._signal[start:stop, flank] = smooth[: len(run)]
            edges = np.linspace(start, stop, max(round(len(run) / _PIECE), 1) + 1)
            pieces.append(np.column_stack([edges[:-1], edges[1:]]))
        flanks = self._signal[:, 2:]
        flanks /= np.maximum(
            np.median(flanks[:: len(flanks) // 4096 + 1], axis=0), 1e-30
        )
        self.pieces = np.concatenate(pieces).astype(np.int64)

    def scores(
        self, theta: np.ndarray, pieces: np.ndarray, *, stationary: bool = False
    ) -> tuple[float, np.ndarray]:
        """Return the log-likelihood, and its gradient (n_pieces, COUNT) by piece."""
        thetas = theta[:, None] + STEP * np.eye(COUNT, switching.LANES, 1)
        model = self._model(thetas)
        values = switching.likelihoods(self._signal, pieces, model, stationary)
        return values[:, 0].sum(), (values[:, 1 : COUNT + 1] - values[:, :1]) / STEP

    def episode_probability(self, theta: np.ndarray) -> list[np.ndarray]:
        """Return, span by span, the probability that a sample lies in an episode."""
        model = self._model(np.tile(theta[:, None], switching.LANES))
        return switching.probabilities(self._signal, self._spans, model)

    def to_process(self, theta: np.ndarray, scale: float) -> SwitchingOU:
        """Return the process, for a signal that had been divided by ``scale``."""
        rate = self.baseband.rate
        freq = self.baseband.centre + theta[FREQ] * rate / 8
        decays = _decays(theta) * rate
        noises = _noises(theta) * self._density / 2
        noises *= (rate * scale) ** 2
        gap, length = dwell_times(theta) / rate
        freq = max(freq, rate * STEP)
        quiet = OUProcess(decays[0], freq, noises[0])
        return SwitchingOU(
            decays[1], freq, noises[1], 1 / (gap + length), length, quiet
        )

    def background(
        self, theta: np.ndarray, freqs: np.ndarray, power: np.ndarray
    ) -> np.ndarray:
        """Return the background's density in a typical second.

        It is the fitted one in the band. Beyond, it passes into what the focus leaves
        of the measured ``power``.
        """
        centre, rate = self.baseband.centre, self.baseband.rate
        steady, *weights = _levels(theta)
        level = np.exp(np.log(steady + self._signal[:, 2:] @ weights).mean())
        law = self._density * (np.maximum(freqs, 1e-3) / centre) ** self._slope
        near = np.clip(freqs, centre - 0.4 * rate, centre + 0.4 * rate)
        delay = np.exp(-2j * np.pi * near / rate)
        fitted = level * law / np.abs(1 + self._tilt(theta) * delay) ** 2
        inside = np.clip(3 - 4 * np.abs(freqs - centre) / rate, 0, 1)
        rest = np.maximum(power - self.to_process(theta, 1.0).psd(freqs), power / 10)
        return fitted**inside * rest ** (1 - inside)

    def _tilt(self, theta: np.ndarray) -> np.ndarray:
        tilt = np.exp(1j * self._centre) * (theta[BEND] + 1j * theta[TILT])
        return tilt / np.hypot(1, np.abs(tilt))

    def _regimes(self, thetas: np.ndarray) -> tuple[np.ndarray, ...]:
        """Return each regime's pole, gain, view and kick for the filter.

        Filtering and whitening change the focus's line. One pole and two taps give
        that line again, by least squares in the ratio of spectra.
        """
        decay, noise = _decays(thetas), _noises(thetas)
        angle = self._centre + np.pi / 4 * thetas[FREQ]
        kick = -noise * np.expm1(-2 * decay) / (2 * decay)
        apart = (self._turns - angle[:, None, None]) ** 2
        line = (self._gain / (decay[..., None, None] ** 2 + apart)).sum(axis=-2)
        line *= np.abs(1 + self._tilt(thetas)[:, None] * self._delay) ** 2
        level = _levels(thetas).sum(axis=0) / noise[1]
        matters = line / (line + level[:, None])

        def shape(pole: np.ndarray) -> np.ndarray:
            return line * np.abs(1 - pole[..., None] * self._delay) ** 2

        def regress(terms: np.ndarray, wanted: np.ndarray, ridge: Any) -> np.ndarray:
            weighted = terms * (matters / wanted)[..., None, :] ** 2
            normal = weighted @ terms.swapaxes(-1, -2)
            normal += np.diag(ridge) * (matters**2).sum(axis=-1)[..., None, None]
            fitted = np.linalg.solve(normal, weighted @ wanted[..., None])
            return fitted[..., 0].transpose(2, 0, 1)

        pole = np.exp(-decay + 1j * angle)
        turned = pole[..., None] * self._delay
        wanted, pull = shape(pole), 2 * decay[..., None] * turned / (1 - turned)
        terms = np.empty((*line.shape[:2], 5, line.shape[2]))
        terms[:, :, :3], terms[:, :, 3], terms[:, :, 4] = (
            self._basis,
            -wanted * pull.real,
            -wanted * pull.imag,
        )
        wider, later = regress(terms, wanted, [0, 0, 0, _RIDGE, _RIDGE])[3:]
        pole = np.exp(-decay * np.exp(wider) + 1j * (angle + decay * later))
        mean, cosine, sine = regress(self._basis, shape(pole), [0] * 3) * (noise / kick)
        lagged = (cosine + 1j * sine) / 2
        mean = np.maximum(mean, 2.001 * np.abs(lagged))
        gain = np.sqrt(mean / 2 + np.sqrt(mean**2 / 4 - np.abs(lagged) ** 2))
        return pole, gain, gain * pole + lagged / gain, kick

    def _model(self, thetas: np.ndarray) -> switching.Model:
        """Lay out parameters (COUNT, LANES) for the filter."""
        pole, gain, view, kick = self._regimes(thetas)
        dwell = dwell_times(thetas)[[0, 1, 1]] / [[1], [2], [2]]
        tilt = self._tilt(thetas)
        return {
            "pole_re": pole.real,
            "pole_im": pole.imag,
            "view_re": view.real,
            "view_im": view.imag,
            "gain": gain,
            "kick": kick,
            "tilt_re": tilt.real,
            "tilt_im": tilt.imag,
            **dict(zip(("level", "below", "above"), _levels(thetas), strict=True)),
            "move": _transitions(dwell),
            "share": dwell / dwell.sum(axis=0),
            "variance": (_noises(thetas) / (2 * _decays(thetas)))[[0, 1, 1]],
        }


def _transitions(dwell: np.ndarray) -> np.ndarray:
    """Return the moves (from, to, LANES) of a ring of states over one slow sample."""
    part = -np.expm1(-1 / (256 * dwell.T))[..., None]
    moves = np.eye(3) + part * (np.roll(np.eye(3), 1, axis=1) - np.eye(3))
    moves = np.round(np.linalg.matrix_power(moves, 256) * 2**24) / 2**24
    # Rows must sum to one as floats, or each sample would add the rest to a gradient.
    moves += np.eye(3) * (1 - moves.sum(axis=-1, keepdims=True))
    return moves.transpose(1, 2, 0)


def dwell_times(theta: np.ndarray) -> np.ndarray:
    """Return the mean gap and the mean episode in slow samples.

    Each has a least length, or the fit would rather follow a heartbeat than a rhythm.
    """
    return np.array([6 + np.exp(theta[GAP]), 2 + np.exp(theta[LENGTH])])


def lacks_background(theta: np.ndarray) -> bool:
    """Tell whether the flanks hold only the focus's tails, which mislead the fit."""
    above = _noises(theta)[1] / (2 * _decays(theta)[1]) / _levels(theta).sum()
    return bool(above > _MOST_CONTRAST or np.hypot(*theta[[TILT, BEND]]) > _MOST_TILT)


def _decays(theta: np.ndarray) -> np.ndarray:
    """Return the decay per slow sample between episodes, and within them."""
    quiet = 1 / (np.exp(-theta[QUIET_DECAY]) + 1 / _FASTEST)
    return np.array([quiet, np.exp(theta[DECAY])])


def _noises(theta: np.ndarray) -> np.ndarray:
    """Return the drive between episodes (under a sixth of theirs), and theirs."""
    noise = np.exp(theta[NOISE])
    return np.array([1 / (1 / (theta[QUIET_NOISE] ** 2 + 1e-6) + 6 / noise), noise])


def _levels(theta: np.ndarray) -> np.ndarray:
    """Return the background's steady power, and its share of each flank's."""
    return theta[[LEVEL, BELOW, ABOVE]] ** 2 + 1e-4


def _power_law(
    baseband: Baseband, freqs: np.ndarray, power: np.ndarray
) -> tuple[float, float]:
    """Return the density at the centre, and the slope, of a line through both edges."""
    points = []
    for side in (-1, 1):
        away = np.abs(side * (freqs[1:] - baseband.centre) / baseband.rate - 0.5)
        edge = 1 + np.flatnonzero(away <= max(0.125, away.min()))
        points.append(np.log([freqs[edge] / baseband.centre, power[edge]]).mean(axis=1))
    (left, high), (right, low) = points
    slope = (low - high) / (right - left)
    return float(np.exp(high - slope * left)), float(slope)


def _whitener(spectrum: np.ndarray, angles: np.ndarray) -> np.ndarray:
    """Return the causal taps whose squared gain is one over a spectrum (Kolmogorov)."""
    turns = np.exp(1j * np.outer(np.arange(len(angles) // 2), angles))
    cepstrum = turns @ -np.log(spectrum) / len(angles)
    cepstrum[0] /= 2
    return turns[:_WHITENING_TAPS] @ np.exp(cepstrum @ turns.conj()) / len(angles)
