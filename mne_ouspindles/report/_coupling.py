"""Report sections for coupling functions and wavelet power."""

import pandas as pd

from ..coupling import (
    MEAN,
    Coupling,
    CouplingGroup,
    PairTables,
    PhaseCoupling,
    Tested,
    WaveletPower,
    pair_label,
    power_unit,
    scalp_kinds,
    verdicts,
)
from ..recording import Inst
from ._section import Panel, Section, columns, describe, has_scalp_map, panel

_MOST_ROWS = 120
_TEST = {
    "verdict": "Finding",
    "zscore": "z",
    "pvalue": "p (rank)",
    "pvalue_fdr": "p (FDR)",
    "excess": "Excess (rad/s)",
    "strength": "Strength with floor (rad/s)",
    "floor": "Noise floor (rad/s)",
    "threshold": "Threshold (rad/s)",
    "pac": "Depth of amplitude coupling",
    "pac_pvalue": "p of amplitude coupling",
    "shift_pvalue": "p of a shift in frequency",
}
_FLOOR = (
    "Raw strength is mostly a noise floor, which uncoupled noise has too. Only the "
    "excess over the surrogates is coupling."
)
_WAVEFORM = (
    "The harmonics of one non-sinusoidal wave, and sharp artefacts, also exceed the "
    "surrogates. A significant result need not mean two interacting rhythms."
)
_AMPLITUDE = (
    "A rhythm whose amplitude follows the driver, as spindles do on slow waves, "
    "exceeds the surrogates too. It counts as phase coupling if its frequency moves."
)
_UNTOLD = (
    "This result was saved without a measure of amplitude coupling, which can pass for "
    "phase coupling. Analyse the recording again to tell them apart."
)
_SCALP = {
    "zscore": (
        "Coupling on the scalp",
        "Standard deviations above the surrogates, within each channel.",
    ),
    "arrows": (
        "Coupling between electrodes",
        "An arrow runs from the driver to the driven channel of a coupled pair.",
    ),
    "functions": (
        "Coupling functions on the scalp",
        "Each channel's average function. Grey ones show no phase coupling.",
    ),
    "matrix": (
        "Coupling by pair",
        "Standard deviations above the surrogates, from each row to each column.",
    ),
}


def _section(
    title: str, result: Tested, panels: list[Panel], notes: list[str]
) -> Section:
    """Add to ``panels`` and ``notes`` what a recording and a group have in common."""
    table = result.to_data_frame()
    tables = PairTables({"main": table}, {}, result.params, result.layout)
    notes = [f"Result: {tables.outcome(table)}.", _FLOOR, *notes]
    if "kind" not in table:
        notes.append(_UNTOLD)
    elif table["kind"].isin(["amplitude", "both"]).any():
        notes.append(_AMPLITUDE)
    if table["significant"].any():
        notes.append(_WAVEFORM)
    if len(table) > _MOST_ROWS:
        notes.append(f"Of {len(table)} rows, the {_MOST_ROWS} of largest z are shown.")
        table = table.sort_values("zscore", ascending=False).head(_MOST_ROWS)
    table = table.assign(verdict=verdicts(table))
    table["channel"] = list(map(pair_label, table[["driver", "driven"]].to_numpy()))
    table = columns(table, _TEST | {"windows": "Windows", "n": "Subjects"})

    caption = (
        "Red speeds the driven rhythm up, and blue slows it. A function is grey unless "
        "it exceeds those of its surrogates, by more than a change of amplitude."
    )
    panels = [*panels, panel("Coupling function", caption, result.plot_function)]
    kinds, count = scalp_kinds(tables), len(tables.pairs())
    if count == 1 or ("zscore" in kinds and "arrows" not in kinds):
        kinds.remove("matrix")
    panels += [panel(*_SCALP[kind], result.plot_topomap, kind) for kind in kinds]
    return Section(f"{title}, {tables.bands()}", table, panels, notes)


@describe.register
def _coupling(result: Coupling, inst: Inst | None) -> Section:
    panels = [
        panel(
            "Strength through the recording",
            "Grey is the noise floor. By chance, about one window in twenty lies above "
            "its threshold.",
            result.plot,
        ),
        panel(
            "Strength against its threshold",
            "Boxes are single windows. The threshold applies to the diamond.",
            result.plot_strength,
        ),
    ]
    return _section("Coupling functions", result, panels, [])


def _outcome(test: pd.Series, unit: str) -> str:
    pvalue = f"p = {test['pvalue']:.2g}" if test["n"] > 1 else "no test"
    return f"{test['median']:+.3g} {unit} ({pvalue}, n = {test['n']})"


@describe.register
def _group(result: CouplingGroup, inst: Inst | None) -> Section:
    trend, notes = result.trend(), []
    if len(trend):
        scope = ", over all pairs" if trend["driver"].iloc[0] == MEAN else ""
        outcome = _outcome(trend.iloc[0], "rad/s a stage")
        notes.append(f"Trend of the excess along W, R, N1, N2, N3{scope}: {outcome}.")
    if len(ways := result.front_to_back()):
        listed = [f"{t['stage']} {_outcome(t, 'rad/s')}" for _, t in ways.iterrows()]
        notes.append(f"Front to back minus back to front: {'; '.join(listed)}.")
    caption = "Boxes are subjects. The threshold applies to their median, the diamond."
    panels = [panel("Strength across subjects", caption, result.plot)]
    return _section("Coupling across subjects", result, panels, notes)


@describe.register
def _phases(result: PhaseCoupling, inst: Inst | None) -> Section:
    table = columns(result.to_data_frame(), {"onset": "Onset (s)"} | _TEST)
    caption = "The functions are averages over the windows."
    panels = [panel("Functions and strength", caption, result.plot)]
    return Section("Coupling of two phases", table, panels, [_FLOOR])


@describe.register
def _power(result: WaveletPower, inst: Inst | None) -> Section:
    main, bands = result.to_data_frame(), result.params["bands"]
    units = {name: power_unit(result.layout, name) for name in result.ch_names}
    main["power"] *= [units[name][0] for name in main["channel"]]
    unit = " or ".join(dict.fromkeys(name for _, name in units.values()))
    table, names = main.iloc[:: len(bands)].copy(), {"minutes": "Analysed (min)"}
    for band, (low, high) in bands.items():
        table[f"power {band}"] = main["power"][main["band"] == band].to_numpy()
        names[f"power {band}"] = f"{band}, {low:g}–{high:g} Hz ({unit})"
    panels = [
        panel(
            "Wavelet power through the recording",
            "Dashed lines divide the bands. White stretches were not analysed.",
            result.plot,
        ),
        panel("Band power", "Each band has its own scale.", result.plot_bands),
    ]
    if has_scalp_map(result) and len(set(units.values())) == 1:
        caption = "Crosses are channels without a value."
        panels += [
            panel(f"Power in {band} on the scalp", caption, result.plot_topomap, band)
            for band in [b for b in ("delta", "alpha") if b in bands] or [*bands][:1]
        ]
    table = columns(table.reset_index(drop=True), names)
    return Section("Wavelet power", table, panels)
