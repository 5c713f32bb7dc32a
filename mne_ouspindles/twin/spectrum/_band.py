"""The frequencies that the fit of one band takes."""

from ...recording import Band, Inst
from ._periodograms import MAX_BINS, WHOLE_RANGE, Bins, choose_bins


def choose_ranges(
    inst: Inst, segment: float, fit_range: Band | None, band: tuple[float, float]
) -> tuple[Bins, Bins]:
    """Return the bins to fit, and the wider ones that a projection would take."""
    low, high = band
    # The range holds the delta peak, whose tail is no power law.
    near = (
        min(max(1.0, low / 16), low),
        high + min(max(2 * high / 3, 4), max(10, high / 4)),
    )
    top = min(WHOLE_RANGE[1], MAX_BINS / segment)
    wide = min(near[0], WHOLE_RANGE[0]), max(near[1], top)
    return (
        choose_bins(inst, segment, fit_range, near, [band]),
        choose_bins(inst, segment, fit_range, wide, [band]),
    )
