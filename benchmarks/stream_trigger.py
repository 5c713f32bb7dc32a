"""The closed loop on real sleep: the phases that it hits, and how punctual it is.

DREAMS excerpts 1 to 4 (Devuyst et al. 2011) are replayed with 20 ms of latency. Then
pieces of excerpt 1 go as 16 channels through LSL on loopback, in real time, from
another process in chunks of 30 ms. It notes when each stimulus's marker reaches it.
"""

import json
import multiprocessing
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import report
from benchmarks.nights import as_raw
from benchmarks.stream_detection import load
from mne_ouspindles import stream
from tests.stream.lsl import confine_lsl

SFREQ, CHUNK, SECONDS = 100, 3, 110


def replay(excerpts, phase, latency=0.02):
    """Return the error of each stimulus, in radians."""
    errors = []
    for sfreq, samples, _ in excerpts:
        raw, trigger = as_raw(samples, sfreq), stream.Trigger(phase, latency=latency)
        stream.run(stream.FileSource(raw, speed=None), "sigma", trigger=trigger)
        errors.append(stream.measure_stimuli(raw, trigger).to_data_frame()["error"])
    return pd.concat(errors).dropna().to_numpy()


def report_errors(name, errors):
    mean = float(np.degrees(np.angle(np.exp(1j * errors).mean())))
    near = float(np.mean(np.abs(errors) <= np.pi / 4))
    report(f"{name}: mean error of {len(errors)}, °", mean, "under 10", abs(mean) < 10)
    report(f"{name}: share within 45°", near, "at least 0.75", near >= 0.75)


def amplifier(data, answers):
    """Send the samples, and answer with each marker's arrival less its planned time."""
    from mne_lsl import lsl

    info = lsl.StreamInfo("sleeper", "EEG", len(data), SFREQ, "float32", "")
    outlet = lsl.StreamOutlet(info)
    (found,) = lsl.resolve_streams(30, name="stimuli")
    inlet = lsl.StreamInlet(found)
    inlet.open_stream(10)
    origin, delays = lsl.local_clock(), []
    for stop in range(CHUNK, data.shape[1], CHUNK):
        newest = origin + (stop - 1) / SFREQ
        while (left := newest + 0.002 - lsl.local_clock()) > 0:
            marker, stamp = inlet.pull_sample(timeout=left)
            if stamp:
                planned = origin + json.loads(marker[0])["planned"]
                delays.append(lsl.local_clock() - planned)
        outlet.push_chunk(
            data[:, stop - CHUNK : stop].T.astype("f4", order="C"), newest
        )
    answers.put(delays)
    time.sleep(1)


def over_lsl(samples):
    data = samples[: 16 * SECONDS * SFREQ].reshape(16, -1)
    context = multiprocessing.get_context("spawn")
    answers = context.Queue()
    sender = context.Process(target=amplifier, args=(data, answers), daemon=True)
    sender.start()
    trigger = stream.Trigger(0.0, latency=0.02, refractory=0.1, lsl="stimuli")
    source = stream.LSLSource("sleeper", unit="V", timeout=30)
    stream.run(source, "sigma", trigger=trigger, duration=SECONDS - 1)
    delays = np.array(answers.get(timeout=30))
    sender.join()
    raw = as_raw(data, SFREQ).rename_channels(lambda n: f"EEG {int(n[1:]) + 1}")
    table = stream.measure_stimuli(raw, trigger).to_data_frame()
    planned = table[table["condition"] == "stimulus"].query("status != 'run ended'")
    left = (planned["sent"] - planned["planned"]).to_numpy()
    for name, times in {"leave": left, "reach the other process": delays}.items():
        share = float(np.mean(np.abs(times) <= 0.003))
        label = f"LSL: share of {len(times)} that {name} within 3 ms"
        report(label, share, *(("at least 0.95", share >= 0.95) * (name == "leave")))
        print(f"  median {np.nanmedian(times) * 1e3:.2f} ms")
    report_errors("LSL", table["error"].dropna().to_numpy())


def main():
    excerpts = load()
    for name, phase in {"crest": 0, "rise": -np.pi / 2, "trough": np.pi}.items():
        report_errors(f"replay, {name}", replay(excerpts, phase))
    report_errors("replay, crest, 50 ms", replay(excerpts, 0, 0.05))
    with tempfile.TemporaryDirectory() as folder:
        confine_lsl(Path(folder))
        over_lsl(excerpts[0][1])


if __name__ == "__main__":
    main()
