"""
The twin of sleep
=================

Fit the process behind a sleeper's spindles, check it by simulating it, and ask what a
change of one parameter would do.
"""

# %%
# The night here is simulated. For your own, use ``raw = ous.read_raw("night.edf")``,
# and give the hypnogram's file as ``hypnogram``.
import dataclasses

import matplotlib.pyplot as plt

import mne_ouspindles as ous

raw = ous.simulate_raw("night", 3 * 3600, 100, ch_names=["C3"], rng=0).raw
n2 = {"hypnogram": raw.annotations, "stages": "N2"}

# %%
# The fit uses no detector. ``evidence`` is the log-odds against a lack of episodes.
fit = ous.fit_ou(raw, "sigma", method="switching", **n2)
print(fit.to_data_frame().iloc[0][["decay", "freq", "evidence", "status"]])
fit.plot(raw)

# %%
# A steady rhythm can have the same spectrum, but it makes few spindles.
steady = ous.fit_ou(raw, "sigma", **n2)
for name, signal, chosen in (
    ("The recording", raw, n2),
    ("A twin in episodes", fit.simulate(3600, rng=0), {}),
    ("A steady twin", steady.simulate(3600, rng=0), {}),
):
    density = ous.detect_spindles(signal, **chosen).summary()["density"][0]
    print(f"{name}: {density:.1f} spindles a minute")

# %%
# Spindle density is often read as the rate of events. Here the episodes keep their
# rate, and only their strength changes.
process, gains = fit.to_process(), [0.125, 0.25, 0.5, 1, 2]
densities = []
for gain in gains:
    changed = dataclasses.replace(process, noise=gain * process.noise)
    signal = ous.simulate_raw(changed, 3600, 100, rng=0).raw
    densities.append(ous.detect_spindles(signal).summary()["density"][0])

figure, ax = plt.subplots(figsize=(6, 3), layout="constrained")
ax.plot(gains, densities, "o-", label="Detected spindles")
ax.axhline(60 * process.episode_rate, color="k", ls=":", label="Episodes")
ax.set(xlabel="Drive, relative to the fit", ylabel="Per minute", ylim=(0, None))
ax.legend()
plt.show()
