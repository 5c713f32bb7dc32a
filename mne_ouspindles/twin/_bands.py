"""Several bands at once, and the names that results give them."""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

from ..recording import BANDS, Band, resolve_band

Bands = Band | Sequence[Band] | Mapping[str, Band]
_RHYTHMS = {"delta": 4.0, "theta": 7.5, "alpha": 12.5, "sigma": 16.0, "beta": 35.0}


def name_bands(bands: Bands, sfreq: float) -> dict[str, tuple[float, float]]:
    """Return the edges of one band or of several, by name."""
    given: Any = bands
    if isinstance(given, Mapping):
        named = {str(name): resolve_band(band, sfreq) for name, band in given.items()}
    else:
        several = not isinstance(given, str) and hasattr(given, "__len__")
        if not several or any(isinstance(edge, Real) for edge in given):
            given = [given]
        named = {}
        for band in given:
            low, high = edges = resolve_band(band, sfreq)
            named[band.lower() if isinstance(band, str) else f"{low:g}-{high:g} Hz"] = (
                edges
            )
    if not named:
        raise ValueError(f"Give at least one band: (low, high) or {', '.join(BANDS)}.")
    return named


def rhythm_name(freq: float) -> str:
    """Return the customary name of a rhythm at this frequency."""
    return next((name for name, top in _RHYTHMS.items() if freq < top), "gamma")
