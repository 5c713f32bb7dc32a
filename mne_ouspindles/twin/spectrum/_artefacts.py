"""Keeping unmarked artefacts out of a spectrum.

A mean spectrum belongs to its largest segments: a few seconds of movement can hold more
power than an hour of sleep, and hide its peaks.
"""

import numpy as np

from ...recording import Recording
from ._periodograms import Bins, Spectrum, sum_segments

# A segment's level is its geometric mean over the bins, which a rhythm hardly moves.
# Taking the upper quartile as the norm spares bursts that recur.
_NORM, _RATIO = 0.75, 8.0


def gather_spectra(
    recording: Recording,
    bins: Bins,
    band: tuple[float, float] | None = None,
    reject_artefacts: bool = True,
) -> dict[tuple[int, str], Spectrum | None]:
    """Return the spectrum of each channel and stage.

    Artefacts leave the recording's spans, and enter its coverage.
    """
    keys = [(c, s) for c in range(len(recording.ch_names)) for s in recording.stages]
    sums, spoiled = sum_segments(recording, bins, band, keys), []
    length = round(bins.segment * recording.sfreq)
    for key in keys if reject_artefacts else ():
        starts, levels = sums[key].levels()
        if len(levels):
            starts = starts[levels > np.quantile(levels, _NORM) + np.log(_RATIO)]
        if len(starts):
            pairs = np.column_stack([starts, starts + length])
            recording.leave_out(*key, pairs, "artefact", shortest=length)
            spoiled.append(key)
    if spoiled:
        sums |= sum_segments(recording, bins, band, spoiled)
    return {key: welch.finish() for key, welch in sums.items()}
