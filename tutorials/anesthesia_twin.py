"""
A numerical twin of anaesthesia
===============================

Fit the alpha rhythm, split the signal into its foci, and find a change that band power
hides. The recording here is simulated.
"""

# %%
# Delta and alpha lie over an aperiodic background. After 10 min the decay of alpha
# steps from 2 to 6 per second, while its variance stays at 60 µV².

import numpy as np

import mne_ouspindles as ous


def decay(times):
    return np.where(times < 600, 2.0, 6.0)


delta = ous.OUProcess(decay=3.0, freq=1.8, noise=3.0 * 150e-12)
alpha = ous.VaryingOU(decay, 10.0, lambda times: 60e-12 * decay(times))
raw = ous.simulate_raw([delta, alpha], 1200, 125, ch_names=["Fz"], rng=0).raw

# Your own file goes here:
# raw = ous.read_raw("case.edf")

# %%
# The track shows the step, and divides the recording into two regimes.

track = ous.track_ou(raw, "alpha")
print(track.regimes[["onset", "duration", "decay", "freq", "variance"]])
track.plot()

# %%
# Within one regime a single focus describes the band. A misfit near 1 says so.

first = raw.copy().crop(tmax=track.regimes["duration"][0], include_tmax=False)
fit = ous.fit_ou(first, "alpha")
print(fit)
fit.plot(first)

# %%
# The spindles alone give much the same decay. Their amplitudes fix the ratio of noise
# to decay, and their count picks a point along that valley.

ous.fit_ou(first, "alpha", method="events", rng=0).plot_loss()

# %%
# The projection finds every peak, and splits the signal accordingly.

twin = ous.project_ou(first)
twin.plot()
for name, part in twin.components(first).items():
    print(f"{name}: {1e6 * part.get_data().std():.1f} µV RMS")

# %%
# The twin answers "what if the decay of alpha rose by 20 %?"

for factor in (1.0, 1.2):
    simulated = twin.simulate(1800, factors={"decay": factor}, band="alpha", rng=0)
    spindles = ous.detect_spindles(simulated, "alpha", method="envelope")
    print(f"decay × {factor}: {spindles.summary()['density'][0]:.1f} spindles a minute")
