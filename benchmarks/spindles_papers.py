"""Fig. 4 and 5 of Sun, Fettahoglu and Holcman, and the error rates of the two tests.

All signals are simulated. Give a folder to save both figures there.
"""

import sys
from pathlib import Path

import mne
import numpy as np
from scipy import stats

import mne_ouspindles as ous
from benchmarks.common import report
from benchmarks.nights import as_raw
from mne_ouspindles._kernel import offline
from mne_ouspindles.dsp._resampling import get_front
from mne_ouspindles.spindles.laws._likelihood import compare_laws
from mne_ouspindles.viz import new_figure

SFREQ = 250
NOISES = (0, 0.5, 1, 1.5, 2, 3, 4)
PRINTED = {
    "waxing": "0.54 ± 0.18",
    "waning": "0.51 ± 0.16",
    "duration": "0.67 ± 0.07",
    "gap": "0.76 ± 0.07",
    "amplitude": "4.7 ± 0.3",
}


def overlap(modulation: float, carrier: float, noise: float) -> float:
    """Return the average temporal overlap (Eq. 36) on Eq. 35 with white noise."""
    times, rng = np.arange(1200 * SFREQ) / SFREQ, np.random.default_rng(0)
    data = np.sin(2 * np.pi * modulation * times) * np.cos(2 * np.pi * carrier * times)
    raw = as_raw(1e-5 * (data + noise * rng.standard_normal(len(times))), SFREQ)
    spindles = ous.detect_spindles(raw, (carrier - 2, carrier + 2), method="envelope")
    length = 0.5 / modulation
    truth = [(onset, length) for onset in np.arange(0, 1200, length)[1:-1]]
    return spindles.compare(truth).to_data_frame()["overlap"].item()


def figure_4():
    figure, ((ax,),) = new_figure(size=(6.5, 4))
    for color, modulation in enumerate((0.1, 0.25, 0.5)):
        for carrier, style in ((10, "-"), (8, "--")):
            values = [overlap(modulation, carrier, noise) for noise in NOISES]
            label = f"{modulation} Hz on {carrier} Hz"
            ax.plot(NOISES, values, style, color=f"C{color}", label=label)
            shown = ", ".join(f"{values[NOISES.index(sd)]:.2f}" for sd in (0, 1, 2, 4))
            report(f"Fig. 4: overlap at noise SD 0, 1, 2, 4; {label}", shown)
    ax.set(
        xlabel="Noise SD / amplitude", ylabel="Average temporal overlap", ylim=(0, 1.02)
    )
    ax.legend(frameon=False)
    return figure


def figure_5():
    data = ous.OUProcess(1, 60 / (2 * np.pi), 8).simulate(3600, SFREQ, rng=0)
    spindles = ous.detect_spindles(
        as_raw(1e-6 * data, SFREQ), "alpha", method="envelope"
    )
    statistics = spindles.statistics()
    for fit in statistics.to_data_frame().itertuples():
        unit = 1e6 if fit.feature == "amplitude" else 1
        values = np.array([fit.value, fit.value_low, fit.value_high]) * unit
        shown = "{:.2f} ({:.2f} to {:.2f})".format(*values)
        what = f"Fig. 5: {fit.feature}, {fit.law} {fit.parameter} (p {fit.pvalue:.1g})"
        report(what, shown, f"paper {PRINTED[fit.feature]}")
    front = get_front(SFREQ, (8.0, 12.0))
    trace = front.trace(data, 1.0)
    passed = front.band_passed(trace)
    count, _, squares = offline.envelope_moments(passed, 32, True).sum(
        axis=0, dtype=float
    )
    scale = float(np.sqrt(squares / count / 2))
    report("Fig. 5: envelope distance, Rayleigh scale", scale, "paper 5.3 ± 0.1")
    return statistics.plot(show=False)


def error_rates() -> None:
    for verdict, law in (
        ("exponential", stats.expon(0.5, 16)),
        ("power law", stats.pareto(0.5, scale=0.5)),
    ):
        samples = law.rvs((2000, 400), random_state=1)
        right = np.mean([compare_laws(x)["verdict"] == verdict for x in samples])
        report(
            f"right verdicts on 400 intervals, {verdict}",
            right,
            ">= 0.95",
            right >= 0.95,
        )
    sequences = np.random.default_rng(0).integers(3, size=(20000, 300))
    rate = float(np.mean([ous.runs_test(x).pvalue < 0.05 for x in sequences]))
    met = abs(rate - 0.05) < 0.01
    report("runs test: random sequences of 300 rejected", rate, "0.05", met)


def main() -> None:
    mne.set_log_level("ERROR")
    figures = {"figure_4.png": figure_4(), "figure_5.png": figure_5()}
    error_rates()
    for folder in sys.argv[1:]:
        for name, figure in figures.items():
            figure.savefig(Path(folder, name))


if __name__ == "__main__":
    main()
