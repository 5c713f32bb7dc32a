"""A focus whose parameters change with time."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._util.checks import Rng
from ._process import count_samples, draw_kicks, recur

Course = float | Callable[[np.ndarray], ArrayLike]


@dataclass(frozen=True)
class VaryingOU:
    """A focus whose parameters are numbers or functions of time.

    Parameters
    ----------
    decay, freq, noise : float | callable
        As in :class:`OUProcess`. A function takes an array of times in seconds.

    References
    ----------
    Michel PO, Sun C, Jaffard S, Longrois D, Holcman D. Numerical twin with two
    dimensional Ornstein–Uhlenbeck processes of transient oscillations in EEG signal.

    Examples
    --------
    The decay triples after 300 s, and the noise with it, so the power stays:

    >>> import mne_ouspindles as ous
    >>> decay = lambda t: 2 + 4 * (t > 300)
    >>> focus = ous.VaryingOU(decay, 10, lambda t: 8 * decay(t))
    >>> halves = focus.simulate(600, 100, rng=0).reshape(2, -1)
    >>> halves.std(axis=1).round()
    array([3., 3.])
    """

    decay: Course
    freq: Course
    noise: Course

    def _at(self, times: np.ndarray) -> dict[str, np.ndarray]:
        values = {}
        for name in ("decay", "freq", "noise"):
            course = getattr(self, name)
            value = np.asarray(course(times) if callable(course) else course, float)
            if value.shape not in ((), times.shape):
                raise ValueError(f"{name} must be a number, or give one for each time.")
            values[name] = value = np.broadcast_to(value, times.shape)
            wrong = ~np.isfinite(value) | (value <= 0 if name == "decay" else value < 0)
            if wrong.any():
                raise ValueError(
                    f"{name} is {value[wrong][0]:g} at {times[wrong][0]:g} s. It must "
                    "be finite and positive."
                )
        return values

    def simulate(
        self, duration: float, sfreq: float, *, rng: Rng = None, analytic: bool = False
    ) -> np.ndarray:
        """Draw a path, exactly for parameters that are constant between samples.

        It starts from the stationary law of the parameters at time 0.

        Parameters
        ----------
        duration, sfreq, rng, analytic
            As in :meth:`OUProcess.simulate`.

        Returns
        -------
        signal : ndarray, shape (n_times,)
            The simulated samples.
        """
        times = np.arange(count_samples(duration, sfreq, 0)) / sfreq
        decay, freq, noise = self._at(times).values()
        count_samples(duration, sfreq, freq.max(initial=0))
        kicks = draw_kicks(len(times), sfreq, decay, noise, rng)
        path = recur(np.exp((-decay + 2j * np.pi * freq) / sfreq), kicks)
        return path if analytic else path.real.copy()
