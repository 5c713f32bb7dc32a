"""The parameters of the switching fit, their prior, and the sources that they describe.

Times are slow samples, frequencies are radians a sample from the band's centre, and
powers are in units of the whitened background. The methods page has the equations.
"""

from typing import NamedTuple

import numpy as np

# A wide Gaussian prior, by centre and SD, which holds only what the data leave open.
# Whatever may well be zero is a square root, and other sizes are logarithms.
_PRIOR = [
    *[(-1.2, 1.5), (0.0, 2.0), (1.0, 3.0), (0.0, 1.0)],  # the focus, driven and quiet
    *[(3.5, 1.5), (1.6, 1.0)],  # gaps and episodes
    *[(0.0, 1.5), (0.0, 1.5), (0.3, 0.5), (0.3, 0.5)],  # the two kinds' frequencies
    *[(0.0, 1.5), (0.0, 1.0), (0.0, 1.0)],  # the kinds' shares and drives; the sizes'
    *[(0.0, 1.0)] * 4,  # how a kind beside the band differs: decays, length, nugget
    *[(5.2, 1.0), (0.0, 1.0), (5.5, 1.0), (1.0, 1.0)],  # flickers, clicks: gap and size
    *[(0.7, 1.0), (0.3, 1.0), (0.3, 1.0), (0.0, 1.0)],  # the background's level
    *[(0.0, 0.15)] * 8,  # its shape: four complex terms of the cepstrum
]
DECAY, QUIET_DECAY, NOISE, QUIET_NOISE, GAP, LENGTH = range(6)
FREQ, SPREAD, KIND_SHARE, KIND_DRIVE = slice(6, 8), slice(8, 10), 10, 11
SIZE_DRIVE, APART, FLICKER, CLICK = 12, slice(13, 17), slice(17, 19), slice(19, 21)
LEVELS, NUGGET, SHAPE = slice(21, 24), 24, slice(25, None)
MIXTURE = slice(FREQ.start, APART.start)  # all that divides the episodes into groups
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
# its own: flickers at four frequencies that tile the slow signal, and white clicks.
NOISY = np.pi * np.array([-0.75, -0.25, 0.25, 0.75, 0.0])
_NOISY_DECAYS = np.array([1.0] * 4 + [3.0])  # neighbours overlap; a click is white
_CLICK_LENGTH = 3.0  # as brief as the band's filter allows


class Form(NamedTuple):
    """A variant of the model."""

    kinds: int  # without any, there is the background alone
    apart: int | None = None  # this kind lies beside the band, and shares less
    steady: bool = False  # one focus that is always driven, over Gaussian noise


class Sources(NamedTuple):
    """Each size of each kind, and then NOISY, with the shape (n_models, n_sources)."""

    enter: np.ndarray  # episodes per quiet sample
    length: np.ndarray
    freq: np.ndarray
    spread: np.ndarray
    decay: np.ndarray
    quiet_decay: np.ndarray
    noise: np.ndarray  # what a sample adds to the variance; after whitening, if NOISY
    quiet_noise: np.ndarray
    nugget: np.ndarray  # a factor on the background within an episode

    @property
    def rate(self) -> np.ndarray:
        """Episodes per sample."""
        return self.enter / (1 + (self.enter * self.length).sum(-1, keepdims=True))


def sources(thetas: np.ndarray, form: Form) -> Sources:
    """Return the sources that rows of parameters describe."""
    one, count = thetas.T[..., None], SIZES * form.kinds
    table = np.zeros((len(Sources._fields), len(thetas), count + len(NOISY)))
    kind, noisy = Sources(*table[..., :count]), Sources(*table[..., count:])
    which, size = np.divmod(np.arange(count), SIZES)
    own = one[APART] * (which == form.apart)
    share, drive = _divide(0.0, one[SIZE_DRIVE], size)
    if form.kinds > 1:
        by_kind = _divide(one[KIND_SHARE], one[KIND_DRIVE], which)
        share, drive = share * by_kind[0], drive + by_kind[1]
    ringing = (1 - _LEAST_QUIET_DECAY) * np.exp(one[QUIET_DECAY] + own[1])
    kind.enter[:] = share / (LEAST_GAP + np.exp(one[GAP]))
    kind.length[:] = LEAST_LENGTH + np.exp(one[LENGTH] + own[2])
    kind.freq[:], kind.spread[:] = (thetas[:, at][:, which] for at in (FREQ, SPREAD))
    kind.decay[:] = np.exp(one[DECAY] + own[0])
    kind.quiet_decay[:] = kind.decay * (_LEAST_QUIET_DECAY + ringing)
    kind.noise[:] = np.exp(one[NOISE] + drive)
    free = one[QUIET_NOISE] ** 2 + 1e-6
    kind.quiet_noise[:] = 1 / (1 / free + 1 / (_MOST_QUIET_NOISE * kind.noise))
    kind.nugget[:] = np.exp(one[NUGGET] + own[3])
    if form.steady:
        kind.enter[:], kind.length[:], kind.spread[:], kind.nugget[:] = 1, 1e9, 0, 1
        return Sources(*table[..., :1])

    # Free flickers would vie with weak episodes, and leave the decay less certain.
    flicker = CENTRE[FLICKER, None, None] if form.kinds else one[FLICKER]
    is_click = np.arange(len(NOISY)) == len(NOISY) - 1
    gap, variance = np.exp(np.where(is_click, one[CLICK], flicker))
    noisy.enter[:] = 1 / (LEAST_GAP + gap) / np.where(is_click, 1, len(NOISY) - 1)
    noisy.length[:] = np.where(
        is_click, _CLICK_LENGTH, LEAST_LENGTH + np.exp(one[LENGTH])
    )
    noisy.decay[:] = noisy.quiet_decay[:] = _NOISY_DECAYS
    noisy.noise[:] = 2 * _NOISY_DECAYS * variance
    noisy.freq[:], noisy.quiet_noise[:], noisy.nugget[:] = NOISY, 1e-6, 1
    return Sources(*table)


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
