"""
Following a rhythm live
=======================

A tracker takes samples as they come and keeps none of them. Here the signal is
simulated: an alpha focus whose decay triples halfway, at constant power.
"""

import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd

import mne_ouspindles as ous

sfreq, rng = 250, np.random.default_rng(0)
halves = [ous.OUProcess(decay, 10, noise=decay * 50e-12) for decay in (2, 6)]
signal = np.concatenate([focus.simulate(300, sfreq, rng=rng) for focus in halves])
signal += rng.normal(scale=5e-6, size=signal.size)

# %%
# Chunks may have any size. Each call returns the records that it completed.

tracker = ous.stream.Tracker(sfreq, 1, band="alpha", window=60, step=10)
estimates = []
for chunk in np.array_split(signal[np.newaxis], 3000, axis=1):
    estimates += tracker.process(chunk).estimates
table = pd.DataFrame(estimates)
print(f"{tracker.state_bytes} bytes of state gave {len(table)} estimates.")

figure, ax = plt.subplots(figsize=(7, 3), layout="constrained")
ax.plot(table["time"], table["decay"], label="Estimate, at the window's end")
interval = table["decay_low"], table["decay_high"]
ax.fill_between(table["time"], *interval, alpha=0.2, label="95 % interval")
ax.stairs([2, 6], [0, 300, 600], baseline=None, color="k", ls=":", label="Truth")
ax.set(xlabel="Time (s)", ylabel="Decay (1/s)", title="Simulated focus")
ax.legend()

# %%
# ``run`` joins a source to sinks and to callbacks of your own. For your data, use
# ``FileSource("night.edf")``, ``BoardSource("cyton", serial_port="/dev/ttyUSB0")`` or
# ``LSLSource("my stream")``, and add ``TableWriter("out")`` to the sinks.

raw = mne.io.RawArray([signal], mne.create_info(["Oz"], sfreq, "eeg"))
onsets = []
summary = ous.stream.run(
    ous.stream.FileSource(raw, speed=None),
    band="alpha",
    method="envelope",
    sinks=[ous.stream.LiveView()],
    callbacks=lambda update: onsets.extend(update.onsets),
)
print(summary)
print(onsets[-1])
plt.show()
