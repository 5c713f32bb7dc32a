"""Frequency bands by name or by their edges."""

from collections.abc import Sequence

Band = str | Sequence[float]

BANDS = {
    "delta": (0.5, 4.0),
    "theta": (4.0, 8.0),
    "alpha": (8.0, 12.0),
    "sigma": (11.0, 16.0),
    "beta": (13.0, 35.0),
}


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
        raise ValueError(
            f"The band {low:g}–{high:g} Hz reaches the Nyquist frequency of data "
            f"sampled at {sfreq:g} Hz. Choose a band that ends below {sfreq / 2:g} Hz."
        )
    return low, high
