"""Regimes, mask, twin check and speed of track_ou, on simulated signals."""

import mne
import numpy as np

import mne_ouspindles as ous
from tests.helpers import make_raw
from tests.twin.signals import focus, recording, stepped

from .common import best_time, report

SEEDS, HOURS = 200, 24


def step():
    # The broader focus needs more variance to keep the power at 8–12 Hz.
    freqs, first = np.linspace(8, 12, 1001), focus(2)
    second = focus(6, variance=8 * first.psd(freqs).sum() / focus(6).psd(freqs).sum())
    data = [stepped(first, second, seed) for seed in range(SEEDS)]
    track = ous.track_ou(make_raw(data, 200))
    regimes, table = track.regimes, track.to_data_frame()
    powers = table.groupby(table["time"] > 330)["band_power"].mean()
    report("decay 2 to 6: band power after / before", powers[True] / powers[False])
    near = regimes[(regimes["onset"] - 300).abs() <= 60]
    found = 100 * near["channel"].nunique() / SEEDS
    report("decay 2 to 6: border within 60 s, %", found, "90 or more", found >= 90)
    drift = table.query("time == 360")["drift"].str.contains("decay up")
    report("decay 2 to 6: twin check says 'decay up' 60 s later, %", 100 * drift.mean())


def stationary():
    for decay in (1, 2, 4, 8):
        raw = recording(focus(decay), n_channels=HOURS, duration=3600, seed=decay)
        summary = ous.track_ou(raw).summary()
        false = summary["regimes"].mean() - 1
        report(f"decay {decay}: false changes per hour", false, "under 1", false < 1)
        share = 100 * summary["twin_differs"].mean()
        report(f"decay {decay}: twin rejected, %", share, "about 5", 3.5 < share < 6.5)
        report(f"decay {decay}: masked, %", 100 * summary["nonstationary"].mean())


if __name__ == "__main__":
    mne.set_log_level("warning")
    step()
    stationary()
    night = recording(focus(), duration=8 * 3600)
    seconds = best_time(lambda: ous.track_ou(night))
    report("one channel of 8 h at 200 Hz, s", seconds, "under 1", seconds < 1)
