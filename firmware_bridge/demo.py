"""The whole path under QEMU: ``make firmware-demo``.

Arguments go to ``ouspindles stream``, as in ``make firmware-demo ARGS=--view``.
"""

import sys
import tempfile

import numpy as np

import mne_ouspindles as ous
from mne_ouspindles.cli import main as ouspindles

from . import emulator

SFREQ = 250


def simulate(duration: float, n_channels: int = 8, freq: float = 13.0) -> np.ndarray:
    """Return counts: a focus in noise, an offset, and a spindle every 20 s."""
    rng, times = np.random.default_rng(0), np.arange(round(duration * SFREQ)) / SFREQ
    focus = ous.OUProcess(decay=3.0, freq=freq, noise=40e-12)
    background = ous.OUProcess(decay=6.0, freq=0.5, noise=2e-9)
    rows = []
    for channel in range(n_channels):
        row = sum(x.simulate(duration, SFREQ, rng=rng) for x in (focus, background))
        burst = np.sin(np.pi * np.minimum((times + 8 - 2.3 * channel) % 20, 1))
        row += 20e-6 * burst * np.sin(2 * np.pi * freq * times)
        rows.append(row + rng.normal(0.002 * channel, 2e-6, len(times)))
    return emulator.to_counts(np.array(rows))


def main(arguments: list[str]) -> int:
    """Build the firmware, boot it, and read it with the command."""
    if missing := emulator.what_is_missing():
        sys.exit(missing)
    with tempfile.TemporaryDirectory() as folder:
        print("Building the firmware for an emulated STM32F405.", flush=True)
        image = emulator.build(folder)
        with emulator.EmulatedDevice(
            image, simulate(80), speed=5, paced=True
        ) as device:
            command = (
                f"stream --device {device.port} --band sigma --duration 80".split()
            )
            print("Its converter plays simulated EEG at five times real time.")
            print("$ ouspindles", *command, *arguments, flush=True)
            code = ouspindles([*command, *arguments])
            print(f"The trigger pin rose {sum(device.trigger_levels())} times.")
    return code


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
