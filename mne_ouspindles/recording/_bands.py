"""Frequency bands by name or by their edges."""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from .._util.checks import UnusableDataError

Band = str | Sequence[float]

BANDS = {
    "delta": (0.5, 4.0),
    "theta": (4.0, 8.0),
    "alpha": (8.0, 12.0),
    "sigma": (11.0, 16.0),
    "beta": (13.0, 35.0),
}

Bands = Band | Sequence[Band] | Mapping[str, Band]

Edges = tuple[float, float]


def resolve_band(band: Band, sfreq: float) -> tuple[float, float]:
    """Return a band's edges in Hz, which must lie below the Nyquist frequency."""
    try:
        edges = BANDS[band.lower()] if isinstance(band, str) else band
        low, high = (float(edge) for edge in edges)
    except (KeyError, TypeError, ValueError):
        raise ValueError(
            f"A band is (low, high) in Hz or one of {', '.join(BANDS)}; got {band!r}."
        ) from None
    if not 0 < low < high:
        raise ValueError(f"A band needs 0 < low < high; got {low:g} to {high:g} Hz.")
    if high >= sfreq / 2:
        raise UnusableDataError(
            f"The band {low:g}–{high:g} Hz reaches the Nyquist frequency of data "
            f"sampled at {sfreq:g} Hz. Choose a band that ends below {sfreq / 2:g} Hz."
        )
    return low, high


def _named(bands: Bands, sfreq: float, unit: str) -> dict[str, Band]:
    given: Any = bands
    if isinstance(given, Mapping):
        return {str(name): band for name, band in given.items()}
    several = np.iterable(given) and not isinstance(given, str)
    if not several or any(isinstance(edge, Real) for edge in given):
        given = [given]
    named = {}
    for band in given:
        low, high = resolve_band(band, sfreq)
        named[band.lower() if isinstance(band, str) else f"{low:g}-{high:g}{unit}"] = (
            band
        )
    return named


def name_bands(
    bands: Bands, sfreq: float, unit: str = " Hz"
) -> dict[str, tuple[float, float]]:
    """Return the edges of one band or of several, by name.

    A band that is given by its edges is named after them, followed by ``unit``.
    """
    if not (named := _named(bands, sfreq, unit)):
        raise ValueError(
            "There is no band. Give at least one band: (low, high) or "
            f"{', '.join(BANDS)}."
        )
    return {name: resolve_band(band, sfreq) for name, band in named.items()}


def followed_bands(bands: Bands, sfreq: float) -> list[str]:
    """Return the names of those that were given as ``"alpha"``, whose peak may move."""
    named = _named(bands, sfreq, "").items()
    return [name for name, band in named if str(band).lower() == "alpha"]
