"""The segments and the frequencies that a fit takes."""

import math

from ..._util.checks import UnusableDataError, check_positive
from ...recording import Band, Need, Recording, resolve_band
from ._periodograms import MIN_BINS, MIN_SECONDS, Bins

SEGMENT = 4.0  # s; it resolves a decay of about one a second
WHOLE_RANGE = (0.5, 40.0)  # Hz
_MIN_SEGMENT = 0.5  # s; its bins are 2 Hz apart, and a band would have one or two
_MAX_BINS = 2048  # the search grows with their square


def choose_segment(recording: Recording, segment: float | None, lowest: float) -> float:
    """Return the length of a segment: whole samples, and no longer than an epoch."""
    needs = f"this analysis needs at least {MIN_SECONDS:g} s"
    recording.require(MIN_SECONDS, needs, unbroken=False)
    reader = recording.reader
    if segment is None:
        segment = max(SEGMENT, 2 / lowest)
        if reader.is_epochs:
            epoch = reader.segment_length / reader.sfreq
            segment = max(min(segment, epoch), _MIN_SEGMENT)
    elif check_positive("segment", segment) < _MIN_SEGMENT:
        raise ValueError(f"segment must be at least {_MIN_SEGMENT} s; got {segment:g}.")
    return round(segment * reader.sfreq) / reader.sfreq


def choose_bins(
    recording: Recording,
    segment: float,
    fit_range: Band | None,
    default: tuple[float, float],
    bands: list[tuple[float, float]],
) -> Bins:
    """Return the bins to fit: the user's range, or the unfiltered part of a default."""
    inst, sfreq = recording.inst, recording.sfreq
    if fit_range is None:
        # An anti-aliasing filter shapes the last fifth below the Nyquist frequency.
        top = max([0.4 * sfreq, *(high for _, high in bands)])
        low = max(default[0], inst.info["highpass"])
        high = min(default[1], top, inst.info["lowpass"])
    else:
        low, high = resolve_band(fit_range, sfreq)
    # A constant leaks into the first two bins of a Hann window, and into no other.
    first = max(math.ceil(low * segment - 1e-6), 2)
    bins = Bins(segment, first, max(math.floor(high * segment + 1e-6) - first + 1, 0))
    fitted = f"The fitted range, {low:g}–{high:g} Hz,"
    if bins.count > _MAX_BINS:
        raise UnusableDataError(
            f"{fitted} has {bins.count} bins, and the limit is {_MAX_BINS}. Pass a "
            "narrower fit_range or a shorter segment."
        )
    remedy = (
        "It ends at the filters in info['highpass'] and info['lowpass']. Use "
        "unfiltered data or longer segments, or pass fit_range."
        if fit_range is None
        else "Pass a wider fit_range or a longer segment."
    )
    if bins.used.sum() < MIN_BINS:
        raise UnusableDataError(
            f"{fitted} has {bins.used.sum()} usable bins in segments of {segment:g} s, "
            f"and a fit needs {MIN_BINS}. {remedy}"
        )
    for band in bands:
        if not bins.within(band).any():
            raise UnusableDataError(
                f"{fitted} has no usable bin in the band {band[0]:g}–{band[1]:g} Hz. "
                f"{remedy}"
            )
    return bins


def rely_on_ranges(recording: Recording, ranges: list[tuple[float, float]]) -> None:
    """Have a warning given if a filter cuts into ranges that are fitted whole."""
    lows, highs = zip(*ranges, strict=True)
    effect = "biases the decay unless fit_range lies within what it passes"
    recording.rely_on(Need(min(lows), max(highs), effect))


def rely_on_flanks(
    recording: Recording, fit_range: Band | None, bands: list[tuple[float, float]]
) -> None:
    """Have one given if filters leave little around the bands, or cut the range."""
    if fit_range is not None:
        rely_on_ranges(
            recording, [resolve_band(fit_range, recording.inst.info["sfreq"])]
        )
    else:
        lows, highs = zip(*bands, strict=True)
        effect = (
            "leaves so little around the band that peaks can be missed or misjudged"
        )
        recording.rely_on(Need(max(min(lows) / 2, 1.0), 1.25 * max(highs), effect))


def choose_range(
    recording: Recording,
    segment: float,
    fit_range: Band | None,
    band: tuple[float, float],
) -> Bins:
    """Return the bins to fit. By default they reach well to both sides of the band."""
    low, high = band
    default = (
        min(max(1.0, low / 16), low),
        high + min(max(2 * high / 3, 4), max(10, high / 4)),
    )
    return choose_bins(recording, segment, fit_range, default, [band])
