"""
Coupling functions on the scalp
===============================

Find where and when the phase of delta speeds up and slows down alpha.
"""

# %%
# The data here are ten simulated minutes. In N2 and N3, one frontal delta wave drives
# the frequency of alpha in the frontal and the occipital channels. At Cz, alpha only
# grows and fades with delta. For your own data, use
# ``raw = ous.read_raw("night.edf")`` and
# ``stages = ous.read_hypnogram("night-hypnogram.xml")``.
import mne
import numpy as np
from scipy.signal import hilbert

import mne_ouspindles as ous

sfreq, rng = 100, np.random.default_rng(0)
stages = ["W"] * 6 + ["N2"] * 8 + ["N3"] * 6  # one for every 30 s
duration = 30 * len(stages)
slow = ous.OUProcess(decay=2, freq=1.6, noise=2e-9)
fast = ous.OUProcess(decay=1.5, freq=10.5, noise=3e-10)

frontal = slow.simulate(duration, sfreq, rng=rng)
depth = np.repeat([{"W": 0, "N2": 3, "N3": 5}[stage] for stage in stages], 30 * sfreq)
push = np.cumsum(depth * np.sin(np.angle(hilbert(frontal)))) / sfreq  # rad

names, data = ["F3", "F4", "T7", "Cz", "T8", "O1", "O2"], []
for name in names:
    delta = frontal if name[0] == "F" else slow.simulate(duration, sfreq, rng=rng)
    alpha = hilbert(fast.simulate(duration, sfreq, rng=rng))
    if name[0] in "FO":
        alpha *= np.exp(1j * push)
    if name == "Cz":
        alpha *= 1 + 0.18 * depth * np.cos(np.angle(hilbert(delta)))
    data.append(delta + alpha.real + rng.normal(0, 5e-6, len(delta)))
raw = mne.io.RawArray(np.array(data), mne.create_info(names, sfreq, "eeg"))

# %%
# A phase means something only where there is a rhythm, so look at the power first.
ous.wavelet_power(raw, hypnogram=stages).plot(channel="O1")

# %%
# Among many pairs some pass by chance, so control the false discovery rate.
coupling = ous.coupling_functions(raw, pairs="all", hypnogram=stages, fdr=0.05, rng=0)
print(coupling)

# %%
# Wake has a strength too, but no more than its surrogates: that is the noise floor.
table = coupling.to_data_frame().query("driver == 'F3' and driven == 'O1'")
print(table[["stage", "strength", "floor", "threshold", "zscore", "kind"]])
coupling.plot(pair=("F3", "O1"))

# %%
# The function shows how: alpha runs fast after the crest of the delta wave, and slow
# before it.
coupling.plot_function(pair=("F3", "O1"))

# %%
# An amplitude that follows delta can raise the strength too. The column ``kind`` tells
# it from phase coupling, and ``pac`` is its depth.
table = coupling.to_data_frame().query("driver == 'Cz' and driven == 'Cz'")
print(table[["stage", "zscore", "pac", "shift_pvalue", "kind"]])

# %%
# The channels' names place them on the scalp. Stars, arrows and colours are kept for
# phase coupling.
coupling.plot_topomap()
coupling.plot_topomap("arrows")
coupling.plot_topomap("functions", stage="N3")
