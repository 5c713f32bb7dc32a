"""The likelihood of the sources over a background, given the slow signal.

The signal is whitened by a filter whose cepstrum is partly free. Each kind becomes a
few lines, at the nodes of its law of frequency, as seen through that filter.
"""

import functools
from typing import NamedTuple

import numpy as np
from numpy.polynomial import polynomial

from ..._kernel import switching
from ._baseband import folded_gain
from ._model import NOISY, SHAPE, SIZES, Form, Sources, levels, sources
from ._signal import POINTS, Signal

_STEP = 1e-6  # of the differences that carry the kernel's gradient to the parameters
_NODES = (1, 6, 5)  # lines for each size, by the number of kinds
_EXTENT = 2.4  # SDs to either side that a kind's lines cover
_NEAR = 1.5  # radians: as far as a line stands above the background

_LAGS = np.arange(switching.TAPS)
_OFFSETS = 2 * np.pi * np.fft.fftfreq(POINTS)  # from a line's frequency
_WEIGHTS = (1 + (_OFFSETS / _NEAR) ** 2) ** -2
_SMOOTH = np.array([np.ones(POINTS), np.cos(_OFFSETS), np.sin(_OFFSETS)])


class Point(NamedTuple):
    """What the filter gives for one set of parameters."""

    theta: np.ndarray
    value: float  # the log-likelihood
    scores: np.ndarray  # its gradient, by piece and parameter
    chance: np.ndarray  # of an episode in the band, by sample


class Likelihood:
    """Of one slow signal. ``centre`` is the band's, in radians a slow sample."""

    def __init__(self, signal: Signal, centre: float) -> None:
        self.signal, self.centre = signal, centre
        self._band = switching.new_band(centre, _WEIGHTS, _aliasing())

    def __call__(
        self,
        theta: np.ndarray,
        form: Form,
        pieces: np.ndarray,
        free: slice = slice(None),
    ) -> Point:
        """Filter some pieces of the signal. Only ``free`` parameters get a slope."""
        lines, steps = _nodes(form)[0].size, _STEP * np.eye(len(theta))[free]
        with np.errstate(all="ignore"):
            models = self._pack(np.vstack([theta, theta + steps]), form)
        counted = np.arange(lines + NOISY * (not form.steady)) < lines
        values, slopes, chance = switching.likelihoods(
            self.signal.samples, pieces, models[0], counted
        )
        if not np.isfinite(slopes).all():  # beyond the range of float32
            values, slopes = np.array(-np.inf), np.zeros_like(slopes)
        scores = np.zeros((len(pieces), len(theta)))
        scores[:, free] = slopes @ np.nan_to_num(models[1:] - models[0]).T / _STEP
        return Point(theta, float(values.sum(dtype=float)), scores, chance)

    def background(self, theta: np.ndarray, angles: np.ndarray) -> np.ndarray:
        """Return the shape of the background, at radians from the centre."""
        delays = np.exp(-1j * np.outer(angles + self.centre, _LAGS))
        return np.exp(-2 * (delays @ self._cepstra(theta[None])[0]).real)

    def _cepstra(self, thetas: np.ndarray) -> np.ndarray:
        cepstra = np.tile(self.signal.cepstrum, (len(thetas), 1))
        free = thetas[:, SHAPE].copy().view(complex)
        cepstra[:, 1 : 1 + free.shape[1]] += free
        return cepstra

    def _pack(self, thetas: np.ndarray, form: Form) -> np.ndarray:
        """Lay out rows of parameters for the kernel."""
        cepstra, given = self._cepstra(thetas), sources(thetas, form)
        nodes, shares = _nodes(form)
        counts = np.ones(given.enter.shape[1], int)
        counts[: len(nodes)] = nodes.shape[1]
        line, own = Sources(*np.repeat(given, counts, axis=-1)), slice(nodes.size)
        line.freq[:, own] += line.spread[:, own] * nodes.ravel()
        line.enter[:, own] *= shares.ravel()

        fields = [line.enter, line.length, line.freq, line.quiet_decay, line.decay]
        table = np.stack([*fields, line.quiet_noise, line.noise, line.nugget], -1)
        return switching.lay_out(self._band, table, cepstra, levels(thetas), nodes.size)


@functools.cache
def _nodes(form: Form) -> tuple[np.ndarray, np.ndarray]:
    """Return, by source, lines in SDs and their shares, which make a Gaussian law.

    The lines of a kind's two sizes alternate.
    """
    if form.steady:
        return np.zeros((1, 1)), np.ones((1, 1))
    count = SIZES * _NODES[form.kinds]
    nodes = np.linspace(-_EXTENT, _EXTENT, count).reshape(-1, SIZES).T
    shares = np.exp(-(nodes**2) / 2)
    shares /= shares.sum(axis=1, keepdims=True)
    nodes /= np.sqrt((shares * nodes**2).sum() / SIZES)
    return np.tile(nodes, (form.kinds, 1)), np.tile(shares, (form.kinds, 1))


@functools.cache
def _aliasing() -> np.ndarray:
    """Return level, bend and tilt of a filtered line over a sampled one.

    They are polynomials in the line's frequency.
    """
    freqs = np.linspace(-0.5, 0.5, POINTS + 1)[:, None]
    folds = (freqs + np.fft.fftfreq(POINTS) + 0.5) % 1 - 0.5 + [[[-1]], [[0]], [[1]]]
    ratio = (folded_gain(folds) * np.sinc(folds - freqs) ** 2).sum(axis=0)
    weighted = _SMOOTH * _WEIGHTS
    fitted = np.linalg.solve(weighted @ _SMOOTH.T, weighted @ np.log(ratio + 1e-3).T)
    return polynomial.polyfit(2 * np.pi * freqs[:, 0], fitted.T, switching.TERMS - 1)
