"""Two rhythms of one frequency and one power."""

import matplotlib.pyplot as plt
import numpy as np

import mne_ouspindles as ous

episodes = ous.SwitchingOU(2, 13, 400, episode_rate=0.2, episode_duration=1)
foci = {
    "A steady focus is never quiet for long": ous.OUProcess(
        2, 13, 2 * episodes.variance
    ),
    "A focus in episodes, of the same power": episodes,
}
figure, axes = plt.subplots(2, figsize=(8, 3), sharex=True, sharey=True)
for ax, (title, focus) in zip(axes, foci.items(), strict=True):
    ax.plot(np.arange(4000) / 200, focus.simulate(20, 200, rng=1), "k", lw=0.5)
    ax.set_title(title, loc="left", fontsize=10)
    ax.set_ylabel("µV")
    ax.spines[["top", "right"]].set_visible(False)
ax.set(xlabel="Time (s), simulated", xlim=(0, 20))
figure.tight_layout()
