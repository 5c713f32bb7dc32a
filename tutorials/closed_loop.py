"""
A closed loop on a replayed file
================================

Try a stimulation protocol before anyone sleeps: aim a sound at the crest of each
spindle's wave, and see which phases it would have hit.
"""

# %%
# The hour of sleep here is simulated. For your own, use
# ``raw = ous.read_raw("night.edf", picks="C3")``.
import mne_ouspindles as ous
from mne_ouspindles import stream

raw = ous.simulate_raw("night", 3600, 250, ch_names=["C3"], rng=0).raw

# %%
# The loudspeaker takes 20 ms, so the trigger fires that much earlier. A third of the
# trials are shams, which are timed alike but give no output. ``callback`` is where you
# would play the sound; ``lsl`` and ``serial`` are the other outputs.
clicks = []
trigger = stream.Trigger(
    phase=0.0, latency=0.02, refractory=2.5, sham=1 / 3, seed=1, callback=clicks.append
)

# %%
# ``speed=None`` replays as fast as it can. Live, the source would be
# ``stream.BoardSource("cyton", serial_port="/dev/ttyUSB0")`` or ``stream.LSLSource()``.
stream.run(stream.FileSource(raw, speed=None), "sigma", trigger=trigger)
print(f"{len(clicks)} clicks, the first at {clicks[0].time:.3f} s")

# %%
# Afterwards, a filter that can look ahead gives the phases that were really hit.
stimuli = stream.measure_stimuli(raw, trigger)
print(stimuli.summary().round(2).T)
stimuli.plot()
