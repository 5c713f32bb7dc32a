"""A focus that is driven in episodes."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._util.checks import Rng, check_positive
from ._process import OUProcess, count_samples, recur

_STEPS = [1, 2]  # a gap, and an episode, is so many exponential steps (an Erlang law)


@dataclass(frozen=True)
class SwitchingOU:
    """A focus that is quiet most of the time, and driven in episodes.

    The state is that of :class:`OUProcess`, and runs on when the parameters switch.
    The lengths of episodes have an Erlang law of order 2, and the gaps between them
    an exponential one.

    Parameters
    ----------
    decay, freq, noise : float
        The focus within an episode, as in :class:`OUProcess`.
    episode_rate : float
        Episodes per second.
    episode_duration : float
        Their mean length in seconds.
    quiet : OUProcess | None
        The focus between episodes. None has the same decay and frequency, and no drive.
    freq_spread : float
        The SD in Hz of a Gaussian departure from ``freq``, which each episode draws
        anew. The quiet focus keeps the departure of the last episode.

    Examples
    --------
    Three episodes a minute, of about a second each:

    >>> import mne_ouspindles as ous
    >>> focus = ous.SwitchingOU(2, 13, 3e-10, episode_rate=0.05, episode_duration=1)
    >>> events = ous.simulate_raw(focus, 3600, 100, rng=0).events
    >>> round(len(events) / 60), round(events["duration"].mean())
    (3, 1)
    """

    decay: float
    freq: float
    noise: float
    episode_rate: float
    episode_duration: float
    quiet: OUProcess | None = None
    freq_spread: float = 0.0

    def __post_init__(self) -> None:
        for name in ("decay", "freq", "noise", "episode_rate", "episode_duration"):
            object.__setattr__(self, name, check_positive(name, getattr(self, name)))
        spread = check_positive("freq_spread", self.freq_spread, zero=True)
        object.__setattr__(self, "freq_spread", spread)
        if not isinstance(self.quiet, OUProcess | None):
            raise TypeError(f"quiet must be an OUProcess or None; got {self.quiet!r}.")
        if self.episode_rate * self.episode_duration >= 1:
            raise ValueError(
                f"{self.episode_rate:g} episodes a second of {self.episode_duration:g} "
                "s each leave no time between them. The rate is per second."
            )

    def _ring(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return each step's mean length, complex pole and noise; gaps come first."""
        quiet = self.quiet or self
        gap = 1 / self.episode_rate - self.episode_duration
        poles = [-f.decay + 2j * np.pi * f.freq for f in (quiet, self)]
        return (
            np.repeat(np.divide([gap, self.episode_duration], _STEPS), _STEPS),
            np.repeat(poles, _STEPS),
            np.repeat([self.quiet.noise if self.quiet else 0.0, self.noise], _STEPS),
        )

    def _variances(self) -> np.ndarray:
        """Return each step's part of the variance."""
        lengths, poles, noises = self._ring()
        chain = (
            np.roll(np.eye(len(lengths)), 1, axis=0) - np.eye(len(lengths))
        ) / lengths
        drive = 2 * noises * lengths / lengths.sum()
        return np.linalg.solve(-chain - np.diag(2 * poles.real), drive)

    @property
    def variance(self) -> float:
        """Variance of the signal, over episodes and gaps together."""
        return float(self._variances().sum())

    def psd(self, freqs: ArrayLike) -> np.ndarray:
        """Compute the one-sided power spectral density, over episodes and gaps.

        Parameters
        ----------
        freqs : array_like
            Frequencies in Hz.

        Returns
        -------
        psd : ndarray
            In the signal's unit squared per Hz. It integrates to the variance.
        """
        (lengths, poles, _), variances = self._ring(), self._variances()
        # The nodes of the departure's law are no farther apart than a line is wide.
        half = int(min(np.ceil(8 * np.pi * self.freq_spread / -poles.real.max()), 200))
        nodes = 4 * np.arange(-half, half + 1) / max(half, 1)
        shares = np.exp(-(nodes**2) / 2)
        shares /= shares.sum()
        both = np.multiply.outer([1, -1], np.asarray(freqs, dtype=float))
        turns = 2j * np.pi * (both[..., None] - self.freq_spread * nodes)
        # Follow the state from each step to the next episode, in Laplace's transform.
        # Along go the variances, and a unit that enters at an episode's start.
        flow, total = np.reshape([0, 1], (2, *[1] * turns.ndim)), np.zeros(1)
        for step in np.roll(np.arange(len(lengths)), -_STEPS[0]):
            flow = flow + np.reshape([variances[step], 0], (2, *[1] * turns.ndim))
            within = flow / (turns - poles[step] + 1 / lengths[step])
            flow, total = within / lengths[step], total + within @ shares
        leaving = flow @ shares
        return 2 * (total[0] + total[1] * leaving[0] / (1 - leaving[1])).real.sum(
            axis=0
        )

    def simulate(
        self, duration: float, sfreq: float, *, rng: Rng = None, analytic: bool = False
    ) -> np.ndarray:
        """Draw a path, with switches rounded to whole samples.

        Parameters
        ----------
        duration, sfreq, rng, analytic
            As in :meth:`OUProcess.simulate`.

        Returns
        -------
        signal : ndarray, shape (n_times,)
            The simulated samples.
        """
        path, _ = self._draw(duration, sfreq, rng)
        return path if analytic else path.real.copy()

    def _draw(
        self, duration: float, sfreq: float, rng: Rng
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return a complex path, and whether each sample lies in an episode."""
        fastest = max(self.freq, (self.quiet or self).freq)
        n_times, rng = (
            count_samples(duration, sfreq, fastest),
            np.random.default_rng(rng),
        )
        lengths = self._ring()[0]
        first = rng.choice(len(lengths), p=lengths / lengths.sum())
        order, ends = np.roll(np.arange(len(lengths)), -first), np.zeros(1)
        while ends[-1] <= n_times:
            rounds = int(duration * self.episode_rate) + 8
            more = rng.exponential(np.tile(lengths[order], rounds)) * sfreq
            ends = np.r_[ends, ends[-1] + more.cumsum()]
        counts = np.diff(np.minimum(ends.round().astype(int), n_times))
        driven = np.repeat(np.resize(order, len(counts)), counts) >= _STEPS[0]
        variance = self._variances()[first] * lengths.sum() / lengths[first]
        return self._follow(driven, sfreq, rng, variance), driven

    def _follow(
        self,
        driven: np.ndarray,
        sfreq: float,
        rng: np.random.Generator,
        variance: float = 0.0,
    ) -> np.ndarray:
        """Return a complex path with given episodes, and this variance at the start."""
        poles, noises = (values[[0, -1]] for values in self._ring()[1:])
        spreads = np.sqrt(noises * np.expm1(2 * poles.real / sfreq) / poles.real)
        spread = spreads[driven.astype(int)]
        spread[:1] = np.sqrt(variance)
        kicks = rng.standard_normal(2 * len(driven)).view(complex) * spread
        steps = np.exp(poles / sfreq)[driven.astype(int)]
        if self.freq_spread:
            episode = np.cumsum(driven & ~np.r_[True, driven[:-1]])
            departures = rng.normal(0, self.freq_spread, episode.max(initial=0) + 1)
            steps *= np.exp(2j * np.pi * departures / sfreq)[episode]
        return recur(steps, kicks)
