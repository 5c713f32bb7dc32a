"""Figures of band power."""

import numpy as np

from ..._util.drawn import Figure
from ...results import Contents
from ...spindles import amplitude_unit, plot_summary_map
from ...viz import finish, new_figure, plain_text
from .._spectra import chosen_rows, draw_spectra


def plot_spectra(own: Contents, channel: str | None, show: bool) -> Figure:
    """Draw the spectra in decibels. Channels in another unit than the first are out."""
    rows = own.tables["main"].drop_duplicates(["channel", "stage"])
    chosen, layout = chosen_rows(rows, channel), own.layout
    first = channel or layout.ch_names[0]
    chosen = (
        chosen & (rows["channel"].map(layout.unit) == layout.unit(first)).to_numpy()
    )
    factor, unit = amplitude_unit(layout, first)
    figure, ((ax,),) = new_figure(size=(7.5, 3.4))
    with np.errstate(divide="ignore"):
        decibels = 10 * np.log10(own.arrays["spectra"][chosen, 2:] * factor**2)
    stages = rows["stage"][chosen].tolist()
    draw_spectra(ax, own.arrays["freqs"][2:], decibels, stages, "Nothing was analysed")
    for index, (name, (low, high)) in enumerate(own.params["bands"].items()):
        ax.axvspan(low, high, color=("0.91", "0.97")[index % 2], lw=0, zorder=0)
        above = ax.get_xaxis_transform()
        ax.text((low + high) / 2, 1.02, plain_text(name), transform=above, ha="center")
    ax.set_ylabel(f"Power (dB, of 1 {unit}²/Hz)")
    return finish(figure, show)


def plot_band_map(own: Contents, band: str, relative: bool, show: bool) -> Figure:
    """Draw one band on the scalp."""
    rows, name = (
        own.tables["main"],
        plain_text(band).replace("{", "(").replace("}", ")"),
    )
    rows = rows[rows["band"] == band]
    if relative:
        return plot_summary_map(rows, "relative", f"Share of {name}", own.layout, show)
    factor = amplitude_unit(own.layout, own.layout.ch_names[0])[0]
    rows = rows.assign(power=rows["power"] * factor)  # the map applies it once more
    return plot_summary_map(rows, "power", f"Power of {name} ({{}}²)", own.layout, show)
