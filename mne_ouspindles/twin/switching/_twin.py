"""The twin's episodes: several sources that take turns to drive one focus."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...model import OUProcess, SwitchingOU, count_samples, recur
from ._rows import PROCESS


def to_process(row: Mapping[str, Any] | pd.Series) -> SwitchingOU:
    """Return the process of a row. Rows saved without a spread have one frequency."""
    own = {name: row.get(name, 0.0) for name in PROCESS}
    own["freq"] = abs(own["freq"])  # a band near 0 Hz can have a flicker below
    quiet = OUProcess(own.pop("quiet_decay"), own["freq"], own.pop("quiet_noise"))
    return SwitchingOU(**own, quiet=quiet)


def spectrum(sources: pd.DataFrame, freqs: np.ndarray) -> np.ndarray:
    """Return the one-sided density, with each source as if it rang out undisturbed."""
    rate, length = sources["episode_rate"], sources["episode_duration"]
    # The quiet focus is a source's for that source's share of the gaps.
    quiet = (1 - rate @ length) * rate / rate.sum() / (1 - rate * length)
    rows = sources.assign(quiet_noise=sources["quiet_noise"] * quiet).to_dict("records")
    return np.sum([to_process(row).psd(freqs) for row in rows], axis=0)


def simulate(
    sources: pd.DataFrame, duration: float, sfreq: float, rng: np.random.Generator
) -> np.ndarray:
    """Draw a path from rest, with switches rounded to whole samples."""
    table = sources.reindex(columns=PROCESS, fill_value=0.0)
    n_times, rate = count_samples(duration, sfreq, 0.0), table["episode_rate"]
    gap = (1 - rate @ table["episode_duration"]) / rate.sum()
    count = round(2 * duration * rate.sum()) + 50  # they outlast the duration
    own = table.iloc[rng.choice(len(table), count, p=rate / rate.sum())]
    lengths = np.column_stack(
        [rng.gamma(2, own["episode_duration"] / 2), rng.exponential(gap, count)]
    )
    # The path begins in the first gap, and each gap keeps its episode's frequency.
    ends = np.minimum(lengths.ravel()[1:].cumsum() * sfreq, n_times).round()
    counts = np.diff(ends, prepend=[0, 0]).astype(int)
    freqs = rng.normal(own["freq"], own["freq_spread"]).repeat(2)
    decays = own[["decay", "quiet_decay"]].to_numpy().ravel()
    noises = own[["noise", "quiet_noise"]].to_numpy().ravel()
    poles = np.exp((2j * np.pi * freqs - decays) / sfreq).repeat(counts)
    spreads = np.sqrt(-noises * np.expm1(-2 * decays / sfreq) / decays).repeat(counts)
    return recur(poles, rng.standard_normal(2 * n_times).view(complex) * spreads).real
