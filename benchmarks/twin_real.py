"""Whether fit_ou, project_ou and track_ou give one right decay on real EEG.

Data: "EEG and BIS raw data", figshare record 5589841.
"""

import itertools

import mne
import numpy as np
import pandas as pd
from scipy.signal import welch

import mne_ouspindles as ous
from tests.helpers import make_raw

from .common import data_dir, report
from .operations import read
from .twin_projection import CASES, maintenance

SFREQ, BAND = 125, (7.5, 13)
RANGES = ((6, 16), (4, 20), (1, 20), (1, 40))
FREQS, DRAWS = (9, 9.5, 10, 10.5, 11), 2
COLUMNS = ["decay", "decay_low", "decay_high"]


def usable(table):
    """Return decay and its interval per channel, and NaN where status is not ok."""
    return table[COLUMNS].where(table["status"] == "ok").reset_index(drop=True)


def estimates(raw):
    """Return the decay of each channel by each function."""
    windows = ous.track_ou(raw, BAND).to_data_frame()
    by_window = usable(windows).set_index(windows["channel"].to_numpy())
    groups = by_window.groupby(level=0, sort=False)
    # A track has a decay if most of its windows do.
    median = groups.median().where(groups["decay"].count() >= groups.size() / 2, axis=0)
    whole = ous.track_ou(raw, BAND, window=raw.n_times / SFREQ)
    return {
        "fit_ou": usable(ous.fit_ou(raw, BAND).to_data_frame()),
        "project_ou": usable(ous.project_ou(raw, [BAND]).to_data_frame()),
        "track_ou, one window": usable(whole.to_data_frame()),
        "track_ou, median of 60 s": median.reset_index(drop=True),
    }, by_window


def ratios(decays):
    """Return the largest over the smallest, where all have a decay."""
    table = pd.concat([one["decay"] for one in decays], axis=1).dropna()
    return table.max(axis=1) / table.min(axis=1)


def agreement():
    raw = make_raw([one.get_data()[0] for one in maintenance()], SFREQ)
    report("stretches of 300 s under maintenance", len(raw.ch_names))
    fits = [ous.fit_ou(raw, BAND, fit_range=one).to_data_frame() for one in RANGES]
    spread = ratios(map(usable, fits))
    report("  that are ok in all four ranges", len(spread))
    for name, share, most in (("median", 0.5, 1.2), ("90th percentile", 0.9, 1.5)):
        value = spread.quantile(share)
        report(
            f"largest / smallest decay, {name}", value, f"{most} or less", value <= most
        )
    spread = ratios(fits)
    report("  stretches with a peak in all four, ok or not", len(spread))
    report(
        "  their median and 90th percentile",
        spread.quantile([0.5, 0.9]).round(2).tolist(),
    )
    compare(raw)
    print("The same for a simulated twin of each stretch, which is stationary:")
    twins = ous.project_ou(raw, [BAND])
    twins._tables["foci"]["spread"] = 0.0
    compare(twins.simulate(300, rng=0))


def compare(raw):
    found, _ = estimates(raw)
    for name, table in found.items():
        report(f"ok by {name}", table["decay"].count())
    fit, projection, *tracks = found
    for names in ([fit, projection], *([fit, projection, one] for one in tracks)):
        spread = ratios(found[name] for name in names)
        close = (spread <= 1.2).sum()
        what = f"within 20 %: {', '.join(names)}"
        report(what, f"{close} of {len(spread)}", "9 of 10", close >= 0.9 * len(spread))
        report("  over 1.5 times apart", (spread > 1.5).sum())


def known_focus():
    backgrounds = np.load(data_dir() / "anesthesia" / "backgrounds.npy") * 1e-6
    for decay in (3, 7):
        signals = []
        for (index, background), freq, draw in itertools.product(
            enumerate(backgrounds), FREQS, range(DRAWS)
        ):
            freqs, power = welch(background, SFREQ, nperseg=4 * SFREQ)
            height = 4 * np.median(power[np.abs(freqs - freq) <= 1])
            focus = ous.OUProcess(decay, freq, height * decay**2 / 2)
            seed = [decay, index, round(2 * freq), draw]
            signals.append(background + focus.simulate(300, SFREQ, rng=seed))
        found, windows = estimates(make_raw(signals, SFREQ))
        for name, table in found.items():
            case, rows = f"decay {decay}, {name}:", table.dropna()
            report(f"{case} ok", f"{len(rows)} of {len(table)}")
            error = np.sqrt((np.log(rows["decay"] / decay) ** 2).mean())
            report(f"{case} RMS error of ln", error, "0.22 or less", error <= 0.22)
            rows = windows.dropna() if "median" in name else rows
            cover = (
                100
                * ((rows["decay_low"] < decay) & (decay < rows["decay_high"])).mean()
            )
            report(f"{case} coverage, %", cover, "90 or more", cover >= 90)


def exponents():
    signals = []
    for name in CASES:
        raw = read(name)
        whole = ous.fit_ou(raw, BAND).to_data_frame().iloc[0]
        windows = usable(ous.track_ou(raw, BAND).to_data_frame())["decay"].median()
        report(
            f"{name}, whole: decay / that of its windows",
            whole["decay"] / windows,
        )
        report(
            f"  spread of the frequency, Hz ({whole['status'][:30]})",
            whole["freq_spread"],
        )
        data = raw.get_data()[0]
        signals += list(
            data[: len(data) // (300 * SFREQ) * 300 * SFREQ].reshape(-1, 300 * SFREQ)
        )
    raw = make_raw(signals, SFREQ)
    fit = ous.fit_ou(raw).to_data_frame()["exponent"]
    projection = ous.project_ou(raw).background["exponent"]
    report(
        f"exponent in {fit.count()} stretches: least, most",
        f"{fit.min():.2f}, {fit.max():.2f}",
    )
    report("  correlation of fit_ou and project_ou", fit.corr(projection))


if __name__ == "__main__":
    mne.set_log_level("error")
    agreement()
    known_focus()
    exponents()
