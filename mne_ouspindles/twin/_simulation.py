"""Simulating twins as a Raw."""

from collections.abc import Callable, Mapping

import mne
import numpy as np

from .._util.checks import Rng, check_positive
from .._util.parallel import spawn_rngs
from ..recording import Layout
from .spectrum import Twin

_MAX_SAMPLES = 2**29  # 4 GiB


# Gives so many samples of one channel. None stands for a channel without a model.
Draw = Callable[[int, np.random.Generator], np.ndarray] | None


def draw_raw(
    draws: Mapping[str, Draw], layout: Layout, duration: float | None, rng: Rng
) -> mne.io.RawArray:
    """Draw each channel on its own. One without a model is flat and bad."""
    seconds = layout.duration if duration is None else duration
    n_times = max(round(check_positive("duration", seconds) * layout.sfreq), 1)
    if n_times * len(draws) > _MAX_SAMPLES:
        limit = _MAX_SAMPLES / len(draws) / layout.sfreq
        raise ValueError(f"A twin of these channels may last {limit:.0f} s at most.")
    info = mne.create_info(list(draws), layout.sfreq, [*map(layout.ch_type, draws)])
    info["description"] = "Simulated: an Ornstein-Uhlenbeck twin (mne-ouspindles)"
    info["bads"] = [name for name, draw in draws.items() if draw is None]
    data = np.zeros((len(draws), n_times))
    seeds = spawn_rngs(rng, len(data))
    for row, draw, seed in zip(data, draws.values(), seeds, strict=True):
        if draw is not None:
            row[:] = draw(n_times, seed)
    return mne.io.RawArray(data, info, verbose="error")


def simulate_twins(
    twins: Mapping[str, Twin], layout: Layout, duration: float | None, rng: Rng
) -> mne.io.RawArray:
    """Draw stationary twins."""

    def draw(twin: Twin) -> Draw:
        if not (twin.background or twin.foci):
            return None
        return lambda n_times, seed: twin.simulate(n_times, layout.sfreq, seed)

    draws = {name: draw(twin) for name, twin in twins.items()}
    return draw_raw(draws, layout, duration, rng)
