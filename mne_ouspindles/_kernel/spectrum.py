"""The spectral fit of ``csrc/offline/spectrum_fit.h``, and its Markov chain."""

from typing import Any, NamedTuple

import numpy as np

from ._native import ffi, lib

KNOT_SPACING: float = lib.ous_spectrum_spacing()
STATES: int = lib.OUS_CHAIN_STATES
_TYPES = {
    kind: (np.dtype(dtype), ffi.typeof(f"{kind}[]"))
    for kind, dtype in (("double", "f8"), ("float", "f4"), ("uint8_t", "u1"))
}


class Solution(NamedTuple):
    """What ``ous_spectrum`` holds after a fit."""

    theta: np.ndarray
    model: np.ndarray
    excess: np.ndarray
    slopes: np.ndarray
    covariance: np.ndarray
    slack: float
    deviance: float
    misfit: float
    criterion: float


def _pointer(array: np.ndarray, shape: tuple[int, ...], kind: str = "double") -> Any:
    dtype, ctype = _TYPES[kind]
    if array.dtype != dtype:
        raise TypeError(f"The kernel needs an array of {kind}.")
    if array.shape != shape or not array.flags.c_contiguous:
        raise ValueError(f"The kernel needs a contiguous array of shape {shape}.")
    return ffi.from_buffer(ctype, array)


def solve(
    start: np.ndarray,
    bounds: np.ndarray,
    basis: np.ndarray,
    power: np.ndarray,
    used: np.ndarray,
    held: np.ndarray,
    **settings: float,
) -> Solution:
    """Fit from a start. ``settings`` are the scalar fields of ``ous_spectrum``."""
    (splines, n), p = basis.shape, len(start)
    if not 3 <= splines <= p <= lib.OUS_SPECTRUM_PARAMETERS or (p - splines) % 3:
        raise ValueError(f"{p} parameters do not suit {splines} splines.")
    out = start.copy(), np.empty(n), np.empty(n), np.empty((p, n)), np.empty((p, p))
    arrays = {
        "power": _pointer(power, (n,)),
        "used": _pointer(used, (n,)),
        "held": _pointer(held, (n,)),
        "basis": _pointer(basis, basis.shape),
        "lower": _pointer(bounds[0, :p], (p,)),
        "upper": _pointer(bounds[1, :p], (p,)),
    }
    for name, array in zip(Solution._fields, out, strict=False):
        arrays[name] = _pointer(array, array.shape)
    sizes = {"n_bins": n, "n_splines": splines, "n_foci": (p - splines) // 3}
    fit = ffi.new("ous_spectrum *", sizes | arrays | settings)
    lib.ous_spectrum_fit(fit)
    return Solution(*out, fit.slack, fit.deviance, fit.misfit, fit.criterion)


def lines(
    decays: np.ndarray, freqs: np.ndarray, first: int, segment: float, n_bins: int
) -> np.ndarray:
    """Return the expected Welch spectra of foci whose noise is one."""
    out = np.empty((len(freqs), n_bins))
    given = (_pointer(values, (len(out),)) for values in (decays, freqs))
    lib.ous_spectrum_lines(
        *given, len(out), first, segment, n_bins, _pointer(out, out.shape)
    )
    return out


def run_chain(
    chances: np.ndarray,
    fresh: np.ndarray,
    moves: np.ndarray,
    prior: np.ndarray,
    *,
    smooth: bool,
) -> tuple[float, np.ndarray]:
    """Return the log likelihood of a reversible chain, and its law at each time."""
    law = np.empty((len(chances), STATES), np.float32)
    total = lib.ous_chain(
        _pointer(chances, law.shape, "float"),
        _pointer(fresh, (len(law),), "uint8_t"),
        len(law),
        _pointer(moves, (STATES, STATES), "float"),
        _pointer(prior, (STATES,), "float"),
        smooth,
        _pointer(law, law.shape, "float"),
    )
    return total, law
