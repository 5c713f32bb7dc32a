"""Dynamical Bayesian inference on plain arrays of phases."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._util.checks import Rng, check_positive
from ..._util.intervals import runs
from .. import _basis
from .._statistics import score
from ._bayes import Inference
from ._result import PhaseCoupling


def _as_phase(name: str, values: ArrayLike) -> np.ndarray:
    array = np.asarray(values)
    if array.ndim != 1 or array.dtype.kind not in "fiu":
        raise ValueError(
            f"{name} must be a 1-D array of real phases in radians; got shape "
            f"{array.shape} and type {array.dtype}."
        )
    return np.require(array, float, ["C", "W"])


def infer_coupling(
    driver: ArrayLike,
    driven: ArrayLike,
    sfreq: float,
    *,
    window: float = 30.0,
    order: int = 2,
    propagation: float = 0.2,
    n_surrogates: int = 0,
    rng: Rng = None,
) -> PhaseCoupling:
    """Infer two coupled noisy phase oscillators (Manasova and Stankovski, Eq. 3 to 6).

    Parameters
    ----------
    driver, driven : array_like, shape (n_times,)
        Phases in radians, wrapped or not, that advance by less than π a sample. NaN
        marks a gap, at which the prior is reset.
    sfreq : float
        Samples per second, 1/h.
    window : float
        Seconds per window. What is left over before a gap or the end is not used.
    order : int
        The order K of the Fourier basis, 1 to 4, with (2K + 1)² terms an equation.
    propagation : float
        From one window's posterior to the next one's prior, each variance grows by
        ``(propagation · window)²`` times itself. Zero accumulates all windows.
    n_surrogates : int
        Cycle permutations of the driver, for a threshold per window.
    rng : int | numpy.random.Generator | None
        The seed of the surrogates.

    Returns
    -------
    coupling : PhaseCoupling
        Coefficients, their uncertainty and the noise, per window and in both
        directions.

    References
    ----------
    Manasova D, Stankovski T. Neural cross-frequency coupling functions in sleep.

    Examples
    --------
    A simulated slow phase speeds up and slows down a fast one, and is not moved
    in return:

    >>> import numpy as np
    >>> import mne_ouspindles as ous
    >>> kicks = np.random.default_rng(0).normal(0, 0.05, (2, 12_000))
    >>> slow = np.cumsum(2 * np.pi * 1.5 / 100 + kicks[0])
    >>> fast = np.cumsum((2 * np.pi * 10 + 4 * np.sin(slow)) / 100 + kicks[1])
    >>> result = ous.infer_coupling(slow, fast, 100)
    >>> print(result.to_data_frame()["direction"].mean() > 0.5)
    True
    """
    rate = check_positive("sfreq", sfreq)
    inference = Inference(rate, window, order, propagation, n_surrogates)
    phases = _as_phase("driver", driver), _as_phase("driven", driven)
    if len(phases[0]) != len(phases[1]):
        raise ValueError(
            f"driver has {len(phases[0])} samples and driven {len(phases[1])}."
        )
    length = round(window * rate)
    windows = [
        (start, min(start + length + 1, stop), start > first)
        for first, stop in runs(np.isfinite(phases[0]) & np.isfinite(phases[1]))
        for start in range(first, stop - length + 1, length)
    ]
    if not windows:
        raise ValueError(
            f"The phases are too short: one window needs {length} finite samples in a "
            f"row ({window:g} s). Pass a shorter window."
        )
    coefficients, deviations, noise = inference.run(
        phases, np.array(windows), np.random.default_rng(rng), unit=1 / (2 * np.pi)
    )
    forward, backward = _basis.norm(coefficients[:, 0]).T[::-1]
    table = pd.DataFrame(
        {"onset": np.array(windows)[:, 0] / rate}
        | score(_basis.norm(coefficients[:, :, 1]))
        | {
            "driver_strength": _basis.norm(coefficients[:, 0, 1], source=0),
            "reverse_strength": backward,
            "direction": _basis.direction(forward, backward),
            "status": np.where(np.isfinite(forward), "ok", "phases locked or still"),
        }
    )
    return PhaseCoupling(
        {"main": table},
        params=inference.params() | {"sfreq": rate},
        arrays={
            "coefficients": coefficients[:, 0].copy(),
            "deviations": deviations,
            "noise": noise,
        },
    )
