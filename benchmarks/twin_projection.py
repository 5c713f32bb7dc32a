"""Accuracy of project_ou on simulated and real signals, and speed beside specparam.

Real data: "EEG and BIS raw data", figshare record 5589841.
"""

import warnings

import mne
import numpy as np

import mne_ouspindles as ous
from mne_ouspindles.io import open_recording
from mne_ouspindles.twin.spectrum import Bins, fit_spectrum, spectrum_of
from tests.twin.signals import focus, recording

from .common import best_time, report
from .operations import read, table_of

CASES = [f"case{number}" for number in (1, 2, 5, 7, 18)]
SEEDS = 200
FOCI = {"delta": focus(3, 2, 60), "alpha": focus(2, 10, 30), "beta": focus(6, 20, 6)}


def simulated():
    raw = recording(*FOCI.values(), n_channels=SEEDS)
    table = ous.project_ou(raw).to_data_frame()
    right = 100 * (table.groupby("channel").size() == 3).mean()
    report("right count of foci, %", right, "90 or more", right >= 90)
    for band, truth in FOCI.items():
        for name in ("decay", "freq", "noise"):
            ratios = table[table["band"] == band][name] / getattr(truth, name)
            error = 100 * (ratios - 1).abs().median()
            report(f"{band}: median error of {name}, %", error, "under 10", error < 10)


def maintenance():
    """Yield stretches of 5 min with BIS up to 70 throughout, and a median up to 60."""
    for name in CASES:
        raw, bis = read(name), table_of(name)
        for start in range(0, int(raw.times[-1]) - 300, 300):
            values = bis["bis"][bis["onset"].between(start, start + 300)]
            if values.between(1, 70).all() and values.median() <= 60:
                yield raw.copy().crop(start, start + 300, include_tmax=False)


def held_out(stretches):
    errors, bare, distances = [], [], []
    for raw in stretches:
        fitted, other = (
            ous.project_ou(
                raw.copy().set_annotations(
                    mne.Annotations(np.arange(skip, 300, 20), 10, "BAD")
                )
            ).spectra.query("7 <= freq <= 14")
            for skip in (10, 0)
        )
        power = other["power"].sum(skipna=False)
        errors.append(abs(1 - fitted["model"].sum() / power))
        bare.append(abs(1 - fitted["power"].sum() / power))
        distances.append((fitted["model"] - other["power"]).abs().sum() / power)
    error = np.median(np.nan_to_num(errors, nan=np.inf))
    report("stretches of maintenance", len(errors))
    report("median power error at 7–14 Hz, held out", error, "under 0.10", error < 0.1)
    report("  between the two halves of the data themselves", np.nanmedian(bare))
    report(
        "  summed bin by bin, noise of the spectrum included", np.nanmedian(distances)
    )


def speed(name, raws):
    with warnings.catch_warnings(action="ignore"):
        from specparam import SpectralModel

    bins = Bins(4.0, 2, 159)

    def spectrum(raw):
        opened = open_recording(raw)
        scope = opened.scope(bins.segment, split=True)
        return opened.map(lambda one: spectrum_of(one, one.spans(scope).analysed, bins))

    spectra = [one for raw in raws for one in spectrum(raw) if one]
    ours = best_time(lambda: [fit_spectrum(one) for one in spectra])
    report(f"{name} spectra: ms each", 1e3 * ours / len(spectra))

    def ratio(mode):
        model = SpectralModel(aperiodic_mode=mode, verbose=False)
        with warnings.catch_warnings(action="ignore"):
            return (
                best_time(lambda: [model.fit(bins.freqs, s.power) for s in spectra])
                / ours
            )

    knee = ratio("knee")
    report("  times faster than specparam with a knee", knee, ">= 6", knee >= 6)
    report("  and than its simpler model, without a knee", ratio("fixed"))


if __name__ == "__main__":
    mne.set_log_level("warning")
    simulated()
    speed("simulated", [recording(*FOCI.values(), n_channels=40)])
    stretches = list(maintenance())
    held_out(stretches)
    speed("real", stretches)
