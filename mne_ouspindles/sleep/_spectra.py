"""What the results with a spectrum per channel and stage share."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from .._util.checks import check_option
from .._util.drawn import Axes
from ..recording import ALL, Spans
from ..viz import STAGE_COLORS, say_empty


def why_nothing(spans: Spans, stage: str, otherwise: str) -> str:
    """Return the fault that took most of a stage, unless most of it was analysed."""
    lost = {status: count for name, status, count in spans.counts if name == stage}
    most = max(lost, key=lost.__getitem__, default="analysed")
    return otherwise if most == "analysed" else most


def chosen_rows(table: pd.DataFrame, channel: str | None) -> np.ndarray:
    """Return which rows are of a channel, or all."""
    if channel is None:
        return np.ones(len(table), bool)
    check_option("channel", channel, table["channel"].unique().tolist())
    return (table["channel"] == channel).to_numpy()


def draw_spectra(
    ax: Axes, freqs: np.ndarray, spectra: np.ndarray, stages: Sequence[str], empty: str
) -> None:
    """Draw the median spectrum of each stage's rows."""
    known = np.isfinite(spectra).all(axis=1)
    for stage in dict.fromkeys(stages):
        if (own := known & (np.asarray(stages) == stage)).any():
            label = "All data" if stage == ALL else stage
            line = np.median(spectra[own], axis=0)
            ax.plot(freqs, line, color=STAGE_COLORS[stage], label=label)
    if known.any():
        ax.legend(frameon=False)
    else:
        say_empty(ax, empty)
    ax.set(xlabel="Frequency (Hz)", xlim=freqs[[0, -1]])
