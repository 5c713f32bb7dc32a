"""
Spindles in the form of YASA's table
====================================

The same steps as with ``yasa.spindles_detect``. For the names and defaults side by
side, see :doc:`/yasa_luna`.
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
        "AmpFiltered": 2e6 * events["amplitude"],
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
