"""Decay under drift and beside a second rhythm, on simulated signals."""

import mne
import numpy as np

import mne_ouspindles as ous
from tests.helpers import make_raw
from tests.twin.signals import drifting, focus, ramp, recording, wander

from .common import report

SEEDS, BAND = 100, (7, 13)
PATHS = {
    "no drift": lambda seed: ramp(0),
    "ramp of 1 Hz": lambda seed: ramp(1),
    "wander of 0.5 Hz": lambda seed: wander(0.5, seed),
    "wander of 1 Hz": lambda seed: wander(1, seed),
}


def drift(decay):
    for name, path in PATHS.items():
        paths, case = [path(seed) for seed in range(SEEDS)], f"decay {decay}, {name}:"
        signals = [drifting(focus(decay), one, seed) for seed, one in enumerate(paths)]
        table = ous.fit_ou(make_raw(signals, 100), BAND).to_data_frame()
        report(f"{case} ok, %", 100 * (table["status"] == "ok").mean())
        bias = 100 * (table["decay"].median() / decay - 1)
        report(f"{case} median bias, %", bias, "under 12", abs(bias) < 12)
        cover = (
            100 * ((table["decay_low"] < decay) & (decay < table["decay_high"])).mean()
        )
        report(f"{case} coverage, %", cover, "85 or more", cover >= 85)
        spreads = table["freq_spread"].median(), np.median(np.std(paths, axis=1))
        report(
            f"{case} median spread, found and true, Hz",
            "{:.2f}, {:.2f}".format(*spreads),
        )
        report(f"{case} drift found, %", 100 * (table["freq_spread"] > 0).mean())


def two_rhythms():
    raw = recording(focus(2, 11.5), focus(2, 13.5), n_channels=40)
    for name, table in (
        ("fit_ou", ous.fit_ou(raw, "sigma").to_data_frame()),
        ("track_ou", ous.track_ou(raw, "sigma", step=60).to_data_frame()),
    ):
        case, rows = f"11.5 and 13.5 Hz, {name}:", table[table["status"] == "ok"]
        report(f"{case} median decay, of a true 2", rows["decay"].median())
        apart = (rows["freq"] - 12.5).abs() > 0.7
        report(f"{case} ok at one of the two, %", 100 * apart.sum() / len(table))
        report(f"{case} ok between them, %", 100 * (~apart).sum() / len(table))


if __name__ == "__main__":
    mne.set_log_level("error")
    drift(2)
    drift(6)
    two_rhythms()
