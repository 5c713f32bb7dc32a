"""The parameters of the switching fit, their prior, and the sources that they describe.

Times are slow samples, frequencies are radians a sample from the band's centre, and
powers are in units of the whitened background. The methods page has the equations.
"""

from typing import NamedTuple

import numpy as np

from ._baseband import EDGE

# A wide Gaussian prior, by centre and SD, which holds only what the data leave open.
# Whatever may well be zero is a square root, and other sizes are logarithms.
_PRIOR = [
    *[(-1.2, 1.5), (0.0, 2.0), (1.0, 3.0), (0.0, 1.0)],  # the focus, driven and quiet
    *[(3.5, 1.5), (1.6, 1.0)],  # gaps and episodes
    *[(0.0, 1.5), (0.0, 1.5), (0.3, 0.5), (0.3, 0.5)],  # the two kinds' frequencies
    *[(0.0, 1.5), (0.0, 1.0), (0.0, 1.0)],  # the kinds' shares and drives; the sizes'
    *[(4.5, 1.5), (0.0, 1.5), (1.6, 0.7)],  # the neighbour's gap, size and length
    *[(-0.7, 1.0), (0.0, 0.7), (-0.3, 1.0)],  # its decays, and distance from the band
    *[(5.5, 1.0), (1.0, 1.0)],  # the clicks' gap and size
    *[(0.7, 1.0), (0.3, 1.0), (0.3, 1.0), (0.0, 1.0)],  # the background's level
    *[(0.0, 0.15)] * 8,  # its shape: four complex terms of the cepstrum
]
DECAY, QUIET_DECAY, NOISE, QUIET_NOISE, GAP, LENGTH = range(6)
FREQ, SPREAD, KIND_SHARE, KIND_DRIVE = slice(6, 8), slice(8, 10), 10, 11
SIZE_DRIVE, NEIGHBOUR, CLICK = 12, slice(13, 19), slice(19, 21)
LEVELS, NUGGET, SHAPE = slice(21, 24), 24, slice(25, None)
MIXTURE = slice(FREQ.start, NEIGHBOUR.start)  # all that divides episodes into groups
CENTRE, WIDTH = np.array(_PRIOR).T

SIZES = 2  # equally common in each kind, or their scatter would pass for a slow decay
_MOST_DRIVE = 1.8  # ln of the ratio between kinds or sizes; far weaker is background
# With shorter mean gaps and episodes, the fit would follow a heartbeat or spikes.
LEAST_GAP, LEAST_LENGTH = 6.0, 2.0
# If the quiet focus could ring much longer, or were driven about as hard, the two
# regimes would swap their roles. So its decay over the episodes' has a floor, and its
# drive over theirs a ceiling.
_LEAST_QUIET_DECAY, _MOST_QUIET_NOISE = 0.8, 1 / 30
# A real background is not Gaussian, and would pass for episodes. So it has bursts of
# its own: a neighbour under the band, such as alpha under sigma; flickers, which tile
# the slow signal from there up; and white clicks.
_FLICKERS = np.pi * np.array([-0.25, 0.25, 0.75])
NOISY = len(_FLICKERS) + 2
# They overlap, and are rare. If they were free, they would vie with weak episodes.
_FLICKER_DECAY, _FLICKER_GAP = 1.0, 750.0
_CLICK_DECAY, _CLICK_LENGTH = 3.0, 3.0  # white; as brief as the band's filter allows


class Form(NamedTuple):
    """A variant of the model."""

    kinds: int  # without any, there is the background alone
    steady: bool = False  # one focus that is always driven, over Gaussian noise


class Sources(NamedTuple):
    """Each size of each kind and then NOISY more, as (n_models, n_sources)."""

    enter: np.ndarray  # episodes per quiet sample
    length: np.ndarray
    freq: np.ndarray
    spread: np.ndarray
    decay: np.ndarray
    quiet_decay: np.ndarray
    noise: np.ndarray  # what a sample adds to the variance; the last are whitened
    quiet_noise: np.ndarray
    nugget: np.ndarray  # a factor on the background within an episode

    @property
    def rate(self) -> np.ndarray:
        """Episodes per sample."""
        return self.enter / (1 + (self.enter * self.length).sum(-1, keepdims=True))


def sources(thetas: np.ndarray, form: Form) -> Sources:
    """Return the sources that rows of parameters describe."""
    one, count = thetas.T[..., None], SIZES * form.kinds
    table = np.zeros((len(Sources._fields), len(thetas), count + NOISY))
    kind, noisy = Sources(*table[..., :count]), Sources(*table[..., count:])
    which, size = np.divmod(np.arange(count), SIZES)
    share, drive = _divide(0.0, one[SIZE_DRIVE], size)
    if form.kinds > 1:
        by_kind = _divide(one[KIND_SHARE], one[KIND_DRIVE], which)
        share, drive = share * by_kind[0], drive + by_kind[1]
    kind.enter[:] = share / (LEAST_GAP + np.exp(one[GAP]))
    kind.length[:] = LEAST_LENGTH + np.exp(one[LENGTH])
    kind.freq[:], kind.spread[:] = (thetas[:, at][:, which] for at in (FREQ, SPREAD))
    kind.decay[:] = np.exp(one[DECAY])
    kind.quiet_decay[:] = _quiet(kind.decay, np.exp(one[QUIET_DECAY]))
    kind.noise[:] = np.exp(one[NOISE] + drive)
    free = one[QUIET_NOISE] ** 2 + 1e-6
    kind.quiet_noise[:] = 1 / (1 / free + 1 / (_MOST_QUIET_NOISE * kind.noise))
    kind.nugget[:] = np.exp(one[NUGGET])
    if form.steady:
        kind.enter[:], kind.length[:], kind.spread[:], kind.nugget[:] = 1, 1e9, 0, 1
        return Sources(*table[..., :1])

    parts = np.split(table[..., count:], [1, NOISY - 1], axis=-1)
    beside, flicker, click = (Sources(*part) for part in parts)
    gap, variance, length, decay, ringing, away = np.exp(one[NEIGHBOUR])
    beside.enter[:], beside.length[:] = 1 / (LEAST_GAP + gap), LEAST_LENGTH + length
    beside.freq[:], beside.decay[:] = -EDGE - (np.pi - EDGE) * away / (1 + away), decay
    beside.quiet_decay[:] = _quiet(decay, ringing)
    beside.noise[:] = 2 * decay * variance
    flicker.enter[:], flicker.freq[:] = 1 / _FLICKER_GAP, _FLICKERS
    flicker.length[:] = LEAST_LENGTH + np.exp(one[LENGTH])
    flicker.decay[:] = flicker.quiet_decay[:] = _FLICKER_DECAY
    flicker.noise[:] = 2 * _FLICKER_DECAY  # which doubles the background
    gap, variance = np.exp(one[CLICK])
    click.enter[:], click.length[:] = 1 / (LEAST_GAP + gap), _CLICK_LENGTH
    click.decay[:] = click.quiet_decay[:] = _CLICK_DECAY
    click.noise[:] = 2 * _CLICK_DECAY * variance
    noisy.quiet_noise[:], noisy.nugget[:] = 1e-6, 1
    return Sources(*table)


def _quiet(decay: np.ndarray, factor: np.ndarray) -> np.ndarray:
    """Return the decay between episodes, which a factor of one leaves as within."""
    return decay * (_LEAST_QUIET_DECAY + (1 - _LEAST_QUIET_DECAY) * factor)


def _divide(
    odds: np.ndarray | float, ratio: np.ndarray, which: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the shares of two groups, and ln of their drives about the mean."""
    sign = 2 * which - 1
    share = 1 / (1 + np.exp(-sign * odds))
    return share, sign * (1 - share) * _MOST_DRIVE * np.tanh(ratio / _MOST_DRIVE)


def levels(thetas: np.ndarray) -> np.ndarray:
    """Return the background's steady power, and its share of each flank's."""
    return thetas[..., LEVELS] ** 2 + 1e-4
