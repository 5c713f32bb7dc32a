"""How often a confound is reported as a finding, and a true effect is found.

Name some of the parts to run only those: coupling, sleep, power, muscle, gaps, noise.
"""

import sys
from functools import partial

import mne
import numpy as np
import pandas as pd
from scipy.signal import resample_poly

import mne_ouspindles as ous
from benchmarks.artefacts import called_nonlinear
from benchmarks.common import data_dir, report
from benchmarks.nights import sleepers
from tests.bursts.signals import bistable, in_background, linear
from tests.coupling.signals import modulated
from tests.helpers import make_raw, pink
from tests.spindles.signals import bursts

TRIALS = 40


def confound(what, found, uncorrected=None):
    if uncorrected is not None:
        report(f"{what}, uncorrected", float(np.mean(uncorrected)))
    report(what, share := float(np.mean(found)), "<= 0.1", share <= 0.1)


def effect(what, found):
    report(what, share := float(np.mean(found)), ">= 0.8", share >= 0.8)


def coupling():
    # Real slow waves and drift, under a rhythm at 13 Hz whose coupling is known.
    real = [
        resample_poly(x, 100, sfreq)[:180_000] for x, sfreq, *_ in sleepers().values()
    ]
    slow = [mne.filter.filter_data(x, 100, None, 3.0) for x in real]

    def run(**options):
        data = [
            modulated(
                1800,
                i,
                size=5e-6,
                background=slow[i % 5] + pink(1800, 100, i + 99),
                **options,
            )
            for i in range(TRIALS // 2)
        ]
        table = ous.coupling_functions(make_raw(data, 100), rng=0).to_data_frame()
        return table["kind"], table["significant"]

    kind, strong = run(depth=0.5)
    confound(
        "amplitude ±50 %: called phase coupling", kind.isin(["phase", "both"]), strong
    )
    effect("the same: called amplitude", kind == "amplitude")
    kind, strong = run(swing=8)
    effect("frequency ±8 rad/s: called phase", kind == "phase")
    report("the same: the strength is significant", float(strong.mean()))
    effect("both at once: called both", run(swing=8, depth=0.5)[0] == "both")
    confound("neither: any kind but none", run()[0] != "none")


def sleep():
    print("DREAMS (Devuyst et al., 2011) and pyDYNAM-O (Prerau lab)")
    results, laws = {}, []
    for name, night in sleepers().items():
        raw, stages = make_raw(night.volts, night.sfreq), night.stages
        results[name] = ous.coupling_functions(raw, hypnogram=stages, rng=0)
        for method in ("contrast", "wavelet", "envelope"):
            found = ous.detect_spindles(raw, method=method, hypnogram=stages)
            laws.append(
                found.intermittency()
                .to_data_frame()[:1]
                .assign(name=name, method=method)
            )
    shown = [
        "stage",
        "kind",
        "strength",
        "floor",
        "zscore",
        "average_zscore",
        "pac",
        "pac_phase",
        "pac_pvalue",
        "shift_pvalue",
    ]
    subjects = ous.compare_coupling_group(results).subjects
    dreams = ous.compare_coupling_group(dict([*results.items()][:4])).to_data_frame()
    noise = [
        "name",
        "method",
        "density",
        "surrogate_density",
        "surrogate_pvalue",
        "status",
    ]
    for table in (
        subjects[["subject", "windows", *shown]],
        dreams[["n", *shown]],
        pd.concat(laws)[noise],
    ):
        print(table.dropna().to_string(index=False, float_format="%.3g"))

    # The two bands come from other times or sleepers.
    real = [
        resample_poly(x, 50, sfreq)[:90_000] for x, sfreq, *_ in sleepers().values()
    ]
    raw = make_raw([np.roll(x, k * 21_001) for x in real for k in range(3)], 50)
    table = ous.coupling_functions(raw, pairs="all", n_surrogates=0).to_data_frame()
    table = table[table["driver"] != table["driven"]]
    confound(
        f"{len(table)} mismatched pairs: amplitude or a shift", table["kind"] != "none"
    )


def compare(first, second, band=(17, 23), trials=TRIALS):
    """Return by trial whether the dynamics differ, and whether any duration does."""
    result = ous.compare_bursts(
        *(
            ous.burst_profile(
                make_raw([make(seed + i) for i in range(trials)], 100), band
            )
            for make, seed in ((first, 0), (second, trials))
        )
    )
    durations = result.to_data_frame().query("feature == 'duration'")
    summary = result.summary()
    left = summary["dynamics_diff"]  # a group would find any bias of it
    report("  mean dynamics_diff", f"{left.mean():.3f} ± {left.sem():.3f}")
    return summary["dynamics_pvalue"] <= 0.05, durations.groupby("channel")[
        "significant"
    ].any()


def power():
    focus = partial(partial, in_background, 250, 100)
    confound(
        "a quarter of the power: called dynamics",
        *compare(focus(decay=3), focus(decay=3, power=0.25)),
    )
    effect("decay 3 against 9: found", compare(focus(decay=3), focus(decay=9))[0])
    effect(
        "the same, at a quarter of the power",
        compare(focus(decay=3), focus(decay=9, power=0.25))[0],
    )

    def nonlinear(gain, seed):
        return gain * bistable(250, 100, seed) + pink(250, 100, seed + 999)

    found = compare(partial(nonlinear, 0.3), partial(nonlinear, 0.15))
    confound("a bistable rhythm at a quarter of the power: the same", *found)

    print("Motor cortex in Parkinson's disease (Cole et al., 2017)")
    cortex = resample_poly(np.load(data_dir() / "beta/motor_cortex.npy").ravel(), 1, 10)
    cortex *= 3e-6 / cortex.std()

    def real(gain, seed):
        return gain * cortex + pink(len(cortex) / 100, 100, seed)

    found = compare(partial(real, 1), partial(real, 0.5), (14, 20), TRIALS // 2)
    confound("real beta at a quarter of the power: called dynamics", *found)
    control = ous.burst_profile(make_raw(cortex, 100)).pink_noise_control()
    report(
        "real beta: thresholds that differ from pink noise",
        control["significant"].sum(),
    )
    raw = make_raw([pink(250, 100, i, exponent=1) for i in range(TRIALS)], 100)
    control = ous.burst_profile(raw, (17, 23)).pink_noise_control()
    confound(
        "pink noise: differs from the control",
        control.groupby("channel")["significant"].any(),
    )


def muscle():
    what = "muscle on a linear focus: called non-linear"
    confound(what, called_nonlinear(linear, True), called_nonlinear(linear, False))
    effect("muscle on a bistable envelope: found", called_nonlinear(bistable, True))


def spindles(seed, seconds):
    """Sleep with spindles that follow each other at a rate of 0.063 a second."""
    centres = np.cumsum(1.3 + np.random.default_rng(seed).exponential(1 / 0.063, 999))
    return 0.3 * pink(seconds, 100, seed) + bursts(
        seconds, 100, centres[centres < seconds - 2]
    )


def gaps():
    raw = make_raw([spindles(i, 7200) for i in range(TRIALS)], 100)
    bad = mne.Annotations(np.arange(40, 7190, 40), 2, "BAD")
    ks = []
    for name, annotations in (("clean", None), ("a BAD span every 40 s", bad)):
        found = ous.detect_spindles(raw.set_annotations(annotations))
        fits = found.statistics().to_data_frame().query("feature == 'gap'")
        report(f"{name}: mean rate of gaps", fits["value"].mean(), "0.063")
        missed = (fits["value_low"] > 0.063) | (fits["value_high"] < 0.063)
        confound(f"{name}: its interval misses the truth", missed)
        ks.append(found.intermittency().to_data_frame().query("phase == 'turbulent'"))
        report(f"{name}: median turbulent k", ks[-1]["k"].median())
    apart = (ks[1]["k_low"] > ks[0]["k_high"]) | (ks[1]["k_high"] < ks[0]["k_low"])
    confound("the intervals of the two k do not overlap", apart)
    effect(
        "with BAD spans, the interval excludes twice the rate",
        fits["value_high"] < 0.126,
    )


def noise():
    plain = make_raw([pink(3600, 100, i, exponent=1) for i in range(TRIALS)], 100)
    sleep = make_raw([spindles(i, 1800) for i in range(TRIALS // 2)], 100)
    for method in ("wavelet", "envelope"):
        tables = [
            ous.detect_spindles(raw, method=method, vote=False)
            .intermittency()
            .to_data_frame()
            .groupby("channel")
            for raw in (plain, sleep)
        ]
        found = [table["surrogate_pvalue"].first() <= 0.05 for table in tables]
        law = tables[0]["verdict"].agg(lambda verdicts: "exponential" in set(verdicts))
        confound(f"{method}, 1/f noise: a law beyond noise", found[0], law)
        effect(f"{method}, spindles: beyond noise", found[1])


if __name__ == "__main__":
    mne.set_log_level("ERROR")
    parts = {f.__name__: f for f in (coupling, sleep, power, muscle, gaps, noise)}
    for part in sys.argv[1:] or parts:
        parts[part]()
