"""Report sections for spindles and for what is computed from them."""

import numpy as np
import pandas as pd

from ..recording import Inst
from ..spindles import (
    Intermittency,
    SpindleComparison,
    Spindles,
    SpindleStatistics,
    amplitude_unit,
)
from ._section import (
    Section,
    columns,
    describe,
    dropped_notes,
    has_dense_map,
    has_scalp_map,
    panel,
)


def _intervals(table: pd.DataFrame, name: str) -> list[str]:
    parts = table[[name, f"{name}_low", f"{name}_high"]].to_numpy()
    return [
        "{:.3g} ({:.3g} to {:.3g})".format(*row) if np.isfinite(row[0]) else ""
        for row in parts
    ]


@describe.register
def _spindles(result: Spindles, inst: Inst | None) -> Section:
    summary, layout = result.summary(), result.layout
    units = [amplitude_unit(layout, name) for name in summary["channel"]]
    summary["amplitude"] *= [factor for factor, _ in units]
    summary[["slow", "fast"]] *= 100
    unit = " or ".join(dict.fromkeys(name for _, name in units))
    names = {
        "count": "Spindles",
        "minutes": "Analysed (min)",
        "density": "Density (1/min)",
        "duration": "Duration (s)",
        "amplitude": f"Amplitude ({unit})",
        "freq": "Frequency (Hz)",
        "slow": "Slow (%)",
        "fast": "Fast (%)",
    }
    staged = result.params["stages"] is not None
    panels = [
        panel(
            "Hypnogram and spindle density" if staged else "Spindle density",
            "Spindles per minute of analysed signal, through the recording.",
            result.plot,
        ),
        panel(
            "Spindle features",
            "Amplitude is half of peak-to-peak in the band. The threshold applies to "
            "the score.",
            result.plot_features,
        ),
    ]
    if inst is not None:
        caption = "The stretch with the most spindles: the signal, and its band below."
        panels.insert(1, panel("Spindles in the signal", caption, result.plot, inst))
        caption = (
            "The unfiltered signal, averaged around each spindle's central trough."
        )
        panels.append(panel("Average spindle", caption, result.plot_average, inst))
    segmented = result.params["method"] == "envelope"
    if not segmented and summary["so_phase"].notna().any():
        caption = "Where on the slow wave spindles peak. Locking runs from 0 to 1."
        panels.append(panel("Slow oscillation", caption, result.plot_slow_oscillation))
    if result.params.get("vote") is None and has_scalp_map(result):
        maps = [("Density", "density")]
        maps += [("Frequency", "freq")] * has_dense_map(result)
        caption = "Crosses are channels without a value."
        panels += [
            panel(f"{title} on the scalp", caption, result.plot_topomap, feature)
            for title, feature in maps
        ]

    notes = dropped_notes(result.dropped)
    if segmented:
        notes.append(
            "The envelope method cuts any rhythm, and even noise, into spindles. Its "
            "count says nothing about whether a rhythm is there."
        )
    elif not staged:
        notes.append(
            "There is no hypnogram, so wake is included, where alpha can pass for "
            "spindles. Give a hypnogram, or let one be made with --hypnogram auto."
        )
    low, high = result.params["band"]
    title = f"Spindles, {low:g}–{high:g} Hz ({result.params['method']})"
    return Section(title, columns(summary, names), panels, notes)


@describe.register
def _statistics(result: SpindleStatistics, inst: Inst | None) -> Section:
    table = result.to_data_frame()
    units = [
        amplitude_unit(result.layout, name) if feature == "amplitude" else (1.0, "1/s")
        for name, feature in zip(table["channel"], table["feature"], strict=True)
    ]
    for column in ("value", "value_low", "value_high"):
        table[column] *= [factor for factor, _ in units]
    table["parameter"] += [f" ({name})" for _, name in units]
    names = {
        "feature": "Feature",
        "law": "Law",
        "count": "Events",
        "parameter": "Parameter",
        "value": "Value (95 % interval)",
        "pvalue": "p of fit",
    }
    notes = []
    if (table["pvalue"] < 0.05).any():
        notes.append(
            "Where p is small the law is only an approximation: its parameter still "
            "sums up the events, but its interval is not exact."
        )
    caption = (
        "Histograms under their fitted laws, for the channel with the most events."
    )
    table = columns(table.assign(value=_intervals(table, "value")), names)
    panels = [panel("Laws of the spindles", caption, result.plot)]
    return Section("Spindle statistics", table, panels, notes)


@describe.register
def _intermittency(result: Intermittency, inst: Inst | None) -> Section:
    table = result.to_data_frame()
    table = table.assign(
        k=_intervals(table, "k"), exponent=_intervals(table, "exponent")
    )
    names = {
        "phase": "Phase",
        "count": "Intervals",
        "mean": "Mean (s)",
        "verdict": "Better law",
        "pvalue": "p of the choice",
        "k": "k (1/s)",
        "A": "A (1/s)",
        "exponential_pvalue": "p of exponential fit",
        "exponent": "Exponent",
        "power_pvalue": "p of power fit",
        "density": "Events (1/min)",
        "surrogate_density": "In surrogates (1/min)",
        "surrogate_verdict": "Law of surrogates",
        "surrogate_k": "k of surrogates (1/s)",
    }
    caption = (
        "An exponential law is straight in the upper row, a power law in the lower. "
        "The lines bend where the spans of data end."
    )
    notes = [
        "The better law need not be a good one: a small p of its fit rejects it. Noise "
        "gives laws too, so compare with the surrogates, which have the same spectrum."
    ]
    panels = [panel("Laminar and turbulent durations", caption, result.plot)]
    return Section("Intermittency", columns(table, names), panels, notes)


@describe.register
def _comparison(result: SpindleComparison, inst: Inst | None) -> Section:
    names = {
        "detected": "Detected",
        "reference": "In the reference",
        "hits": "Hits",
        "precision": "Precision",
        "recall": "Recall",
        "f1": "F1",
        "onset_error": "Onset error (s)",
        "end_error": "End error (s)",
        "overlap": "Average overlap",
        "left_out": "Reference events not analysed",
    }
    least = result.params["min_overlap"]
    caption = f"A hit has an intersection over union of {least:g} or more."
    panels = [panel("Hits and their borders", caption, result.plot)]
    table = columns(result.to_data_frame(), names)
    return Section("Spindles against a reference", table, panels)
