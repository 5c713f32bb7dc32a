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


def _operation(folder: Path) -> None:
    """Write 40 min in which alpha slows as the dose rises, until it is suppressed."""
    from scipy.signal import butter, sosfiltfilt

    def course(*values: float):
        minutes = (0, 4, 6, 14, 22, 27, 36, 40)
        return lambda times: np.interp(times / 60, minutes, values)

    decay, power = course(6, 6, 5, 4, 7, 7, 5, 6), course(0, 0, 40, 60, 30, 30, 50, 2)
    freq = course(13, 13, 12.5, 10.5, 8, 8, 11.5, 13.5)
    alpha = ous.VaryingOU(decay, freq, lambda t: 1e-12 * power(t) * decay(t))
    slow = course(10, 10, 250, 200, 300, 300, 150, 10)
    delta = ous.VaryingOU(3.0, 1.2, lambda times: 3e-12 * slow(times))
    raw, other = (
        ous.simulate_raw(foci, 2400, 125, ch_names=["Fp1"], rng=seed).raw
        for seed, foci in enumerate([[delta, alpha], [ous.OUProcess(30.0, 1.0, 1e-9)]])
    )
    data, quiet, rng = raw.get_data()[0], other.get_data()[0], np.random.default_rng(0)
    light = sosfiltfilt(butter(4, 3, fs=125, output="sos"), data) + 0.3 * quiet
    onset = 15 * 60.0
    while (onset := onset + rng.uniform(7, 14)) < 31 * 60:
        is_deep = rng.random() < 1.3 - abs(onset / 60 - 24.5) / 3.5
        duration = rng.uniform(2, 8) if is_deep else rng.uniform(0.8, 2)
        part = slice(round(125 * onset), round(125 * (onset := onset + duration)))
        data[part] = 0.12 * quiet[part] if is_deep else light[part]
    raw[0] = data
    texts = ["Induction", "Incision", "Dose lowered", "Propofol off"]
    raw.set_annotations(mne.Annotations([240, 780, 1560, 2100], 0, texts))
    raw.export(folder / "operation.edf", overwrite=True)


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
        for write in (_night, _anaesthesia, _operation, _beta, _coupled):
            write(folder)
    return folder
