"""The section of a switching fit."""

import functools

import pandas as pd

from ..recording import ALL, Inst
from ..twin import SwitchingFit, parameter_unit
from ..viz import interval_text
from ._section import Panel, Section, columns, describe


def _with_interval(table: pd.DataFrame, name: str, factor: object = 1.0) -> list[str]:
    values = table[[name, f"{name}_low", f"{name}_high"]].mul(factor, axis=0)
    return [
        interval_text(best, low, high, is_freq=name == "freq")
        for best, low, high in values.to_numpy()
    ]


@describe.register
def _describe_switching(result: SwitchingFit, inst: Inst | None) -> Section:
    main, (low, high) = result.to_data_frame(), result.params["band"]
    # Two kinds get a row each, under the row that pools them.
    kinds = result.kinds
    kinds = kinds[kinds.duplicated(["channel", "stage"], keep=False)]
    order = main[["channel", "stage", "status"]].reset_index()
    rows = pd.concat([main.reset_index(), kinds.merge(order)], ignore_index=True)
    rows = rows.sort_values("index", kind="stable")
    factors, labels = zip(
        *(parameter_unit("noise", result.layout, name) for name in rows["channel"]),
        strict=True,
    )
    shown = {
        "Kind": rows["kind"].map({1: "slow", 2: "fast"}).fillna("all"),
        "Episodes (1/min)": _with_interval(rows, "episode_rate", 60),
        "Length (s)": _with_interval(rows, "episode_duration"),
        "Frequency (Hz)": _with_interval(rows, "freq"),
        "Its SD (Hz)": rows["freq_spread"].round(2),
        "Decay (1/s)": _with_interval(rows, "decay"),
        " or ".join(dict.fromkeys(labels)): _with_interval(rows, "noise", [*factors]),
        "Log-odds of episodes": rows["evidence"].round(),
        "Minutes": rows["minutes"].round(1),
    }
    table = columns(rows.assign(**shown), {name: name for name in shown})
    found = main[main["has_peak"]]
    if not len(found):
        return Section(f"Twin, {low:g}–{high:g} Hz", table, [])
    stages = found.groupby("stage")["minutes"].max()
    stage = "N2" if "N2" in stages else stages.idxmax()
    panels = [
        Panel(
            "The recording and its twin" + f", {stage}" * (stage != ALL),
            "The channel with the clearest episodes. The twin is simulated from the "
            "fit, which knows of no spindle, and the same detector is run on both. "
            "Trust the fit where their spindles are alike. Most episodes are too weak "
            "to count as spindles.",
            functools.partial(result.plot, inst, stage=stage, show=False),
        )
    ]
    return Section(f"Twin, {low:g}–{high:g} Hz", table, panels)
