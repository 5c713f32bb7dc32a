"""Simulated cohorts, as values that the recordings' analyses could have given."""

from pathlib import Path

import numpy as np
import pandas as pd

from mne_ouspindles.pipeline import Source
from mne_ouspindles.recording import Layout
from mne_ouspindles.study._design import Design
from mne_ouspindles.study._member import Member
from mne_ouspindles.study._values import Values
from mne_ouspindles.viz import scalp_positions

NAMES = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2".split()  # noqa: SIM905
LAYOUT = Layout(NAMES, ["eeg"] * len(NAMES), 100.0, 0)
KEY = "spindle_density", "N2"
_POINTS = np.array(list(scalp_positions(LAYOUT)[0].values()))
_APART = np.linalg.norm(_POINTS[:, None] - _POINTS, axis=2)
_MIXING = np.linalg.cholesky(np.exp(-_APART / 0.05))  # neighbours are alike


def draw_cohort(rng, sizes, conditions=("",), older=0.0, missing=0.0):
    """Return groups g0, g1, ..., each so many years older than the one before."""
    members = []
    for group, size in enumerate(sizes):
        for number in range(size):
            age, sex = rng.normal(40 + older * group, 8), str(rng.choice(["F", "M"]))
            subject, known = f"s{group}_{number}", {"covariates": {"age": age}}
            known |= {"categories": {"sex": sex}, "group": f"g{group}"}
            members += [
                Member(f"{subject}{name}", Source(Path()), subject, name, **known)
                for name in conditions
                if number == 0 or rng.random() >= missing
            ]
    return members


def draw_values(
    rng, design: Design, spreads=(1, 1, 1), slope=0.0, planted=0.0, keys=(KEY,)
):
    """Return noise with each group's spread, and a slope with age.

    ``planted``, a number or one per channel, is added to g0 in its first condition.
    """
    index, shape = design.recorded.index, (len(design.recorded), len(NAMES))
    groups = (
        design.group_of[index.get_level_values(0)]
        .str[1:]
        .replace("", "0")
        .astype(int)
        .to_numpy()
    )
    first = index.get_level_values(1) == design.conditions[0]
    ages = design.covariates["age"].to_numpy()[:, None]
    maps = {}
    for key in keys:
        trait = rng.normal(size=(len(design.group_of), 1))[
            pd.factorize(index.codes[0])[0]
        ]
        noise = 0.6 * trait + 0.8 * rng.normal(size=shape) @ _MIXING.T
        own = noise * np.array(spreads)[groups, None] + slope * ages
        own += np.outer((groups == 0) & first, planted)
        maps[key] = np.where(design.recorded.to_numpy()[:, None] > 0, own, np.nan)
    table = pd.DataFrame({k: np.median(own, axis=1) for k, own in maps.items()}, index)
    return Values(table, maps, LAYOUT)
