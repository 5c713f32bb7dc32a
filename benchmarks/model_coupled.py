"""Fig. 6 of Sun et al.: spindle types and their order against coupling strength.

A slow focus (50 rad/s) is driven by a fast one (75 rad/s), with decay 1 and noise 8.
Each strength has 50 simulated trials of 20 min. Pass a file name to save the figure.
"""

import sys

import numpy as np
import pandas as pd

import mne_ouspindles as ous
from benchmarks.common import report

STRENGTHS = (0, 5, 10, 20, 30, 40, 60, 80)
TYPES = ["slow", "mixed", "fast"]


def trials(strength: float) -> pd.DataFrame:
    foci = [ous.OUProcess(1, omega / (2 * np.pi), 8e-12) for omega in (50, 75)]
    system = ous.CoupledOU(foci, [[0, strength], [0, 0]])
    rows = []
    for seed in range(50):
        raw = ous.simulate_raw(system, 1200, 250, background=0, rng=seed).raw
        spindles = ous.detect_spindles(raw, (6, 14), method="envelope", split_freq=10)
        types = spindles.to_data_frame()["type"]
        row = {name: 100 * (types == name).mean() for name in TYPES}
        pvalue = ous.runs_test(types).pvalue if types.nunique() > 1 else np.nan
        rows.append(
            row | {"random": np.nan if np.isnan(pvalue) else 100 * (pvalue > 0.05)}
        )
    return pd.DataFrame(rows)


def main() -> None:
    table = pd.DataFrame(
        {strength: trials(strength).mean() for strength in STRENGTHS}
    ).T
    for strength, row in table.iterrows():
        shares = " / ".join(f"{row[name]:.0f}" for name in TYPES)
        report(f"coupling {strength}: slow / mixed / fast, %", shares)
        report(f"coupling {strength}: trials that pass as random, %", row["random"])
    if len(sys.argv) > 1:
        ax = table.rename(columns={"random": "trials that pass as random"}).plot(
            marker="o"
        )
        ax.set(xlabel="Coupling ε (1/s)", ylabel="Share (%)")
        ax.figure.savefig(sys.argv[1])


if __name__ == "__main__":
    main()
