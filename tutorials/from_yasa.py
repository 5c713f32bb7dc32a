"""
Coming from YASA
================

The same steps as with ``yasa.spindles_detect``, and what differs.

====================================== ==============================================
YASA                                   here
====================================== ==============================================
``spindles_detect(data, sf)`` in µV    ``detect_spindles(raw)``, in volts
``freq_sp=(12, 15)``                   ``band=(12, 15)``; the default is 11–16 Hz
``hypno=``, a stage for every sample   ``hypnogram=``: a file, labels or a Hypnogram
``include=(2, 3)``                     ``stages=("N2", "N3")``, the default
``thresh``, three values               ``threshold``, one value
``None`` where nothing is found        an empty result
``summary()``                          ``to_data_frame()``
``summary(grp_chan=True, ...)``        ``summary()``
``Amplitude``, peak-to-peak in µV      ``amplitude``, half of that, in volts
``plot_average()``                     ``plot_average(raw)``
``compare_detection(other)``           ``compare(other)``
====================================== ==============================================
"""

# %%
# Ten simulated minutes, as an array in µV. For a file, use ``ous.read_raw(path)``.
import mne
import numpy as np
import pandas as pd
from scipy.signal import lfilter

import mne_ouspindles as ous

sfreq, rng = 200, np.random.default_rng(0)
data = lfilter([1], [1, -0.97], 3 * rng.standard_normal(600 * sfreq))
starts = np.arange(5, 590, 12)
for start in starts:
    wave = np.sin(2 * np.pi * rng.uniform(12, 14.5) * np.arange(300) / sfreq)
    data[start * sfreq :][:300] += rng.uniform(8, 30) * np.hanning(300) * wave

raw = mne.io.RawArray(data[None] * 1e-6, mne.create_info(["C3"], sfreq, "eeg"))

# %%
# A hypnogram needs no upsampling. Labels are per 30 s.
spindles = ous.detect_spindles(raw, hypnogram=["W"] * 2 + ["N2"] * 12 + ["N3"] * 6)
print(spindles.summary()[["stage", "count", "minutes", "density", "duration", "freq"]])

# %%
# This gives the table YASA's names and units, for scripts that expect them. The values
# will differ, since the two detectors draw borders and filter in their own ways.
events = spindles.to_data_frame()
renamed = pd.DataFrame(
    {
        "Start": events["onset"],
        "Peak": events["peak"],
        "End": events["onset"] + events["duration"],
        "Duration": events["duration"],
        "Amplitude": 2e6 * events["amplitude"],
        "Frequency": events["freq"],
        "Oscillations": events["cycles"],
        "Symmetry": events["symmetry"],
        "Channel": events["channel"],
    }
)
print(renamed.head().round(2))

# %%
# ``compare`` reads YASA's table as it is: pass ``yasa.spindles_detect(raw).summary()``.
# The planted events stand in for it here.
reference = pd.DataFrame({"Start": starts + 0.25, "Duration": 1.0, "Channel": "C3"})
spindles.compare(reference).plot()

# %%
# One number trades precision for recall.
for threshold in (1, 2, 4, 8):
    agreement = ous.detect_spindles(raw, threshold=threshold).compare(reference)
    print(threshold, agreement)
