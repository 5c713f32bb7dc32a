"""Recovery of known coupling, false alarms on noise, and the DREAMS excerpts.

Name parts to run only those: oscillators, pattern, noise, fdr, nights, dreams.
"""

import itertools
import sys

import mne
import numpy as np
from scipy.signal import resample_poly

import mne_ouspindles as ous
from benchmarks.common import report
from benchmarks.nights import RATES
from benchmarks.nights import dreams as excerpt
from mne_ouspindles.coupling.functions._phases import Transform
from tests.coupling.signals import (
    BACK,
    FRONT,
    MIDDLE,
    is_driven,
    night,
    oscillators,
    pink_channels,
    recovery,
)
from tests.helpers import make_raw

MEASURES = ("total", "driver", "average")


def known_oscillators() -> None:
    found = recovery(ous.infer_coupling(*oscillators(3600, 200), 200))
    for name in ("coefficients", "noise"):
        error = 100 * found[name]
        report(f"oscillators, 1 h: worst error of {name} (%)", error, "< 5", error < 5)
    for name in ("forward", "backward"):
        what = f"oscillators, 1 h: correlation of the {name} surface"
        report(what, found[name], "> 0.98", found[name] > 0.98)

    def gain(times: np.ndarray) -> np.ndarray:
        return 0.5 + 0.5 * np.sin(2 * np.pi * times / 600)

    result = ous.infer_coupling(*oscillators(3600, 200, gain=gain), 200)
    term = result.terms.query("term == 'sin' and k == 1 and s == 0").index[0]
    truth = 2 * gain(result.to_data_frame()["onset"].to_numpy() + 15)
    followed = np.corrcoef(result.coefficients[:, 1, term], truth)[0, 1]
    report("a coefficient swinging from 0 to 2 rad/s: correlation", followed)


def report_pattern(length: str, result: ous.Coupling) -> None:
    for fdr in (None, 0.05):
        table = result.retest(fdr=fdr).to_data_frame()
        truth = is_driven(table)
        for name, rows in (("coupled", truth), ("uncoupled", ~truth)):
            count = f"{table['significant'][rows].sum()} of {rows.sum()}"
            report(f"19 channels, {length}, fdr={fdr}: {name} rows significant", count)


def pattern() -> None:
    """Frontal delta drives posterior alpha, in N2 and N3 only."""
    raw, stages = night(FRONT + MIDDLE + BACK, ["W", "N1", "N2", "N3", "R"], 360)
    result = ous.coupling_functions(raw, pairs="all", hypnogram=stages, rng=0)
    report_pattern("6 min a stage", result)


def false_alarms(what: str, result: ous.Coupling) -> None:
    for measure in MEASURES:
        share = (
            100 * result.retest(measure=measure).to_data_frame()["significant"].mean()
        )
        report(f"{what}: significant, {measure} (%)", share, "<= 10", share <= 10)


def noise() -> None:
    raw = pink_channels(200, 300)
    result = ous.coupling_functions(raw, rng=0)
    false_alarms("pink noise, 200 trials of 5 min", result)
    table = result.to_data_frame()
    report("pink noise: strength (rad/s)", table["strength"].mean())
    report("pink noise: direction", table["direction"].mean())
    report("pink noise: direction_floor", table["direction_floor"].mean())

    rng, times = np.random.default_rng(0), np.arange(300 * 70) / 70
    strengths = []
    for samples in raw.get_data():
        turns = [
            Transform(samples, 50, [band]).protophase(band, times)
            for band in ((0.8, 4), (7.5, 14))
        ]
        for phases in (turns, [permute_every_cycle(phase, rng) for phase in turns]):
            result = ous.infer_coupling(*(2 * np.pi * np.array(phases)), 70)
            strengths.append(result.to_data_frame()["strength"].mean())
    bias = 100 * (np.mean(strengths[1::2]) / np.mean(strengths[::2]) - 1)
    report("pink noise: rise of the floor if both phases are permuted (%)", bias)


def discoveries() -> None:
    """With nothing to find, the false discovery rate is the chance of any discovery."""
    found = [
        ous.coupling_functions(
            pink_channels(10, 60, seed=seed), pairs="all", fdr=0.05, rng=seed
        )
        .to_data_frame()["significant"]
        .any()
        for seed in range(100)
    ]
    report("pink noise, 100 trials of 100 pairs, fdr=0.05: any found (%)", sum(found))


def permute_every_cycle(turns: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    whole = np.floor(np.maximum.accumulate(np.unwrap(turns, period=1)))
    head, *cycles, tail = np.split(turns, np.flatnonzero(np.diff(whole)) + 1)
    return np.concatenate(
        [head, *(cycles[i] for i in rng.permutation(len(cycles))), tail]
    )


def nights() -> None:
    """Pool whole nights, in which the least bias of the surrogates would show."""
    raw = night([f"E{i}" for i in range(8)], ["W"], 8 * 3600, sfreq=50)[0]
    result = ous.coupling_functions(raw, pairs="all", rng=0)
    what = "uncoupled rhythms, 64 pairs of 8 h"
    false_alarms(what, result)
    table = result.to_data_frame()
    report(f"{what}: mean z", table["zscore"].mean())
    bias = 100 * (table["excess"] / table["floor"])
    report(f"{what}: excess (% of floor)", f"{bias.mean():.2f} ± {bias.sem():.2f}")


def dreams() -> None:
    print("DREAMS Sleep Spindles Database (Devuyst, Dutoit, Stenuit, Kerkhofs, 2011)")
    results, signals = {}, []
    for number in RATES:
        night = excerpt(number)
        signals.append(resample_poly(night.volts, 50, night.sfreq)[:90_000])
        results[f"excerpt {number}"] = ous.coupling_functions(
            make_raw(night.volts, night.sfreq), hypnogram=night.stages, rng=number
        )
    group = ous.compare_coupling_group(results)
    columns = [
        "strength",
        "floor",
        "threshold",
        "zscore",
        "significant",
        "average_zscore",
    ]
    for table, keys in (
        (group.subjects, ["subject", "stage", "windows"]),
        (group.to_data_frame(), ["stage", "n"]),
    ):
        print(table[keys + columns].to_string(index=False, float_format="%.2f"))

    # Real sleep without coupling: the two bands come from other times or sleepers.
    shifted = [np.roll(x, k * 21_001) for x in signals for k in range(4)]
    raw = make_raw(np.array(shifted), 50)
    pairs = list(itertools.permutations(raw.ch_names, 2))
    false_alarms(
        "DREAMS, 240 mismatched pairs", ous.coupling_functions(raw, pairs=pairs, rng=0)
    )


def main() -> None:
    mne.set_log_level("ERROR")
    parts = {
        "oscillators": known_oscillators,
        "pattern": pattern,
        "noise": noise,
        "fdr": discoveries,
        "nights": nights,
        "dreams": dreams,
    }
    for name in sys.argv[1:] or parts:
        parts[name]()


if __name__ == "__main__":
    main()
