"""A simulated nap, for a first look at the outputs."""

from pathlib import Path
from typing import Any

import mne
import numpy as np

from ..model import VaryingOU
from ..simulation import simulate_raw
from ._analyze import analyze_raw
from ._job import Opened, Settings
from ._outputs import Outputs

_MINUTES = [("W", 4), ("N1", 2), ("N2", 12), ("N3", 7), ("N2", 5)]
_CHANNELS = ["F3", "F4", "C3", "C4", "P3", "P4"]


def simulate_nap(seed: int = 0) -> tuple[mne.io.RawArray, list[str]]:
    """Return half an hour of simulated EEG, and its stage for each 30 s."""
    labels = [stage for stage, minutes in _MINUTES for _ in range(2 * minutes)]
    duration, rng = 30 * len(labels), np.random.default_rng(seed)

    def by_stage(values: dict[str, float], times: np.ndarray) -> np.ndarray:
        return np.array([values.get(s, 0.0) for s in labels])[(times // 30).astype(int)]

    # A spindle is a moment of strong drive to a focus that is otherwise quiet.
    slots = np.arange(0, duration, 0.6)
    driven = rng.random(len(slots)) < by_stage({"N2": 0.06, "N3": 0.03}, slots)
    foci = [
        VaryingOU(3.0, 13.0, lambda t: 1.2e-9 * driven[(t / 0.6).astype(int)]),
        VaryingOU(3.0, 9.5, lambda t: by_stage({"W": 2e-10, "N1": 3e-11}, t)),
        VaryingOU(1.5, 0.9, lambda t: by_stage({"N2": 2e-10, "N3": 1.5e-9}, t)),
    ]
    simulation = simulate_raw(
        foci, duration, 200, ch_names=_CHANNELS, background=1.5e-12, exponent=2, rng=rng
    )
    return simulation.raw, labels


def run_demo(folder: Path) -> dict[str, Any]:
    """Analyse the nap with the sleep preset, and return the record."""
    raw, labels = simulate_nap()
    note = "These data are simulated. They come from no person."
    outputs, about = Outputs(folder, "simulated"), {"input": {"simulated": True}}
    return analyze_raw(
        Opened(raw, labels), Settings(), outputs, "Simulated nap", about, [note]
    )
