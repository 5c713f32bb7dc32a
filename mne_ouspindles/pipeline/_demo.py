"""A simulated nap, for a first look at the outputs."""

from pathlib import Path
from typing import Any

import mne
import numpy as np

from ..simulation import simulate_raw
from ._analyze import analyze_raw
from ._job import Opened, Settings
from ._outputs import Outputs

_CHANNELS = ["F3", "F4", "C3", "C4", "P3", "P4"]


def simulate_nap(seed: int = 0) -> tuple[mne.io.RawArray, list[str]]:
    """Return half an hour of simulated EEG, and its stage for each 30 s."""
    raw = simulate_raw("night", 1800, 200, ch_names=_CHANNELS, rng=seed).raw
    bouts = raw.annotations
    labels = np.repeat(bouts.description, np.round(bouts.duration / 30).astype(int))
    return raw.set_annotations(None), labels.tolist()


def run_demo(folder: Path) -> dict[str, Any]:
    """Analyse the nap with the sleep preset, and return the record."""
    raw, labels = simulate_nap()
    note = "These data are simulated. They come from no person."
    outputs, about = Outputs(folder, "simulated"), {"input": {"simulated": True}}
    data = Opened(raw, labels)
    return analyze_raw(data, Settings(), outputs, "Simulated nap", about, [note])
