"""
A sleep study, from the EDF to coupling
=======================================

Check the hypnogram, find spindles and slow waves, and measure how they are coupled.
"""

# %%
# Here the night is simulated, with its stages as annotations. For a lab's file, and for
# a public night that MNE downloads::
#
#     raw = ous.read_raw("night.edf", reference="mastoids")
#     stages = ous.read_hypnogram("night-hypnogram.xml")
#
#     from mne.datasets.sleep_physionet.age import fetch_data
#     [(recording, hypnogram)] = fetch_data(subjects=[0], recording=[1])
#     raw, stages = ous.read_raw(recording, picks="eeg"), ous.read_hypnogram(hypnogram)
import mne_ouspindles as ous

names = ["F3", "F4", "C3", "C4", "O1", "O2"]
raw, _, planted = ous.simulate_raw("night", 3 * 3600, 100, ch_names=names, rng=0)
stages = raw.annotations.copy()

# %%
# A shifted or miscoded hypnogram spoils all that follows, so ask the signal first.
check = ous.check_hypnogram(raw, stages)
print(check.message)
check.plot()

# %%
# With a hypnogram, N2 and N3 are analysed. A density is per minute analysed.
spindles = ous.detect_spindles(raw, hypnogram=stages)
print(spindles.summary()[["channel", "stage", "count", "minutes", "density", "freq"]])
spindles.plot()

# %%
# Always look at the events in the signal.
spindles.plot(raw, channel="C3")

# %%
# Compare with a reference: here the planted spindles, and usually a scorer's marks.
print(spindles.compare(planted.query("kind == 'spindle'")))

# %%
# Slow waves are judged against the sleeper's own. Their average should fall first.
slow_waves = ous.detect_slow_waves(raw, hypnogram=stages)
slow_waves.plot_average(raw, channel="C3")

# %%
# ``share`` of the spindles lie on a slow wave, against ``chance``. They peak at
# ``phase``, in radians from the crest, and ``locking`` runs from 0 to 1.
coupling = ous.slow_wave_coupling(raw, spindles, slow_waves, rng=0)
table = coupling.to_data_frame().query("channel == 'C3' and type == 'all'")
print(table[["stage", "share", "chance", "phase", "locking", "pvalue"]].round(3))
coupling.plot(channel="C3", stage="N2")

# %%
# Carry on in MNE.
spindles.annotate(raw)
print(spindles.to_epochs(raw, channel="C3", align="trough"))
