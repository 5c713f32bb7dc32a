"""The simulated files that the manual's code opens."""

from pathlib import Path

import mne
import numpy as np

import mne_ouspindles as ous


def _night(folder: Path) -> None:
    names = ["F3", "F4", "C3", "C4", "O1", "O2"]
    raw = ous.simulate_raw("night", 3 * 3600, 100, ch_names=names, rng=0).raw
    bouts = raw.annotations
    stages = np.repeat(bouts.description, np.round(bouts.duration / 30).astype(int))
    (folder / "stages.txt").write_text("\n".join(stages))
    raw.set_annotations(None).export(folder / "night.edf", overwrite=True)


def _anaesthesia(folder: Path) -> None:
    """Write 20 min in which the decay of alpha triples halfway, at constant power."""

    def decay(times: np.ndarray) -> np.ndarray:
        return np.where(times < 600, 2.0, 6.0)

    alpha = ous.VaryingOU(decay, 10.0, lambda times: 60e-12 * decay(times))
    foci = [ous.OUProcess(3.0, 1.8, 450e-12), alpha]
    raw = ous.simulate_raw(foci, 1200, 125, ch_names=["Fz"], rng=0).raw
    raw.export(folder / "case.edf", overwrite=True)


def _beta(folder: Path) -> None:
    for name, decay in (("off", 3.0), ("on", 9.0)):
        focus = ous.OUProcess(decay, 20.0, decay * 25e-12)
        raw = ous.simulate_raw(
            focus, 250, 250, ch_names="STN", ch_type="dbs", rng=1
        ).raw
        raw.save(folder / f"{name}_raw.fif", overwrite=True)


def _coupled(folder: Path) -> None:
    """Write a nap where delta moves alpha's amplitude in N2, its frequency in N3."""
    delta = ous.OUProcess(2.0, 1.6, 2e-9).simulate(1800, 100, rng=0, analytic=True)
    alpha = ous.OUProcess(0.7, 12.5, 2e-10).simulate(1800, 100, rng=1, analytic=True)
    wave, stage = np.cos(np.angle(delta)), np.arange(len(delta)) // 60_000
    alpha *= 1 + 0.8 * wave * (stage == 1)
    alpha *= np.exp(1j * np.cumsum(5 * wave * (stage == 2)) / 100)
    data = (delta + alpha).real + np.random.default_rng(2).normal(0, 1e-5, len(wave))
    raw = mne.io.RawArray([data], mne.create_info(["Cz"], 100, "eeg"))
    raw.export(folder / "nap.edf", overwrite=True)
    (folder / "nap_stages.txt").write_text("W\n" * 20 + "N2\n" * 20 + "N3\n" * 20)


def write_recordings(folder: Path) -> Path:
    """Write the files that the functions above name."""
    folder.mkdir(parents=True, exist_ok=True)
    with mne.use_log_level("warning"):
        for write in (_night, _anaesthesia, _beta, _coupled):
            write(folder)
    return folder
