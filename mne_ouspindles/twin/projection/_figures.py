"""The figure of a projection, after Fig. 3 of Michel et al."""

import numpy as np
import pandas as pd

from ..._util.drawn import Axes, Figure
from ...results import Contents
from ...viz import COLORS, finish, new_figure, plain_text, say_empty
from .._figures import LEGEND, parameter_unit, row_name
from ..spectrum import Twin

BAND_COLORS = ("#0072B2", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#332288")

SLOPE_BANDS = ((1.8, 4.0), (6.5, 8.1))


def plot_projection(
    result: Contents,
    row: int,
    slopes: pd.DataFrame,
    band_errors: pd.DataFrame,
    show: bool,
) -> Figure:
    """Draw one channel and stage."""
    values, twin = result.tables["spectra"].loc[row], Twin.load(result, row)
    figure, axes = new_figure(1, 3, size=(12, 4.2), width_ratios=(3, 2.2, 1.8))
    spectrum, residual, errors = axes[0]
    title = f"{row_name(values)}, {values['minutes']:.1f} min"
    figure.suptitle(plain_text(title), fontsize=11)
    if twin.background is None:
        for ax in axes[0]:
            say_empty(ax, "No signal")
        return finish(figure, show)

    def mine(table: pd.DataFrame) -> pd.DataFrame:
        keys = ["channel", "stage"]
        return table[(table[keys] == values[keys]).all(axis=1)]

    factor, label = parameter_unit("power", result.layout, values["channel"])
    power, model = (factor * result.arrays[name][row] for name in ("power", "model"))
    freqs, lines, used = twin.bins.freqs, factor * twin.lines, power[twin.bins.used]
    rest = model - lines.sum(axis=0)
    frame = {
        "xlabel": "Frequency (Hz)",
        "ylabel": label,
        "ylim": (min(used.min(), rest.min()) / 4, used.max() * 2),
    }
    spectrum.semilogy(freqs, power, color=COLORS["data"], lw=1, label="Data")
    spectrum.plot(freqs, model, color=COLORS["model"], label="Model")
    spectrum.plot(freqs, rest, "--", color=COLORS["muted"], label="Background")
    for index, (name, focus) in enumerate(zip(twin.names, twin.foci, strict=True)):
        text = plain_text(f"{name}: {focus.freq:.1f} Hz, decay {focus.decay:.3g}/s")
        color = BAND_COLORS[index % len(BAND_COLORS)]
        spectrum.plot(freqs, lines[index], color=color, lw=1, label=text)
    spectrum.set(title=f"Spectrum (misfit {values['misfit']:.1f})", **frame)
    spectrum.legend(**LEGEND)

    left = power - lines.sum(axis=0)
    residual.loglog(freqs, power, color="0.8", lw=1, label="Data")
    shown = np.where(left > 0, left, np.nan)
    residual.plot(freqs, shown, color=COLORS["data"], lw=1, label="Data less foci")
    residual.plot(freqs, rest, "--", color=COLORS["model"], label="Background")
    fitted = mine(slopes).itertuples()
    for ends, line, color in zip(
        np.array(SLOPE_BANDS), fitted, BAND_COLORS, strict=False
    ):
        if np.isfinite(line.slope):
            levels = factor * 10**line.intercept * ends**line.slope
            text = f"Slope {line.slope:.1f} at {line.band}"
            residual.plot(ends, levels, color=color, lw=2.5, label=text)
    residual.set(title="Residual and local slopes", **frame)
    residual.legend(**LEGEND)
    _draw_errors(errors, mine(band_errors).dropna())
    return finish(figure, show)


def _draw_errors(ax: Axes, table: pd.DataFrame) -> None:
    places, percent = np.arange(len(table)), 100 * table["power_error"].to_numpy()
    ax.barh(places, percent, color=COLORS["event"], height=0.5, label="Data less model")
    names = [
        plain_text(f"{row.band}\n{row.wasserstein:.3f} Hz")
        for row in table.itertuples()
    ]
    ax.set_yticks(places, names, fontsize=8)
    ax.axvline(0, color="k", lw=0.6)
    reach = 1.2 * np.abs(percent).max(initial=10)
    ax.set(xlim=(-reach, reach), ylim=(len(table) - 0.5, -1), title="Error per band")
    ax.set(xlabel="Power error (%)", ylabel="Band and Wasserstein distance")
    ax.legend(loc="upper right", **LEGEND)
