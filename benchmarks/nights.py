"""The real sleep that the benchmarks share.

DREAMS Sleep Spindles Database (Devuyst, Dutoit, Stenuit and Kerkhofs, 2011), the
example of pyDYNAM-O (Prerau lab), and a night of PhysioNet's UCDDB (St. Vincent's
University Hospital and University College Dublin).
"""

from typing import NamedTuple

import mne
import numpy as np
import pandas as pd

import mne_ouspindles as ous
from benchmarks.common import data_dir

RATES = {1: 100, 2: 200, 3: 50, 4: 200}  # of the DREAMS excerpts
SCORED = np.array(["S4", "S3", "N2", "N1", "R", "W"])


def as_raw(data: np.ndarray, sfreq: float) -> mne.io.RawArray:
    data = np.atleast_2d(data)
    info = mne.create_info([f"E{i}" for i in range(len(data))], sfreq, "eeg")
    return mne.io.RawArray(data, info, verbose="error")


class Night(NamedTuple):
    volts: np.ndarray
    sfreq: int
    onsets: np.ndarray
    scored: np.ndarray  # the stage from each onset, where N3 may be S3 or S4

    @property
    def raw(self) -> mne.io.RawArray:
        return as_raw(self.volts, self.sfreq)

    @property
    def stages(self) -> mne.Annotations:
        lengths = np.diff(self.onsets, append=len(self.volts) / self.sfreq).clip(0)
        return mne.Annotations(self.onsets, lengths, _merged(self.scored))

    def every(self, seconds: float, *, merged: bool = True) -> np.ndarray:
        """Return the stage in the middle of each step."""
        steps = np.arange(len(self.volts) // (self.sfreq * seconds)) + 0.5
        labels = self.scored[np.searchsorted(self.onsets, steps * seconds) - 1]
        return _merged(labels) if merged else labels


def _merged(labels: np.ndarray) -> np.ndarray:
    return np.where(np.isin(labels, SCORED[:2]), "N3", labels)


def _read_dreams(name: str) -> np.ndarray:
    return np.loadtxt(data_dir() / "dreams" / f"{name}.txt", skiprows=1)


def dreams(number: int) -> Night:
    codes = _read_dreams(f"Hypnogram_excerpt{number}").astype(int)
    volts, onsets = _read_dreams(f"excerpt{number}") * 1e-6, 5.0 * np.arange(len(codes))
    return Night(volts, RATES[number], onsets, SCORED[codes])


def marked_spindles(number: int) -> list[np.ndarray]:
    """Return the onsets and durations that each scorer marked in an excerpt."""
    names = (f"Visual_scoring{scorer}_excerpt{number}" for scorer in (1, 2))
    return [np.atleast_2d(_read_dreams(name)) for name in names]


def dynamo() -> Night:
    volts = np.loadtxt(data_dir() / "sleep/dynamo_eeg.csv") * 1e-6
    onsets, codes = pd.read_csv(data_dir() / "sleep/dynamo_stages.csv").to_numpy().T
    return Night(volts, 100, onsets, SCORED[codes.astype(int)])


def ucddb() -> Night:
    """Return the whole night, whose file has no calibration."""
    raw = ous.read_raw(data_dir() / "sleep/ucddb018.edf", unit="uV", force_unit=True)
    stages = (data_dir() / "sleep/ucddb018_stages.txt").read_text().split()
    return Night(
        raw.get_data()[0], 128, 30.0 * np.arange(len(stages)), np.array(stages)
    )


def sleepers() -> dict[str, Night]:
    """Return the four excerpts and pyDYNAM-O's recording."""
    return {f"DREAMS {n}": dreams(n) for n in RATES} | {"DYNAM-O": dynamo()}
