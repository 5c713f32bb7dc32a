"""The track, its twin check and its twin, on real anaesthesia.

A minute's peak is judged without the package, on Welch's median spectrum in dB,
smoothed by 0.5 Hz. It is plain if a maximum at 5–14 Hz has a prominence of 3 dB, and
absent if none has 1 dB.
"""

import itertools
import warnings

import mne
import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d
from scipy.signal import find_peaks, welch

import mne_ouspindles as ous
from tests.helpers import make_raw
from tests.twin.signals import on_background, suppressed

from .common import data_dir, report
from .operations import LABELLED, WITH_BIS, read

SFREQ = 125
BANDS = ((0.5, 4), (4, 8), (8, 14), (14, 30))


def by_minute(raw):
    sfreq, data = raw.info["sfreq"], raw.get_data()[0]
    length = round(60 * sfreq)
    minutes = data[: len(data) // length * length].reshape(-1, length)
    return welch(minutes, sfreq, nperseg=round(4 * sfreq), average="median")


def peaks(raw):
    """Yield each minute's most prominent peak: its dB and its Hz."""
    freqs, power = by_minute(raw)
    kept = (freqs >= 2) & (freqs <= 25)
    for row in gaussian_filter1d(10 * np.log10(power + 1e-24), 2)[:, kept]:
        at, found = find_peaks(row, prominence=0)
        pairs = zip(found["prominences"], freqs[kept][at], strict=True)
        yield max((p for p in pairs if 5 <= p[1] <= 14), default=(0, np.nan))


def following(raws):
    tables = []
    for name, raw in raws.items():
        table = ous.track_ou(raw, step=60).to_data_frame()
        table[["prominence", "peak"]] = list(peaks(raw))
        tables.append(
            table.assign(ok=table["status"] == "ok", labelled=name in LABELLED)
        )
    table = pd.concat(tables)
    plain, absent = table.query("prominence > 3"), table.query("prominence < 1")
    share = 100 * plain["ok"].mean()
    report(f"ok in {len(plain)} minutes with a plain peak, %", share, "92", share >= 92)
    share = 100 * absent["ok"].mean()
    report(
        f"ok in {len(absent)} minutes without one, %", share, "at most 5", share <= 5
    )
    for title, rows in (("plain", plain), ("absent", absent)):
        shares = (100 * rows.groupby("labelled")["ok"].mean()).round(1).tolist()
        report(f"  {title}: with BIS; labelled, %", shares)
    for freq, rows in plain.groupby(plain["peak"].round()):
        report(f"  at {freq:g} Hz, of {len(rows)}, %", 100 * rows["ok"].mean())
    off = (plain["freq"] - plain["peak"])[plain["ok"]].abs()
    report("  frequency within 1 Hz of the peak, %", 100 * (off <= 1).mean())


def rejected(table):
    return (
        100 * (table["twin"] == "differs").sum() / (table["twin"] != "unchecked").sum()
    )


def known_focus(raws):
    backgrounds = np.load(data_dir() / "anesthesia" / "backgrounds.npy") * 1e-6
    draws, tables = list(itertools.product(backgrounds, range(4))), []
    for freq, decay, height in itertools.product((6.5, 8, 10, 13), (2, 7), (4, 15)):
        signals = [
            on_background(one, SFREQ, decay, freq, height, seed)
            for seed, (one, _) in enumerate(draws)
        ]
        table = ous.track_ou(make_raw(signals, SFREQ)).to_data_frame()
        tables.append(table.assign(truth=decay))
    table = pd.concat(tables)
    share, ok = rejected(table), table.query("status == 'ok'")
    report("known foci whose twin is rejected, %", share, "at most 10", share <= 10)
    report("  in the worst of 16 settings, %", max(map(rejected, tables)))
    report("  windows that are ok, %", 100 * len(ok) / len(table))
    report("  their median decay over the truth", (ok["decay"] / ok["truth"]).median())
    report(
        "  intervals that hold it, %",
        100 * ok.eval("decay_low < truth < decay_high").mean(),
    )
    real = pd.concat(ous.track_ou(raw).to_data_frame() for raw in raws.values())
    report(
        "real windows that are checked, %", 100 * (real["twin"] != "unchecked").mean()
    )
    report("  and rejected, %", rejected(real))

    for decay, (burst, pause) in itertools.product((2, 7), ((12, 4), (6, 6))):
        signals = [
            on_background(one, SFREQ, decay, 10, 15, seed)
            for seed, (one, _) in enumerate(draws)
        ]
        gated = [suppressed(x, SFREQ, burst, pause)[0] for x in signals]
        whole, between, across = (
            ous.track_ou(make_raw(data, SFREQ), suppressions=spare).to_data_frame()
            for data, spare in ((signals, True), (gated, True), (gated, False))
        )
        for name in ("decay", "variance"):
            ratios = [
                round(t[name].median() / whole[name].median(), 2)
                for t in (between, across)
            ]
            what = f"decay {decay}, {pause} s of {burst + pause} suppressed: {name}"
            report(f"{what} changes by; if not left out", list(map(float, ratios)))


def twins(raws):
    errors, ratios = [], []
    for raw in raws.values():
        track = ous.track_ou(raw, step=60)
        table, twin = track.to_data_frame(), track.simulate(rng=0)
        (freqs, real), (_, drawn) = by_minute(raw), by_minute(twin)
        inside = np.array([(freqs >= low) & (freqs < high) for low, high in BANDS]).T
        sound = (table["quality"] == "good") & (table["suppression_ratio"] == 0)
        errors.append(10 * np.log10((drawn @ inside)[sound] / (real @ inside)[sound]))
        ratios.append(
            [ous.detect_suppressions(x).summary()["total"][0] for x in (raw, twin)]
        )
    errors = np.concatenate(errors)
    report(
        "twin's power in delta, theta, alpha, beta: median dB",
        np.median(errors, 0).round(2),
    )
    report(
        "  median size of the error in a minute, dB",
        np.median(np.abs(errors), 0).round(2),
    )
    report(
        "iso-electric seconds: recorded; in the twins", np.sum(ratios, axis=0).round()
    )


if __name__ == "__main__":
    mne.set_log_level("error")
    warnings.simplefilter("ignore")
    recordings = {name: read(name) for name in LABELLED + WITH_BIS}
    following(recordings)
    known_focus(recordings)
    twins(recordings)
