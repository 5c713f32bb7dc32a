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
``sw_detect``                          ``detect_slow_waves``
``coupling=True``                      ``slow_wave_coupling``
``plot_average()``                     ``plot_average(raw)``
``compare_detection(other)``           ``compare(other)``
====================================== ==============================================
"""

# %%
# Here is a simulated nap. For a file, use ``ous.read_raw(path)``, and for an array in
# µV, ``mne.io.RawArray(data * 1e-6, info)``. A hypnogram needs no upsampling.
import pandas as pd

import mne_ouspindles as ous

raw, _, planted = ous.simulate_raw("night", 1800, 100, ch_names=["C3"], rng=0)
spindles = ous.detect_spindles(raw, hypnogram=raw.annotations)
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
reference = planted.query("kind == 'spindle'")
spindles.compare(reference).plot()

# %%
# One number trades precision for recall.
for threshold in (1, 2, 4, 8):
    agreement = ous.detect_spindles(raw, threshold=threshold).compare(reference)
    print(threshold, agreement)
