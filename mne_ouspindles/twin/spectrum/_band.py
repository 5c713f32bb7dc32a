"""The frequencies that the fit of one band takes."""

from ...recording import Band, Inst
from ._periodograms import Bins, choose_bins


def choose_range(
    inst: Inst, segment: float, fit_range: Band | None, band: tuple[float, float]
) -> Bins:
    """Return the bins to fit. By default they reach well to both sides of the band."""
    low, high = band
    default = (
        min(max(1.0, low / 16), low),
        high + min(max(2 * high / 3, 4), max(10, high / 4)),
    )
    return choose_bins(inst, segment, fit_range, default, [band])
