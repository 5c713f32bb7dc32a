"""The present phase: of spindles in real sleep, and of a simulated focus.

On DREAMS (Devuyst et al. 2011) it is read at each announcement, against the Hilbert
transform of 11-16 Hz after a zero-phase filter. The focus lies over 1/f noise, and its
phase is compared with the ecHT's.

The endpoint-corrected Hilbert transform multiplies the analytic spectrum of the last
samples by a causal band-pass. The plain one has 1 s and a second-order Butterworth at
8-12 Hz. The best one is centred on the true frequency, its window, order and bandwidth
are chosen on the test signal, and its mean error is removed. The tracker uses its own
fits.
"""

import itertools

import numpy as np
from scipy.signal import butter, hilbert, sosfiltfilt, sosfreqz

from benchmarks.common import report
from benchmarks.nights import dynamo
from benchmarks.stream_detection import load
from mne_ouspindles import OUProcess
from mne_ouspindles.model._background import simulate_background
from mne_ouspindles.stream import Tracker

SFREQ, FREQ, START, EVERY = 250, 9.55, 62 * 250, 33
HALF_WIDTHS = (0.5, 1, 2, 3)


def circular_sd(errors):
    """Return the circular SD in degrees about zero, so that a bias counts."""
    return float(np.degrees(np.sqrt(-2 * np.log(np.cos(errors).mean()))))


def echt_errors(signal, ends, truth, length, order, band):
    windows = signal[ends[:, np.newaxis] + np.arange(1 - length, 1)]
    freqs = np.fft.rfftfreq(length, 1 / SFREQ)
    sos = butter(order, band, "band", fs=SFREQ, output="sos")
    last = np.exp(-2j * np.pi * freqs / SFREQ) * sosfreqz(sos, freqs, fs=SFREQ)[1]
    return np.exp(1j * (np.angle(np.fft.rfft(windows) @ last) - truth))


def best_echt(*case):
    scores = []
    for length, order, half in itertools.product((64, 128, 256), (1, 2), HALF_WIDTHS):
        errors = echt_errors(*case, length, order, (FREQ - half, FREQ + half))
        scores.append(circular_sd(np.angle(errors / errors.mean())))
    return min(scores)


def measure(decay, duration, nuisance=False):
    focus = OUProcess(decay, FREQ, 8 * decay)
    rhythm = focus.simulate(duration, SFREQ, rng=1, analytic=True)
    noise = simulate_background(len(rhythm), SFREQ, density=0.5, knee=0.1, rng=2)
    signal = rhythm.real + noise
    if nuisance:
        turns = 2 * np.pi * np.arange(len(signal)) / SFREQ
        signal += 50_000 + 50 * np.sin(0.8 * turns) + 50 * np.sin(50 * turns)
    tracker = Tracker(SFREQ, 1, method=None, phase=True)
    ends = np.arange(START, len(signal), EVERY)
    chunks = np.split(signal, ends + 1)[:-1]
    rows = np.array([tracker.process(chunk).phases[0][3:8] for chunk in chunks])
    phase, margin, _, low, high = rows.T
    truth = rhythm[ends]
    errors = np.angle(np.exp(1j * phase) / truth)
    case = signal, ends, np.angle(truth)
    return {
        "kalman": circular_sd(errors),
        "echt": circular_sd(np.angle(echt_errors(*case, 256, 2, (8, 12)))),
        "best echt": best_echt(*case),
        "phase coverage": float(np.mean(np.abs(errors) < margin)),
        "amplitude coverage": float(np.mean((low < abs(truth)) & (abs(truth) < high))),
    }


def at_announcements(sfreq, samples):
    """Return the phase's error and its margin at each announcement of a spindle."""
    sos = butter(4, (11, 16), "bandpass", fs=sfreq, output="sos")
    truth = hilbert(sosfiltfilt(sos, samples))
    onsets = Tracker(sfreq, 1, "sigma").process(samples).onsets
    ends = np.array([round(onset.detected_at * sfreq) for onset in onsets])
    tracker = Tracker(sfreq, 1, "sigma", phase=True)
    chunks = np.split(samples, ends)[:-1]
    phase, margin = np.transpose([tracker.process(c).phases[0][3:5] for c in chunks])
    return np.angle(np.exp(1j * phase) / truth[ends - 1]), margin


def report_sleep(name, errors, margins):
    missing, spread = int(np.isnan(errors).sum()), circular_sd(errors)
    covered = float(np.mean(np.abs(errors) < margins))
    report(f"{name}: NaN among {len(errors)}", missing, "0", not missing)
    report(f"{name}: circular SD, degrees", spread, "at most 28", spread <= 28)
    report(f"{name}: coverage", covered, "0.90 to 0.98", 0.9 <= covered <= 0.98)


def main():
    parts = [at_announcements(*one[:2]) for one in load()]
    report_sleep("DREAMS", *np.hstack(parts))
    other = dynamo().volts
    report_sleep("DYNAM-O", *at_announcements(100, other))
    for decay, nuisance in [(1, False), (2, False), (4, False), (8, False), (2, True)]:
        case = f"decay {decay}" + ", offset, slow wave, hum" * nuisance
        result = measure(decay, 1800, nuisance)
        ours, theirs = result.pop("kalman"), result.pop("echt")
        target = f"ecHT {theirs:.1f}, best {result.pop('best echt'):.1f}"
        report(f"{case}: circular SD, degrees", ours, target, ours < theirs)
        for name, share in result.items():
            report(f"{case}: {name}", share, "0.95", 0.92 < share < 0.98)


if __name__ == "__main__":
    main()
