"""
Tracking on a microcontroller
=============================

The firmware runs the same kernel as the package. Here it is built for an STM32F405 and
booted in QEMU, where an emulated converter plays simulated EEG. This needs a checkout
of the project on Python's path, the ARM compiler and QEMU.
"""

import sys
import tempfile

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import mne_ouspindles as ous
from firmware_bridge import emulator

if missing := emulator.what_is_missing():
    print(f"This tutorial cannot run. {missing}")
    sys.exit()

# %%
# An alpha focus whose decay triples halfway, as the counts of an ADS1299. For your own
# signal, in volts, use ``ous.read_raw("night.edf").get_data(picks=[0])``.

sfreq, rng = 250, np.random.default_rng(0)
halves = [ous.OUProcess(decay, 10, noise=decay * 50e-12) for decay in (2, 6)]
signal = np.concatenate([focus.simulate(120, sfreq, rng=rng) for focus in halves])
counts = emulator.to_counts(signal + rng.normal(scale=5e-6, size=(1, signal.size)))

# %%
# The device is a source like any other, and takes its settings from ``run``. With a
# board on your desk, this is ``DeviceSource("/dev/ttyUSB0")`` and nothing else. QEMU's
# clock outruns the host's, so here the pin is told not to expect signs of life.

estimates = []
with tempfile.TemporaryDirectory() as folder:
    image = emulator.build(folder)
    with emulator.EmulatedDevice(image, counts, sfreq) as device:
        summary = ous.stream.run(
            ous.stream.DeviceSource(device.port, ch_names=["Oz"], host_timeout=None),
            band="alpha",
            method="envelope",
            duration=240,
            callbacks=lambda update: estimates.extend(update.estimates),
        )
        pulses = sum(device.trigger_levels())
print(f"{summary.n_spindles} spindles, and {pulses} pulses on the trigger pin.")

# %%
# The host's tracker gives the same records, to the last bit.

tracker = ous.stream.Tracker(sfreq, 1, band="alpha", ch_names=["Oz"])
expected = tracker.process(emulator.to_volts(counts)).estimates
print(f"All {len(expected)} estimates are equal: {estimates == expected}")

board, host = pd.DataFrame(estimates), pd.DataFrame(expected)
figure, ax = plt.subplots(figsize=(7, 3), layout="constrained")
ax.plot(host["time"], host["decay"], label="Host")
ax.plot(board["time"], board["decay"], "o", mfc="none", label="Emulated STM32F405")
ax.stairs([2, 6], [0, 120, 240], baseline=None, color="k", ls=":", label="Truth")
ax.set(xlabel="End of the window (s)", ylabel="Decay (1/s)", title="Simulated focus")
ax.legend()
plt.show()
