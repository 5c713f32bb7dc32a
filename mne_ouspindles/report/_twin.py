"""Report sections of the numerical twin."""

import functools

import pandas as pd

from ..recording import ALL, Inst, Layout
from ..twin import (
    AGREES,
    DIFFERS,
    PARAMETERS,
    OUFit,
    OUProjection,
    OUTrack,
    with_interval,
)
from ._section import Panel, Section, describe, has_scalp_map, panel

_FIRST = ("N2", "N3", "NREM")  # the stages that a reader looks for first
_MOST_REGIMES = 40  # that the report lists one by one


def _parameters(table: pd.DataFrame, layout: Layout) -> pd.DataFrame:
    """Return channel, stage and each parameter with its interval, as text."""
    rows = []
    for row in table.to_dict("records"):
        shown = {"Channel": row["channel"], "Stage": row["stage"]}
        if "band" in row:
            shown["Band"] = row["band"]
        for name in PARAMETERS:
            label, text = with_interval(row, name, layout)
            shown[f"{label}, 95 % interval"] = text
        rows.append(shown)
    frame = pd.DataFrame(rows, index=table.index).fillna("")
    if (table["stage"] == ALL).all():
        return frame.drop(columns="Stage", errors="ignore")
    return frame


def _verdicts(table: pd.DataFrame) -> dict[str, pd.Series]:
    """Return the columns that say how far each focus can be trusted."""
    columns = {"Status": table["status"]}
    if "freq_spread" in table and (table["freq_spread"] > 0).any():
        columns = {"Drift (SD, Hz)": table["freq_spread"].round(2)} | columns
    return columns


def _doubt_notes(table: pd.DataFrame) -> list[str]:
    doubted = int((table["decay"].notna() & (table["status"] != "ok")).sum())
    note = (
        f"Do not use the numbers in {doubted} of {len(table)} rows. Their status gives "
        "the reason, and what to do."
    )
    return [note] if doubted else []


def _stage_rank(stage: str) -> int:
    return _FIRST.index(stage) if stage in _FIRST else len(_FIRST)


def _scalp_panels(
    result: OUFit | OUProjection | OUTrack, parameters: tuple[str, ...]
) -> list[Panel]:
    if not has_scalp_map(result):
        return []
    return [
        Panel(
            f"{'Frequency' if name == 'freq' else name.capitalize()} on the scalp",
            "A cross marks a channel without a usable focus.",
            functools.partial(result.plot_topomap, name, show=False),
        )
        for name in parameters
    ]


@describe.register
def _describe_fit(result: OUFit, inst: Inst | None) -> Section:
    main, (low, high) = result.to_data_frame(), result.params["band"]
    table = _parameters(main, result.layout).assign(
        Misfit=main["misfit"].round(1),
        Minutes=main["minutes"].round(1),
        **_verdicts(main),
    )
    caption = (
        "The strongest focus. Where the model holds, it follows the data in each panel."
    )
    usable = main["stage"][main["status"] == "ok"]
    stage = next((stage for stage in _FIRST if stage in set(usable)), None)
    draw = functools.partial(result.plot, inst, stage=stage, show=False)
    panels = [Panel("Data and model", caption, draw)]
    if result.params["method"] == "events":
        caption = "The amplitudes fix noise over decay; the count picks the decay."
        draw = functools.partial(result.plot_loss, show=False)
        panels.append(Panel("Loss of the event-wise fit", caption, draw))
    panels += _scalp_panels(result, ("decay", "freq"))
    notes = _doubt_notes(main)
    if several := int((main["n_peaks"] > 1).sum()):
        notes.append(
            f"In {several} of {len(main)} spectra the band holds more than one peak. "
            "The table gives the tallest."
        )
    return Section(f"OU fit, {low:g}–{high:g} Hz", table, panels, notes)


@describe.register
def _describe_projection(result: OUProjection, inst: Inst | None) -> Section:
    main = result.to_data_frame()
    stages = main["stage"][main["has_peak"]].unique()
    panels = [
        Panel(
            "Foci and background" + (f", {stage}" if stage != ALL else ""),
            "The spectrum as a sum of foci over a background, what the foci leave, and "
            "the power that the model misses in each band.",
            functools.partial(result.plot, stage=stage, show=False),
        )
        for stage in sorted(stages, key=_stage_rank) or main["stage"][:1]
    ]
    return Section(
        "Projection on foci",
        _parameters(main, result.layout).assign(**_verdicts(main)),
        panels + _scalp_panels(result, ("decay",)),
        _doubt_notes(main),
    )


@describe.register
def _describe_track(result: OUTrack, inst: Inst | None) -> Section:
    regimes, notes = result.regimes, []
    table = _parameters(regimes.assign(stage=ALL), result.layout)
    table["From (min)"] = (regimes["onset"] / 60).round(1)
    table["Minutes"] = (regimes["duration"] / 60).round(1)
    if len(table) > _MOST_REGIMES:
        summary = result.summary()
        table = pd.DataFrame(
            {
                "Channel": summary["channel"],
                "Band": summary["band"],
                "Regimes": summary["regimes"],
                "Median decay (1/s)": summary["decay"].round(2),
                "Median frequency (Hz)": summary["freq"].round(2),
                "Windows with a peak (%)": (100 * summary["has_peak"]).round(),
            }
        )
    verdicts = result.to_data_frame()["twin"].value_counts()
    if checked := verdicts.get(AGREES, 0) + verdicts.get(DIFFERS, 0):
        notes.append(
            f"The signal differs from the twin of the window before in "
            f"{100 * verdicts.get(DIFFERS, 0) / checked:.0f} % of {checked} checked "
            "windows. A stationary focus gives about 5 %."
        )
    panels = [
        Panel(
            f"Track of {band}",
            "The channel that most often has a peak. Vertical lines divide "
            "regimes; a gap is a window without a usable focus.",
            functools.partial(result.plot, band=band, show=False),
        )
        for band in result.params["bands"]
    ]
    if "followed" in result.params:  # tracks of earlier releases have no twin
        caption = (
            "The twin is simulated from the foci and the background of each moment, "
            "with the suppressions in place. What it lacks, the model does not explain."
        )
        panels.append(panel("The recording and its twin", caption, result.plot_twin))
    panels += _scalp_panels(result, ("decay",))
    return Section("Tracks and regimes", table, panels, notes)
