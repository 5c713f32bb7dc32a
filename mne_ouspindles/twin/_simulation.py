"""Simulating the twins of fits and projections as a Raw."""

from collections.abc import Mapping

import mne
import numpy as np

from .._util.checks import Rng, check_positive
from .._util.parallel import spawn_rngs
from ..recording import Layout
from .spectrum import Twin

_MAX_SAMPLES = 2**29  # 4 GiB


def simulate_twins(
    twins: Mapping[str, Twin], layout: Layout, duration: float | None, rng: Rng
) -> mne.io.RawArray:
    """Draw each channel on its own. One without a model is flat and bad."""
    seconds = layout.duration if duration is None else duration
    n_times = max(round(check_positive("duration", seconds) * layout.sfreq), 1)
    if n_times * len(twins) > _MAX_SAMPLES:
        limit = _MAX_SAMPLES / len(twins) / layout.sfreq
        raise ValueError(f"A twin of these channels may last {limit:.0f} s at most.")
    info = mne.create_info(list(twins), layout.sfreq, [*map(layout.ch_type, twins)])
    info["description"] = "Simulated: an Ornstein-Uhlenbeck twin (mne-ouspindles)"
    info["bads"] = [
        name for name in twins if not (twins[name].background or twins[name].foci)
    ]
    data = np.zeros((len(twins), n_times))
    for row, twin, seed in zip(
        data, twins.values(), spawn_rngs(rng, len(data)), strict=True
    ):
        row[:] = twin.simulate(n_times, layout.sfreq, seed)
    return mne.io.RawArray(data, info, verbose="error")
