"""
Spindles through a night
========================

Find spindles in N2 and N3, look at them, and check them against a reference.
"""

# %%
# The data here are two simulated hours. For your own, use
# ``raw = ous.read_raw("night.edf")`` and
# ``stages = ous.read_hypnogram("night-hypnogram.xml")``.
import mne
import numpy as np
from scipy.signal import lfilter

import mne_ouspindles as ous

sfreq, rng = 100, np.random.default_rng(0)
cycle = ["W"] * 10 + ["N1"] * 10 + ["N2"] * 50 + ["N3"] * 30 + ["R"] * 20
stages = 2 * cycle  # one for every 30 s
gains = {"F3": 0.6, "F4": 0.6, "C3": 1.0, "C4": 1.0, "Pz": 1.1, "O1": 0.4, "O2": 0.4}
noise = 4e-6 * rng.standard_normal((len(gains), len(stages) * 30 * sfreq))
data = lfilter([1], [1, -0.95], noise)

times, planted = np.arange(-1.5, 1.5, 1 / sfreq), []
slow_wave = 30e-6 * np.hanning(len(times)) * np.cos(2 * np.pi * 0.8 * times - 0.7)
envelope = 22e-6 * np.exp(-((times / 0.45) ** 2))
onsets = np.cumsum(2 + rng.exponential(10, 1000))
for onset in onsets[onsets < 30 * len(stages)]:
    if rng.random() < {"N2": 1, "N3": 0.5}.get(stages[int(onset / 30)], 0):
        wave = rng.uniform(0.7, 1.3) * np.cos(2 * np.pi * rng.normal(13.2, 0.7) * times)
        start = round(onset * sfreq)
        shape = np.outer(list(gains.values()), envelope * wave) + slow_wave
        data[:, start : start + len(times)] += shape
        planted.append((onset + 1, 1.0))
raw = mne.io.RawArray(data, mne.create_info(list(gains), sfreq, "eeg"))

# %%
# With a hypnogram, N2 and N3 are analysed. A density is per minute analysed.
spindles = ous.detect_spindles(raw, hypnogram=stages)
print(spindles.summary()[["channel", "stage", "count", "minutes", "density", "freq"]])
spindles.plot()

# %%
# Always look at the events in the signal.
spindles.plot(raw, channel="C3")
spindles.plot_topomap("density")

# %%
# The average spindle rides on the slow wave, just before its crest.
spindles.plot_average(raw, channel="C3")
spindles.plot_slow_oscillation(channel="C3")

# %%
# Compare with a reference: here the planted events, and usually a scorer's annotations.
agreement = spindles.compare(planted)
print(agreement.to_data_frame()[["channel", "precision", "recall", "f1"]])

# %%
# Merge the channels by a vote, and ask by which law the gaps between spindles last.
# The planted spindles are all about as long, so neither law fits their durations.
whole_head = spindles.merge(vote=(0.5, 0.25))
intermittency = whole_head.intermittency()
print(intermittency.to_data_frame()[["phase", "count", "verdict", "k", "status"]])
intermittency.plot()

# %%
# Carry on in MNE.
spindles.annotate(raw)
print(spindles.to_epochs(raw, channel="C3", align="trough"))
