"""From an opened recording to the tables of its spindles."""

import dataclasses

import numpy as np
import pandas as pd

from ..recording import Recording
from ._table import event_table
from ._vote import drop_outvoted, merge_tables
from .detectors import (
    AMPLITUDE,
    PEAK,
    SO_AMPLITUDE,
    Settings,
    contrast,
    envelope,
    wavelet,
)

DETECTORS = {
    "contrast": contrast.detect_contrast,
    "envelope": envelope.detect_envelope,
    "wavelet": wavelet.detect_wavelet,
}


def detect(
    recording: Recording,
    method: str,
    settings: Settings,
    shares: tuple[float, float] | None,
) -> dict[str, pd.DataFrame]:
    """Run a detector and, given the ``shares`` of a vote, merge its channels."""
    voting = settings
    if shares and method == "wavelet":
        # The paper's channels vote at every instant, however briefly.
        voting = dataclasses.replace(settings, duration=(0.0, settings.duration[1] * 2))
    found = DETECTORS[method](recording, voting)
    if not shares:
        return tabulate(recording, found)
    tables = tabulate(recording, drop_outvoted(found, _clean(recording), shares))
    tables["coverage"] = recording.coverage
    return merge_tables(tables, recording.layout, shares, settings.duration)


def _clean(recording: Recording) -> np.ndarray:
    """Return the onsets and ends of every channel's clean spans."""
    pairs = [span[:2] for spans in recording.spans for span in spans]
    return np.reshape(pairs, (-1, 2)) / recording.sfreq


def tabulate(recording: Recording, found: list[np.ndarray]) -> dict[str, pd.DataFrame]:
    """Return the events whose peak lies in a selected stage, and the time searched."""
    rows, counts = np.concatenate(found), [len(events) for events in found]
    rows[:, [AMPLITUDE, SO_AMPLITUDE]] *= np.repeat(recording.scale, counts)[:, None]
    channels = np.repeat(np.array(recording.ch_names, dtype=object), counts)
    stages = recording.stage_at(np.floor(rows[:, PEAK] * recording.sfreq))
    keep = np.isin(stages, recording.stages)
    onsets, ends = _clean(recording).T
    return {
        "main": event_table(rows[keep], channels[keep], stages[keep], recording.layout),
        "spans": recording.span_table(),
        "clean": pd.DataFrame({"onset": onsets, "duration": ends - onsets}),
    }
