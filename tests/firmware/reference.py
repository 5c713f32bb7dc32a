"""Signals for a device, and what the host's tracker makes of them."""

import time
from pathlib import Path

import numpy as np

from firmware_bridge.emulator import to_counts
from mne_ouspindles import stream
from mne_ouspindles._kernel import streaming
from mne_ouspindles.stream.sources import _wire
from tests.stream.signals import Memory, bursts, focus, join

STAND_INS = Path(__file__).parent / "stand_ins"


def eeg(duration, n_channels=8, sfreq=250, freq=13.0):
    """Counts of a focus with spindles and an offset."""
    rows = [
        focus(duration, sfreq, freq=freq, seed=i)
        + bursts(duration, sfreq, np.arange(5 + 0.7 * i, duration, 9), freq=freq)
        + 0.01 * (i - 3)
        for i in range(n_channels)
    ]
    return to_counts(np.array(rows))


def names(n_channels):
    return [f"EEG {i + 1}" for i in range(n_channels)]


def track(volts, sfreq, band, gaps=(), **options):
    """Return the host's records, with ``(start, length)`` gaps left out."""
    tracker = stream.Tracker(sfreq, len(volts), band, **options)
    updates, done = [], 0
    for start, length in [*gaps, (volts.shape[1], 0)]:
        updates += [tracker.process(volts[:, done:start]), tracker.skip(length)]
        done = start + length
    return join(updates)


def follow(source, band, **options):
    """Return a run's records, its sink and its summary."""
    memory = Memory()
    summary = stream.run(source, band, sinks=[memory], **options)
    return join(memory.updates), memory, summary


def wait_for(condition, patience=30):
    deadline = time.monotonic() + patience
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def _rules(**rules):
    config = np.zeros((), streaming.TRIGGER)
    for name, value in ({"refractory": 2.5, "clean": 2} | rules).items():
        config[name] = value
    return config


def decide(volts, gaps=(), mask=None, **rules):
    """Return what the host's kernel decides on sigma spindles at 250 Hz."""
    options = {"methods": ["contrast"], "trigger": True}
    kernel = streaming.StreamKernel(250, len(volts), (11, 16), **options)
    kernel.set_trigger(_rules(**rules), mask)
    done = 0
    for start, length in [*gaps, (volts.shape[1], None)]:
        kernel.process(volts[:, done:start])
        if length is not None:
            kernel.skip(length)
            done = start + length
    made = kernel.decisions()
    return made[np.lexsort((made["channel"], made["decided_at"]))]


def decisions(sent):
    """Return the decisions in a device's bytes, and how late each output was."""
    messages = [m for m in _wire.Parser().feed(sent) if m.type == _wire.DECISION]
    records = np.array([m.record() for m in messages], _wire.LAYOUTS[_wire.DECISION])
    made = records["decision"]
    order = np.lexsort((made["channel"], made["decided_at"]))
    return made[order], records["late"][order]


def start_request(n_channels, trigger=None, pulse=0.01, timeout=0):
    """Return the payload that starts a run of the converter, on sigma at 250 Hz."""
    settings, pin = np.zeros((), _wire.SETTINGS), np.zeros((), _wire.PIN)
    config = stream.Tracker(250, n_channels, "sigma")._kernels[0].config
    settings[()] = config.item(), 1, _wire.FROM_ADC, 77
    settings["config"]["options"] |= _wire.WITH_TRIGGER * (trigger is not None)
    pin[()] = pulse, timeout, 1, _rules(**trigger or {}).item(), b"\xff"
    return settings.tobytes() + pin.tobytes()
