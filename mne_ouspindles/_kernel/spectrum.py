"""The spectral fits of ``csrc/offline``: the solver, the search and the drift."""

from typing import Any, NamedTuple

import numpy as np

from ._library import ffi, lib
from .offline import aligned, pointer

KNOT_SPACING: float = lib.ous_spectrum_spacing()
STATES: int = lib.OUS_CHAIN_STATES
GROUP: int = lib.OUS_SEARCH_GROUP
_MOST: int = lib.OUS_SPECTRUM_PARAMETERS
_SETTINGS = ("first", "segment", "spacing", "weight", "expected")


class Solution(NamedTuple):
    """An ``ous_solution``, with the arrays that describe it."""

    theta: np.ndarray
    model: np.ndarray
    slopes: np.ndarray
    covariance: np.ndarray
    deviance: float
    misfit: float


class Moving(NamedTuple):
    """The result of an ``ous_drift``. Its solution is yet to be described."""

    solution: Any
    sums: np.ndarray
    counts: np.ndarray
    shares: np.ndarray
    gain: float
    memory: int
    lost: bool


def _doubles(array: np.ndarray, *shape: int) -> Any:
    if array.shape != shape:
        raise ValueError(f"The kernel needs an array of shape {shape}.")
    return pointer(array, "double")


class Solver:
    """An ``ous_spectrum``. ``settings`` are its scalar fields."""

    def __init__(
        self,
        splines: tuple[np.ndarray, np.ndarray],
        bounds: np.ndarray,
        power: np.ndarray,
        used: np.ndarray,
        held: np.ndarray,
        **settings: float,
    ) -> None:
        self._splines, self._n = shape = splines[0].shape
        self._most, n, width = bounds.shape[1], self._n, self._n + -self._n % 8
        if not 3 <= self._splines <= self._most <= _MOST:
            raise ValueError(f"{self._most} parameters do not suit {shape[0]} splines.")
        self._rows = aligned((2 + self._most, width), float)
        self._rows[1] = 0
        self._covariance = np.empty((self._most, _MOST))
        rows, limits = pointer(self._rows, "double"), _doubles(bounds, 2, self._most)
        self._held = [  # in the order of the structure, which does not keep them alive
            *(_doubles(array, n) for array in (power, used, held)),
            *(_doubles(array, *shape) for array in splines),
            limits,
            limits + self._most,
            *(rows, rows + width, rows + 2 * width),
            pointer(self._covariance, "double"),
        ]
        scalars = [settings[name] for name in _SETTINGS]
        self._own = ffi.new(
            "ous_spectrum *", [n, shape[0], width, *scalars, *self._held]
        )

    def start(self, background: np.ndarray, foci: list[float]) -> np.ndarray:
        """Return parameters near a background, which is overwritten, and foci."""
        start = self._solution([0.0] * self._splines + foci)
        lib.ous_spectrum_start(self._own, _doubles(background, self._n), start)
        return self._theta(start)

    def fit(self, start: np.ndarray, tolerance: float) -> Solution:
        """Fit from a start."""
        fit = self._solution(start.tolist())
        lib.ous_spectrum_fit(self._own, fit, tolerance)
        return self.describe(fit)

    def _solution(self, theta: list[float]) -> Any:
        n_foci, rest = divmod(len(theta) - self._splines, 3)
        if rest or not self._splines <= len(theta) <= self._most:
            raise ValueError("The foci need three parameters each, and bounds.")
        return ffi.new("ous_solution *", [n_foci, theta])

    def _theta(self, fit: Any) -> np.ndarray:
        return np.array(ffi.unpack(fit.theta, self._splines + 3 * fit.n_foci))

    def describe(self, fit: Any) -> Solution:
        """Return an ``ous_solution`` with its arrays."""
        lib.ous_spectrum_describe(self._own, fit)
        count = len(theta := self._theta(fit))
        rows = self._rows[: 2 + count, : self._n].copy()
        covariance = self._covariance[:count, :count].copy()
        return Solution(theta, rows[0], rows[2:], covariance, fit.deviance, fit.misfit)

    def find_foci(
        self, places: np.ndarray, shapes: np.ndarray, most: int
    ) -> np.ndarray:
        """Return the parameters of the best choice among ``ous_candidates``."""
        if (
            shapes.shape[1:] != (self._n, GROUP)
            or self._splines + 3 * most > self._most
        ):
            raise ValueError("The lines have the wrong shape, or the foci no bounds.")
        held = [
            _doubles(places, len(shapes) * GROUP, 2),
            pointer(shapes),
            pointer(np.empty((_MOST + 2) * self._n, np.float32)),
        ]
        best = ffi.new("ous_solution *")
        lib.ous_find_foci(
            self._own, ffi.new("ous_candidates *", [len(shapes), *held]), most, best
        )
        return self._theta(best)

    def follow_drift(
        self,
        start: np.ndarray,
        frames: tuple[np.ndarray, np.ndarray, np.ndarray],
        chains: np.ndarray,
        still: np.ndarray,
        n_batches: int,
        **settings: float,
    ) -> Moving | None:
        """Run an ``ous_drift`` on frames, their sizes, and which of them are fresh."""
        power, sizes, fresh = frames
        if (
            (power.dtype, power.strides[1], power.shape[1]) != (np.float32, 4, self._n)
            or not max(n_batches, 6) <= len(power) == len(sizes) == len(fresh)
            or chains.nbytes != lib.OUS_DRIFT_CHOICES**2 * ffi.sizeof("ous_chain")
        ):
            raise ValueError("The frames or the chains have the wrong shape.")
        sums, counts = np.empty((n_batches, self._n)), np.empty(n_batches)
        fields = {
            "n_frames": len(power),
            "n_batches": n_batches,
            "stride": power.strides[0] // 4,
            "frames": ffi.cast("float *", power.ctypes.data),
            "sizes": pointer(sizes),
            "fresh": pointer(fresh, "uint8_t"),
            "chains": ffi.from_buffer("ous_chain[]", chains),
            "still": _doubles(still, self._n),
            "sums": pointer(sums, "double"),
            "counts": pointer(counts, "double"),
        }
        drift = ffi.new("ous_drift *", fields | settings)
        room = aligned((lib.ous_drift_room(self._own, drift),))
        fit = self._solution(start.tolist())
        if not lib.ous_follow_drift(self._own, drift, fit, ffi.from_buffer(room)):
            return None
        shares, made = np.array(ffi.unpack(drift.shares, STATES)), drift.n_batches
        rest = drift.gain, drift.memory, bool(drift.lost)
        return Moving(fit, sums[:made], counts[:made], shares, *rest)


def lines(
    decays: np.ndarray, freqs: np.ndarray, first: int, segment: float, n_bins: int
) -> np.ndarray:
    """Return the expected Welch spectra of foci whose noise is one."""
    out = np.empty((len(freqs), n_bins))
    given = _doubles(decays, len(out)), _doubles(freqs, len(out))
    lib.ous_spectrum_lines(
        *given, len(out), first, segment, n_bins, pointer(out, "double")
    )
    return out
