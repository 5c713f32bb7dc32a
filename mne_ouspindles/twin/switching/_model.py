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
    *[(0.0, 1.5), (0.0, 1.0)],  # how they differ in share and in drive
    *[(0.0, 1.0)] * 3,  # how one beside the band differs in decays and length
    *[(4.5, 1.0), (0.0, 1.0), (-0.7, 1.0)],  # flickers
    *[(0.7, 1.0), (0.3, 1.0), (0.3, 1.0), (0.0, 1.0)],  # the background's level
    *[(0.0, 0.15)] * 8,  # its shape: four complex terms of the cepstrum
]
DECAY, QUIET_DECAY, NOISE, QUIET_NOISE, GAP, LENGTH = range(6)
FREQ, SPREAD, SHARE, DRIVE, APART = slice(6, 8), slice(8, 10), 10, 11, slice(12, 15)
FLICKER_GAP, FLICKER_SIZE, FLICKER_DECAY = range(15, 18)
LEVELS, NUGGET, SHAPE = slice(18, 21), 21, slice(22, None)
CENTRE, WIDTH = np.array(_PRIOR).T

KINDS = 2
FLICKERS = np.pi * np.array([-0.75, -0.25, 0.25, 0.75])  # they tile the slow signal
# With shorter mean gaps and episodes, the fit would follow a heartbeat or spikes.
LEAST_GAP, LEAST_LENGTH = 6.0, 2.0
# If the quiet focus could ring much longer, or were driven about as hard, the two
# regimes would swap their roles. So its decay over the episodes' has a floor, and its
# drive over theirs a ceiling.
_LEAST_QUIET_DECAY, _MOST_QUIET_NOISE = 0.8, 1 / 6
_MOST_DRIVE = 1.6  # ln of the kinds' ratio; a far weaker kind would be background
_LEAST_FLICKER_DECAY = 0.5  # with which neighbouring flickers overlap


class Form(NamedTuple):
    """A variant of the model, to be compared with the whole one."""

    kinds: int = KINDS  # without any, there are flickers alone
    alike: bool = False  # the kinds have one law of frequency
    apart: int | None = None  # this kind has decays and a length of its own
    steady: bool = False  # one focus that is always driven, and no flickers


class Sources(NamedTuple):
    """The kinds and then the flickers, with the shape (n_models, n_sources)."""

    enter: np.ndarray  # the chance that a quiet sample ends in an episode
    length: np.ndarray
    freq: np.ndarray
    spread: np.ndarray
    decay: np.ndarray
    quiet_decay: np.ndarray
    noise: np.ndarray  # what a sample adds to the variance; a flicker's is whitened
    quiet_noise: np.ndarray
    nugget: np.ndarray  # a factor on the background within an episode

    @property
    def rate(self) -> np.ndarray:
        """Episodes per sample."""
        return self.enter / (1 + (self.enter * self.length).sum(-1, keepdims=True))


def sources(thetas: np.ndarray, form: Form) -> Sources:
    """Return the sources that rows of parameters describe."""
    one = thetas.T[..., None]
    table = np.zeros((len(Sources._fields), len(thetas), KINDS + len(FLICKERS)))
    kind, flicker = Sources(*table[..., :KINDS]), Sources(*table[..., KINDS:])
    own = one[APART] * (np.arange(KINDS) == form.apart)
    share = 1 / (1 + np.exp(one[SHARE] * [1, -1]))
    drive = _MOST_DRIVE * np.tanh(one[DRIVE] / _MOST_DRIVE) * (share[:, ::-1] * [-1, 1])
    ringing = (1 - _LEAST_QUIET_DECAY) * np.exp(one[QUIET_DECAY] + own[1])
    kind.enter[:] = share / (LEAST_GAP + np.exp(one[GAP]))
    kind.length[:] = LEAST_LENGTH + np.exp(one[LENGTH] + own[2])
    kind.freq[:], kind.spread[:] = (
        thetas[:, at][:, : 1 if form.alike else KINDS] for at in (FREQ, SPREAD)
    )
    kind.decay[:] = np.exp(one[DECAY] + own[0])
    kind.quiet_decay[:] = kind.decay * (_LEAST_QUIET_DECAY + ringing)
    kind.noise[:] = np.exp(one[NOISE] + drive)
    free = one[QUIET_NOISE] ** 2 + 1e-6
    kind.quiet_noise[:] = 1 / (1 / free + 1 / (_MOST_QUIET_NOISE * kind.noise))
    kind.nugget[:] = np.exp(one[NUGGET])

    flicker.enter[:] = 1 / (LEAST_GAP + np.exp(one[FLICKER_GAP])) / len(FLICKERS)
    flicker.length[:] = LEAST_LENGTH + np.exp(one[LENGTH])
    flicker.freq[:] = FLICKERS
    flicker.decay[:] = _LEAST_FLICKER_DECAY + np.exp(one[FLICKER_DECAY])
    flicker.quiet_decay[:] = flicker.decay + _LEAST_FLICKER_DECAY
    flicker.noise[:] = 2 * flicker.decay * np.exp(one[FLICKER_SIZE])
    flicker.quiet_noise[:], flicker.nugget[:] = 1e-6, 1
    if form.steady:
        kind.enter[:], kind.length[:], kind.spread[:], kind.nugget[:] = 1, 1e9, 0, 1
        return Sources(*table[..., :1])
    return Sources(*table[..., KINDS - form.kinds :])


def levels(thetas: np.ndarray) -> np.ndarray:
    """Return the background's steady power, and its share of each flank's."""
    return thetas[..., LEVELS] ** 2 + 1e-4
