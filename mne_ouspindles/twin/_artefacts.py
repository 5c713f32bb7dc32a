"""Keeping unmarked artefacts out of a spectrum.

A mean spectrum belongs to its largest segments: a few seconds of movement can hold more
power than an hour of sleep, and hide its peaks.
"""

import numpy as np
import pandas as pd

from ..recording import Recording, Span
from ..recording import _intervals as iv
from ._spectra import Bins, Spectrum, sum_segments

ARTEFACT = "artefact"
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
            _cut_out(
                recording, *key, np.column_stack([starts, starts + length]), length
            )
            spoiled.append(key)
    if spoiled:
        sums |= sum_segments(recording, bins, band, spoiled)
    return {key: welch.finish() for key, welch in sums.items()}


def _cut_out(
    recording: Recording, channel: int, stage: str, pairs: np.ndarray, shortest: int
) -> None:
    spans = recording.spans[channel]
    before = iv.as_intervals([span[:2] for span in spans if span.stage == stage])
    after = iv.subtract(before, pairs)
    after = after[after[:, 1] - after[:, 0] >= shortest]
    kept = [span for span in spans if span.stage != stage]
    kept += [Span(start, stop, stage) for start, stop in after.tolist()]
    recording.spans[channel] = recording.analysed[channel] = sorted(kept)

    table, key = recording.coverage, [recording.ch_names[channel], stage]
    minutes = (iv.length(before) - iv.length(after)) / recording.sfreq / 60
    analysed = (table[["channel", "stage", "status"]] == [*key, "analysed"]).all(axis=1)
    table.loc[analysed, "minutes"] -= minutes
    lost = pd.DataFrame([[*key, ARTEFACT, minutes]], columns=table.columns)
    recording.coverage = pd.concat([table, lost], ignore_index=True)
