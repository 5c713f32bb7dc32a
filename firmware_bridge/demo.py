"""The whole path in emulation: ``make firmware-demo`` and ``make pico-demo``.

Arguments go to ``ouspindles stream``, as in ``make firmware-demo ARGS=--view``.
"""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import mne_ouspindles as ous
from mne_ouspindles.cli import main as ouspindles

from . import check, emulator
from .emulated import pico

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


def in_qemu(arguments: list[str]) -> int:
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


def agrees_with_the_host(folder: Path, counts: np.ndarray) -> bool:
    """Say whether a run's tables hold the very numbers that the host finds."""
    run = json.loads((folder / "stream.json").read_text())
    options = {key: run[key] for key in ("window", "step", "method", "threshold")}
    names = [f"EEG {number + 1}" for number in range(len(counts))]
    band = {name: tuple(edges) for name, edges in run["bands"].items()}
    host = ous.stream.Tracker(
        SFREQ, len(counts), band, ch_names=names, fit_range=run["fit_range"], **options
    ).process(emulator.to_volts(counts))
    total = 0
    for name, key in (("estimates", "time"), ("spindles", "onset")):
        table = pd.read_csv(folder / f"{name}.tsv", sep="\t", na_values="n/a")
        table = table[table["status"] != "interrupted"]  # by the end of the run
        if table.empty:
            continue
        # Ten digits give a float32 back exactly.
        ours, theirs = (
            frame.astype({key: "f4"})
            .set_index(["channel", key])
            .select_dtypes("number")
            for frame in (table, pd.DataFrame(getattr(host, name)))
        )
        if not ours.astype("f4").equals(theirs.reindex(ours.index).astype("f4")):
            return False
        total += len(table)
    print(f"All {total} records equal the host's, bit for bit.")
    return total > 0


def in_rp2040js(image: Path, arguments: list[str]) -> int:
    """Run the file that a Pico would get, check its converter, and read it."""
    if missing := pico.what_is_missing():
        sys.exit(missing)
    counts = simulate(120)
    print(f"{image.name} runs on an emulated Pico, with an emulated ADS1299.")
    with (
        tempfile.TemporaryDirectory() as folder,
        pico.EmulatedPico(image, counts) as board,
    ):
        print(f"$ make pico-check PORT={board.port}", flush=True)
        if failure := check.main([board.port]):
            sys.exit(failure)
        options = "--band sigma --window 10 --step 10 --duration 34"
        command = ["stream", "--device", board.port, *options.split(), "--out", folder]
        print("The chip now plays simulated EEG, more slowly than real time.")
        print("$ ouspindles", *command, *arguments, flush=True)
        if code := ouspindles([*command, *arguments]):
            return code
        print(f"The trigger pin gave {len(board.pulses())} pulses.")
        if not Path(folder, "stream.json").exists():  # ARGS has sent it elsewhere
            return 0
        if len(pd.read_csv(Path(folder, "gaps.tsv"), sep="\t")):
            sys.exit("The Pico has lost samples.")
        if not agrees_with_the_host(Path(folder), counts):
            sys.exit("Its records are not those that the host finds in this signal.")
    return 0


if __name__ == "__main__":
    if sys.argv[1:2] == ["--pico"]:
        sys.exit(in_rp2040js(Path(sys.argv[2]), sys.argv[3:]))
    sys.exit(in_qemu(sys.argv[1:]))
