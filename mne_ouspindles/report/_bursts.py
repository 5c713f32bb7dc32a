"""Report sections of burst profiles, surrogates, drifts, fits and comparisons."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..bursts import (
    MEASURES,
    BurstComparison,
    BurstGroup,
    BurstNonlinearity,
    BurstProfile,
    EnvelopeDrift,
    EnvelopeFit,
    WilsonCowanFit,
    mostly_cut,
    usable_rows,
)
from ..recording import Inst
from ._section import Panel, Section, describe, has_scalp_map

_SHOWN = 4  # channels with a figure
_SHORT = 1.0  # minutes
_LEADING = {"dynamics_diff": MEASURES["dynamics_diff"]} | MEASURES
_POWER = (
    "A weaker rhythm over the same background has shorter bursts. Only the test of "
    "dynamics, and the durations beyond power, allow for that."
)


def _section(
    result: Any,
    title: str,
    columns: Mapping[str, str],
    caption: str,
    notes: list[str],
    scalp: str | None = None,
) -> Section:
    """Return a table of all channels, with figures of the strongest of each type."""
    summary, usable = result.summary(), usable_rows(result.summary())
    names = {"channel": "Channel", **columns, "status": "Status"}
    names = {key: name for key, name in names.items() if key in summary}
    turn = usable.groupby(usable["channel"].map(result.layout.ch_type)).cumcount()
    shown = usable["channel"][turn.sort_values(kind="stable").index[:_SHOWN]].tolist()
    panels = [
        Panel(
            f"{title}: {name}", caption, partial(result.plot, channel=name, show=False)
        )
        for name in shown or summary["channel"][:1]
    ]
    if scalp and len(usable) and has_scalp_map(result):
        draw = partial(result.plot_topomap, show=False)
        panels.append(Panel(f"{title}: scalp", scalp, draw))
    if "minutes" in usable and (usable["minutes"] < _SHORT).any():
        notes.append(
            f"Only {60 * usable['minutes'].min():.0f} s were analysed, so the numbers "
            "rest on few bursts. The method was made for about 250 s."
        )
    if len(usable) > _SHOWN:
        notes.append(f"Figures show {_SHOWN} channels, the strongest of each type.")
    return Section(title, summary[list(names)].rename(columns=names), panels, notes)


def _listed(table: pd.DataFrame) -> str:
    names = table["channel"].tolist()
    return ", ".join(names[:8]) + (", …" if len(names) > 8 else "")


def _rhos(table: pd.DataFrame) -> str:
    return (
        "ρ = " + ", ".join(f"{rho:g}" for rho in table["rho"]) if len(table) else "no ρ"
    )


@describe.register
def _profile(result: BurstProfile, inst: Inst | None) -> Section:
    level = f"above percentile {result.params['burst_percentile']:g}"
    columns = {
        "peak_freq": "Peak (Hz)",
        "low": "From (Hz)",
        "high": "To (Hz)",
        "minutes": "Minutes",
        "count": f"Bursts {level}",
        "duration": "Mean duration (s)",
        "rate": "Rate (1/s)",
    }
    notes = []
    if cut := mostly_cut(result.summary()):
        notes.append(
            f"Many bursts of {', '.join(cut[:8])} are cut by boundaries and left out, "
            "so durations and rates are too low."
        )
    control = result.pink_noise_control().dropna(subset="pvalue")
    differs = control.groupby("channel", sort=False, as_index=False)[
        "significant"
    ].any()
    if len(alike := differs[~differs["significant"]]):
        notes.append(
            f"The burst durations of {_listed(alike)} do not differ from those of pink "
            "noise, so they need not come from a rhythm."
        )
    caption = (
        "Bursts at each threshold, with standard errors over segments. A duration "
        "profile that levels off at high thresholds points to long, strong bursts."
    )
    scalp = "Mean burst duration at one threshold."
    return _section(result, "Burst profile", columns, caption, notes, scalp)


@describe.register
def _nonlinearity(result: BurstNonlinearity, inst: Inst | None) -> Section:
    columns = {"bddl": "BDDL", "bddl_null": "BDDL of surrogates", "pvalue": "p"}
    count = result.params["n_surrogates"]
    notes = [
        f"With {count} surrogates the least p is {1 / (count + 1):.3g}. The p-values "
        "are not corrected for the number of channels."
    ]
    if not result.params["rho"] and "sweep" not in result.params:
        notes.append(
            "Slow changes of power, from movement or drowsiness, also count as "
            "non-linear. Surrogates with rho above 0 follow them."
        )
    caption = "A profile outside the surrogates' range is not that of a linear system."
    scalp = "The burst duration distance to linear surrogates."
    return _section(result, "Burst non-linearity", columns, caption, notes, scalp)


@describe.register
def _drift(result: EnvelopeDrift, inst: Inst | None) -> Section:
    columns = {
        "slope": "Slope (1/s)",
        "linearity": "Linearity (R²)",
        "noise_sd": "Noise ζ (1/√s)",
        "dt": "Step (s)",
        "r2": "R² of durations",
        "r2_levels": "R² of percentiles",
    }
    notes, rows = [], usable_rows(result.summary())
    if len(poor := rows[~(rows[["r2", "r2_levels"]].min(axis=1) >= 0.8)]):
        notes.append(
            f"Simulating the drift of {_listed(poor)} returns the data poorly (R² < "
            "0.8): the data are short, or the noise is not the same at every level."
        )
    caption = (
        "The pull on the envelope at each level: a straight line for linear dynamics. "
        "The other panels check it by simulation."
    )
    return _section(result, "Envelope drift", columns, caption, notes)


@describe.register
def _envelope_fit(result: EnvelopeFit, inst: Inst | None) -> Section:
    columns = {"degree": "Degree", "r2": "R²", "bic": "BIC", "noise_sd": "ζ (1/√s)"}
    notes, rows = [], usable_rows(result.summary())
    if len(missed := rows[~rows["reached"]]):
        notes.append(
            f"No degree reached an R² of {result.params['target']:g} for "
            f"{_listed(missed)}. The one with the lowest BIC is shown."
        )
    caption = "The polynomial drift of least degree that reproduces the profile."
    return _section(result, "Envelope model", columns, caption, notes)


@describe.register
def _wilson_cowan(result: WilsonCowanFit, inst: Inst | None) -> Section:
    columns = {
        "r2": "R²",
        "r2_spectrum": "R² of spectrum",
        "r2_duration": "R² of profile",
        "r2_density": "R² of density",
        "bic": "BIC",
    }
    notes = ["The parameters are not identifiable: compare models, not weights."]
    rows = usable_rows(result.summary())
    if len(failed := rows[~rows["plausible"]]):
        notes.append(f"{_listed(failed)} failed the screen on the envelope's density.")
    title = f"Wilson–Cowan model ({result.params['model']})"
    caption = "Spectrum and profile are fitted; the density only screens the fit."
    return _section(result, title, columns, caption, notes)


@describe.register
def _comparison(result: BurstComparison, inst: Inst | None) -> Section:
    title = f"Bursts, {' against '.join(result.params['names'])}"
    columns = {
        "dynamics_pvalue": "p of a change in dynamics",
        **_LEADING,
        "density_pvalue": "p of densities",
    }
    summary, alpha = result.summary(), result.params["alpha"]
    tested = summary[summary.get("dynamics_pvalue", summary["sd"] * np.nan).notna()]
    if tested.empty:
        lead = "The dynamics were not tested."
    elif len(found := tested[tested["dynamics_pvalue"] <= alpha]):
        lead = (
            f"The dynamics differ in {len(found)} of {len(tested)} channels, at an "
            f"uncorrected p of {alpha:g}: {_listed(found)}."
        )
    else:
        lead = "No change of dynamics is shown."
    caption = (
        "Stars mark thresholds under FDR control, and clusters of the density. The "
        "dashed line is what power and background alone would give."
    )
    scalp = "The difference in burst duration, summed over thresholds."
    return _section(result, title, columns, caption, [lead, _POWER], scalp)


@describe.register
def _group(result: BurstGroup, inst: Inst | None) -> Section:
    columns = {
        "channel": "Channel",
        "measure": "Measure",
        "n": "Subjects",
        "median": "Median",
        "positive": "Above zero",
        "pvalue": "p",
        "pvalue_fdr": "p (FDR)",
    }
    table = result.to_data_frame()
    table = table.sort_values(
        "measure", key=lambda m: m != "dynamics_diff", kind="stable"
    )
    first, notes = table.iloc[0], [_POWER]
    if first["measure"] == "dynamics_diff" and first["n"]:
        own = result.subjects.dropna(subset="dynamics_pvalue")["dynamics_pvalue"]
        found = (
            "The dynamics differ"
            if first["significant"]
            else "No change of dynamics is shown"
        )
        singly = (own <= result.params["alpha"]).sum()
        lead = (
            f"{found} across {first['n']} subjects (p = {first['pvalue_fdr']:.2g} with "
            f"FDR control). Taken singly, {singly} of their {len(own)} channels differ."
        )
        notes.insert(0, lead)
    if len(sweep := result.sweep):
        notes.append(
            f"BDDL differs under FDR control at {_rhos(sweep[sweep['significant']])}."
        )
    table["measure"] = table["measure"].map(MEASURES)
    caption = "Each subject's mean over channels, with Wilcoxon's signed-rank test."
    if table["n"].max() < 6:
        notes.append("Fewer than six subjects cannot reach a two-sided p of 0.05.")
    return Section(
        f"Bursts across subjects, {' against '.join(result.params['names'])}",
        table[list(columns)].rename(columns=columns),
        [Panel("Differences by subject", caption, partial(result.plot, show=False))],
        notes,
    )
