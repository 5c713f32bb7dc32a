"""What the figures of fits, projections and tracks share."""

from typing import Any

import pandas as pd

from .._util.checks import check_option
from .._util.drawn import Figure
from ..recording import ALL, Layout
from ..viz import display_unit, interval_text, plot_scalp_maps
from .spectrum import PARAMETERS

LEGEND: dict[str, Any] = {"frameon": False, "fontsize": 8}


def row_name(row: pd.Series) -> str:
    """Return a row's channel, with its stage if it has one."""
    return row["channel"] + (f", {row['stage']}" if row["stage"] != ALL else "")


def plot_parameter_maps(
    table: pd.DataFrame, titles: pd.Series, layout: Layout, parameter: str, show: bool
) -> Figure:
    """Draw a scalp map of a parameter for each title that the rows have."""
    check_option("parameter", parameter, (*PARAMETERS, "variance"))
    units = {layout.unit(name) for name in layout.ch_names}
    if parameter in ("noise", "variance") and len(units) > 1:
        raise ValueError(
            f"One map cannot show {parameter} in {sorted(units)}. Analyse one type of "
            "channel, with picks."
        )
    factor, label = parameter_unit(parameter, layout, layout.ch_names[0])
    panels = {
        "" if title == ALL else title: dict(
            zip(rows["channel"], factor * rows[parameter], strict=True)
        )
        for title, rows in table.groupby(titles, sort=False)
    }
    return plot_scalp_maps(panels, layout, label=label, show=show)


def with_interval(row: pd.Series, name: str, layout: Layout) -> tuple[str, str]:
    """Return a parameter's label, and its value and interval as text."""
    factor, label = parameter_unit(name, layout, row["channel"])
    best, low, high = (factor * row[name + end] for end in ("", "_low", "_high"))
    return label, interval_text(best, low, high, is_freq=name == "freq")


def parameter_unit(name: str, layout: Layout, channel: str) -> tuple[float, str]:
    """Return the factor from SI to a parameter's unit in figures, and its label."""
    factor, unit = display_unit(layout.unit(channel))
    square = f"({unit})²" if "/" in unit else f"{unit}²"
    return {
        "decay": (1.0, "Decay (1/s)"),
        "freq": (1.0, "Frequency (Hz)"),
        "noise": (factor**2, f"Noise ({square}/s)"),
        "variance": (factor**2, f"Variance ({square})"),
        "power": (factor**2, f"Power ({square}/Hz)"),
    }[name]
