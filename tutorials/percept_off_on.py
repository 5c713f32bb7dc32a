"""
OFF against ON in a Percept report
==================================

Read the JSON report of a Medtronic Percept, and compare the beta bursts of two of its
recordings. The report here is simulated.
"""

# %%
# A report holds every recording of a session. This one has four minutes OFF
# stimulation, of which two seconds of packets were lost, and four minutes ON. The left
# lead's rhythm is weaker ON, and dies away faster. The right lead's only gets weaker.

import json
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import mne_ouspindles as ous

rng, sizes = np.random.default_rng(0), np.tile([62, 63], 480)


def record(channel, time, decay, freq, size, lost=()):
    rhythm = ous.OUProcess(decay, freq, 1).simulate(240, 250, rng=rng)
    values = size * rhythm / rhythm.std() + rng.normal(0, 1, len(rhythm))
    kept = np.setdiff1d(np.arange(len(sizes)), lost)
    packets = np.split(values.round(2), sizes.cumsum()[:-1])
    return {
        "Channel": channel,
        "FirstPacketDateTime": f"2024-05-06T{time}:00.000Z",
        "SampleRateInHz": 250,
        "TimeDomainData": np.concatenate([packets[i] for i in kept]).tolist(),
        "GlobalPacketSizes": ",".join(map(str, sizes[kept])),
        "TicksInMses": ",".join(map(str, 250 * kept)),
    }


folder = tempfile.TemporaryDirectory()
path = Path(folder.name, "report.json")
records = [
    record("ZERO_TWO_LEFT", "09:10", 2, 18, 4.0, lost=range(40, 48)),
    record("ONE_THREE_RIGHT", "09:10", 5, 24, 3.0, lost=range(40, 48)),
    record("ZERO_TWO_LEFT", "09:30", 10, 18, 2.0),
    record("ONE_THREE_RIGHT", "09:30", 5, 24, 2.0),
]
path.write_text(json.dumps({"BrainSenseTimeDomain": records}))

# %%
# Without ``stream``, all recordings are laid end to end, and a warning lists them with
# their numbers and times. Choose one for each condition. The leads are bipolar already,
# so they need no ``reference``.

raw_off = ous.read_raw(path, stream=1, verbose="error")
raw_on = ous.read_raw(path, stream=2)
folder.cleanup()
print(raw_off.ch_names, raw_off.get_channel_types())

# %%
# The lost packets keep their time. They are bridged by a line and annotated, and no
# burst reaches into them.

data, times = raw_off.get_data("ZERO_TWO_LEFT", tmin=7, tmax=15, return_times=True)
gap = raw_off.annotations[0]
_, ax = plt.subplots(figsize=(8, 2.5), layout="constrained")
ax.plot(times, 1e6 * data[0], lw=0.7)
ax.axvspan(gap["onset"], gap["onset"] + gap["duration"], color="0.9")
ax.set(xlabel="Time (s)", ylabel="µV", title=gap["description"])

# %%
# ON takes the pass bands of OFF, since the band alone changes the durations of bursts.
# Less power shortens them too, so ``dynamics_pvalue`` tests what that leaves
# unexplained: here something on the left, and nothing on the right.

off = ous.burst_profile(raw_off, "beta")
on = ous.burst_profile(raw_on, off.bands)
comparison = ous.compare_bursts(off, on, names=("OFF", "ON"))
print(comparison.summary().set_index("channel").T)
comparison.plot()

# %%
# The fit says the same in the model's terms: only the left lead's decay has changed.

for name, raw in (("OFF", raw_off), ("ON", raw_on)):
    fit = ous.fit_ou(raw, "beta").to_data_frame()
    print(name, fit[["channel", "freq", "decay", "decay_low", "decay_high"]], sep="\n")

# %%
# From the command line, ``ouspindles analyze report.json --preset beta --stream 1 --out
# results`` reports on one recording. For a study, give ``ouspindles batch`` a manifest:
#
# .. code-block:: text
#
#    recording,stream,subject,condition
#    01/report.json,1,01,OFF
#    01/report.json,2,01,ON
#
# A real lead can pick up the heartbeat and, ON, tones of the stimulator. The analyses
# name both where they find them.
