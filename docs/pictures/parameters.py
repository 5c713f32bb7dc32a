"""What each parameter does to a signal and to its spectrum."""

import matplotlib.pyplot as plt
import numpy as np

import mne_ouspindles as ous

foci = {
    "Decay 1/s, 10 Hz, noise 100 µV²/s": ous.OUProcess(1, 10, 100),
    "Less noise: the same bursts, smaller": ous.OUProcess(1, 10, 25),
    "More decay: bursts are smaller and shorter": ous.OUProcess(4, 10, 100),
    "More of both: shorter bursts at the same power": ous.OUProcess(4, 10, 400),
    "A higher frequency: the same bursts, with more waves": ous.OUProcess(1, 14, 100),
}
figure, axes = plt.subplots(
    5, 2, figsize=(8, 6.5), sharex="col", sharey="col", width_ratios=[3, 1]
)
freqs, first = np.linspace(6, 18, 400), next(iter(foci.values()))
for (left, right), (title, focus) in zip(axes, foci.items(), strict=True):
    left.plot(np.arange(1600) / 200, focus.simulate(8, 200, rng=3), "k", lw=0.6)
    left.set_title(title, loc="left", fontsize=10)
    left.set_ylabel("µV")
    right.fill_between(freqs, first.psd(freqs), color="0.85")
    right.plot(freqs, focus.psd(freqs), color="#D55E00")
    right.set_ylabel("µV²/Hz")
left.set(xlabel="Time (s), simulated", xlim=(0, 8))
right.set_xlabel("Frequency (Hz)")
for ax in axes.flat:
    ax.spines[["top", "right"]].set_visible(False)
figure.tight_layout()
