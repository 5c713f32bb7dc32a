"""Accuracy and speed of the event-wise fit, on 10 min of a simulated focus."""

import mne

import mne_ouspindles as ous
from tests.twin.signals import focus, recording

from .common import best_time, report

SEEDS = 40
CASES = [(1, (8, 12)), (2, (8, 12)), (4, (8, 12)), (8, (8, 12)), (8, (5, 15))]

if __name__ == "__main__":
    mne.set_log_level("warning")
    for decay, band in CASES:
        raw = recording(focus(decay), n_channels=SEEDS, duration=600, seed=decay)
        table = ous.fit_ou(raw, band, method="events", rng=0).to_data_frame()
        case = f"decay {decay} at {band[0]}–{band[1]} Hz:"
        # A fit that fails counts as the worst.
        error = 100 * (table["decay"] / decay - 1).abs().fillna(float("inf")).median()
        report(f"{case} median error, %", error, "under 20", error < 20)
        report(f"{case} median bias, %", 100 * (table["decay"].median() / decay - 1))
        covered = (table["decay_low"] < decay) & (decay < table["decay_high"])
        report(f"{case} coverage, %", 100 * covered.mean())
    raw = recording(focus(), duration=600)
    seconds = best_time(lambda: ous.fit_ou(raw, method="events", rng=0))
    report("one fit, s", seconds, "2 at most", seconds <= 2)
