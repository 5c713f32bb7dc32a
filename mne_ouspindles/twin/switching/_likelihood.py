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
_DEEPEST = 2.0  # ln of the depth to which a notch counts; under that the line is hidden
_RIDGE = 0.04  # holds the pole of a line so broad that the band does not show it

_LAGS = np.arange(switching.TAPS)
_OFFSETS = 2 * np.pi * np.fft.fftfreq(POINTS)  # from a line's frequency
_DELAY = np.exp(-1j * _OFFSETS)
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

    def __call__(self, theta: np.ndarray, form: Form, pieces: np.ndarray) -> Point:
        """Filter some pieces of the signal."""
        count, lines = len(theta), _nodes(form)[0].size
        with np.errstate(all="ignore"):
            models = self._pack(theta + _STEP * np.eye(count + 1, count, -1), form)
        counted = np.arange(lines + NOISY * (not form.steady)) < lines
        values, slopes, chance = switching.likelihoods(
            self.signal.samples, pieces, models[0], counted
        )
        if not np.isfinite(slopes).all():  # beyond the range of float32
            values, slopes = np.array(-np.inf), np.zeros_like(slopes)
        jacobian = np.nan_to_num(models[1:] - models[0]).T / _STEP
        return Point(theta, float(values.sum(dtype=float)), slopes @ jacobian, chance)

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

        decay = np.stack([line.quiet_decay, line.decay], -1)
        kick = np.stack([line.quiet_noise, line.noise], -1)
        kick *= -np.expm1(-2 * decay) / (2 * decay)
        turn = np.exp(1j * (self.centre + line.freq))[..., None]
        pole, gain, echo = (
            -decay + 0j,
            np.ones_like(decay),
            np.zeros_like(decay, complex),
        )
        if form.kinds:
            pole[:, own], gain[:, own], echo[:, own] = _through_filters(
                decay[:, own][:, :: nodes.size // form.kinds],
                line.freq[:, own],
                turn[:, own],
                cepstra,
            )
        pole = np.exp(pole) * turn
        view = gain * (pole + echo * turn)
        taps = np.fft.ifft(np.exp(np.fft.fft(cepstra, POINTS)))[:, : switching.TAPS]
        share, power = _stationary(line, np.exp(-2 * decay), kick)
        # The chain runs in continuous time, so it can take two steps in one sample.
        pace = 2 / line.length[..., None]
        keep, begun = np.exp(-pace), -np.expm1(-pace) / pace
        enter = line.enter[..., None] * (begun - keep * [0, 1])
        return switching.pack(
            {
                "taps_re": taps.real,
                "taps_im": taps.imag,
                "levels": levels(thetas),
                "stay": 1 - enter.sum(axis=(1, 2))[:, None],
                "pole_re": pole.real,
                "pole_im": pole.imag,
                "view_re": view.real,
                "view_im": view.imag,
                "gain": gain,
                "kick": kick,
                "noise": line.nugget[..., None] ** [0, 1],
                "enter": enter,
                "keep": keep,
                "pass": keep * pace,
                "share": share,
                "power": power,
            }
        )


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


def _through_filters(
    decay: np.ndarray, freq: np.ndarray, turn: np.ndarray, cepstra: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the pole's logarithm, and two taps, of lines in the whitened signal.

    The band's filter and the whitening change a line. A moved pole and two taps give it
    again, by least squares in the logarithm of the spectrum around it. ``decay`` is by
    model, kind and regime, and what is returned by model, line and regime.
    """
    turned = np.exp(-decay)[..., None] * _DELAY
    pull = -2 * decay[..., None] * turned / (1 - turned)
    terms = np.empty((*decay.shape, 5, POINTS))
    terms[..., :3, :], terms[..., 3, :], terms[..., 4, :] = (
        _SMOOTH,
        pull.real,
        pull.imag,
    )
    weighted = terms * _WEIGHTS
    normal = weighted @ terms.swapaxes(-1, -2)
    normal += np.diag([0, 0, 0, _RIDGE, _RIDGE]) * _WEIGHTS.sum()
    delays = np.cumprod(np.repeat(turn.conj(), switching.TAPS, -1), -1) * turn
    change = 2 * np.fft.fft(delays * cepstra[:, None], POINTS).real
    change = np.logaddexp(change, change[..., :1] - _DEEPEST)
    change -= np.log1p(np.exp(-_DEEPEST))
    change = change.reshape(*decay.shape[:2], 1, -1, POINTS).swapaxes(-1, -2)
    fitted = np.linalg.solve(normal, weighted @ change)
    fitted = fitted.transpose(3, 0, 1, 4, 2).reshape(5, *freq.shape, 2)
    fitted[:3] += polynomial.polyval(freq.clip(-np.pi, np.pi), _aliasing())[..., None]
    level, bend, tilt, wider, later = fitted
    echo = (bend + 1j * tilt) / 2
    echo /= np.sqrt(1 + np.abs(echo) ** 2 / 2)
    decay = np.repeat(decay, freq.shape[1] // decay.shape[1], axis=1)
    # The fit is linear in the pole, and does not hold for a long way.
    pole = decay * (1j * np.tanh(later) - np.exp(np.tanh(wider)))
    return pole, np.exp((level + bend) / 2) / np.abs(1 + echo), echo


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
    return polynomial.polyfit(2 * np.pi * freqs[:, 0], fitted.T, 6)


def _stationary(
    line: Sources, kept: np.ndarray, kick: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return each state's probability, and that times the power before its step."""
    end = line.enter.sum(axis=1, keepdims=True)
    dwell = np.stack([1 / end + 0 * line.length, *[line.length / 2] * 2], -1)
    share = line.rate[..., None] * dwell
    power, last = np.empty_like(share), 0.0
    for state, driven in ((1, 1), (2, 1), (0, 0)):
        leave, own, added = 1 / dwell[..., state], kept[..., driven], kick[..., driven]
        power[..., state] = (leave * last + (1 - leave) * added) / (
            1 - own * (1 - leave)
        )
        last = own * power[..., state] + added
    return share, share * power
