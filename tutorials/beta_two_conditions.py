"""
Beta bursts in two conditions
=============================

Compare the bursts of a subthalamic recording OFF and ON medication, and ask what
dynamics lie behind them. Both recordings here are simulated.
"""

# %%
# ON, the rhythm is linear: a noise-driven focus. OFF, its envelope has two stable
# levels, and lingers at the upper one.

import mne
import numpy as np

import mne_ouspindles as ous

sfreq, duration = 125.0, 250.0
rng = np.random.default_rng(0)
times = np.arange(int(duration * sfreq)) / sfreq

phase = 2 * np.pi * 20 * times + np.cumsum(rng.normal(0, 0.1, len(times)))
two_levels = ous.EnvelopeModel.polynomial([14.4, -44.4, 35.2, -8], 1.8, dt=1 / sfreq)
off_signal = two_levels.simulate(duration, rng=rng) * np.cos(phase)
on_signal = ous.OUProcess(decay=8, freq=20, noise=4).simulate(duration, sfreq, rng=rng)

info = mne.create_info(["STN"], sfreq, "dbs")
raw_off, raw_on = (
    mne.io.RawArray([5e-6 * (signal + 0.5 * rng.standard_normal(len(times)))], info)
    for signal in (off_signal, on_signal)
)

# Your own files go here:
# raw_off, raw_on = ous.read_raw("off.vhdr"), ous.read_raw("on.vhdr")

# %%
# The profile shows bursts at every threshold. ON, they are those that the fitted focus
# predicts over this background, and longer than those of pink noise.

focus = ous.fit_ou(raw_on, "beta").to_process("STN")
ous.burst_profile(raw_on, "beta").plot(focus=focus)

# %%
# OFF, they are not those of any linear system with the same spectrum. The second
# condition takes the pass band of the first, since the band alone changes durations.
# With ``rho=[0, 0.3, 0.6]``, the surrogates would also follow slow changes of power.

off = ous.burst_nonlinearity(raw_off, "beta", rng=0)
on = ous.burst_nonlinearity(raw_on, off.bands, rng=1)
print(off, on, sep="\n")
off.plot()

# %%
# Compare the two. A loss of power alone would shorten the bursts to the dashed line,
# and ``dynamics_pvalue`` tests what is left. For a cohort, collect one comparison per
# subject and pass them to ``ous.compare_burst_group``.

comparison = ous.compare_bursts(off, on, names=("OFF", "ON"))
print(comparison.summary().iloc[0])
comparison.plot()

# %%
# The passage method reads the envelope's drift from the durations. Where the drift
# levels off or rises, the envelope lingers.

ous.envelope_drift(raw_off, off.bands).plot()

# %%
# The simplest polynomial drift that reproduces the OFF profile is not a straight line.

print(ous.fit_envelope_model(off.profile, rng=0))
