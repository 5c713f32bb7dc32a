"""The figures of wavelet power."""

import numpy as np

from ..._util.drawn import Axes, Figure
from ...recording import ALL, Layout
from ...results import Contents
from ...viz import (
    COLORS,
    STAGE_COLORS,
    display_unit,
    draw_hypnogram,
    finish,
    new_figure,
    plain_text,
    plot_scalp_maps,
    say_empty,
    time_unit,
)
from .._figures import draw_boxes
from .._stages import STAGE_ORDER
from ._sums import band_weights


def power_unit(layout: Layout, channel: str) -> tuple[float, str]:
    """Return the factor from SI power to that of figures, and its unit."""
    factor, unit = display_unit(layout.unit(channel))
    return factor**2, f"({unit})²" if "/" in unit else f"{unit}²"


def _stages(result: Contents) -> list[str]:
    """Return the stages in the order of the arrays."""
    return list(result.tables["main"]["stage"].unique())


def plot_power(result: Contents, channel: str, show: bool) -> Figure:
    """Draw Fig. 1 A to C for one channel."""
    from matplotlib.colors import LogNorm

    index, arrays, stages = (
        result.layout.ch_names.index(channel),
        result.arrays,
        _stages(result),
    )
    staged = stages != [ALL]
    figure, axes = new_figure(
        2 + staged,
        2,
        size=(11.5, 5.5 + staged),
        sharex="col",
        width_ratios=[4, 1.2],
        height_ratios=[1, 1, 3.5][not staged :],
    )
    for ax in axes[:-1, 1]:
        ax.set_axis_off()
    seconds, label = time_unit(result.layout.duration)
    if staged:
        draw_hypnogram(axes[0, 0], result.tables["hypnogram"], seconds)
    signal, picture, side = axes[-2, 0], axes[-1, 0], axes[-1, 1]
    edges, cells = arrays["edges"] / seconds, arrays["cells"]
    picture.set(xlabel=label, ylabel="Frequency (Hz)", xlim=edges[[0, -1]])
    figure.suptitle(plain_text(f"Wavelet power, {channel}"), fontsize=11)
    factor, unit = power_unit(result.layout, channel)
    density = arrays["density"][index] * factor
    if np.isnan(density).all():
        say_empty(picture, "No clean signal")
        return finish(figure, show)

    gain, amplitude = display_unit(result.layout.unit(channel))
    low, high = (
        arrays["range"][index] - np.nanmedian(arrays["range"][index].mean(0))
    ) * gain
    centres = (arrays["edges"][1:] + arrays["edges"][:-1]) / 2
    signal.fill_between(centres / seconds, low, high, color=COLORS["data"], lw=0.3)
    signal.set_ylabel(f"Range ({amplitude})")
    scale = LogNorm(*np.percentile(density[density > 0], [1, 99.5]))
    mesh = picture.pcolormesh(edges, cells, density, norm=scale, rasterized=True)
    figure.colorbar(
        mesh, ax=picture, location="bottom", label=f"Power ({unit}/Hz)", aspect=50
    )
    for stage, spectrum in zip(stages, arrays["spectra"][index].T, strict=True):
        side.plot(
            spectrum * factor, arrays["freqs"], color=STAGE_COLORS[stage], label=stage
        )
    side.set(xscale="log", xlabel=f"Mean power ({unit}/Hz)")
    axes[-2, 1].legend(handles=side.lines, title="Stage", ncols=3, fontsize=8, loc=8)
    _mark_bands(picture, side, result)
    return finish(figure, show)


def _mark_bands(picture: Axes, side: Axes, result: Contents) -> None:
    bands = result.params["bands"]
    borders = sorted({edge for band in bands.values() for edge in band})
    for ax, color in ((picture, "w"), (side, COLORS["muted"])):
        ax.set(yscale="log", ylim=(borders[0], borders[-1]))
        ax.set_yticks(borders, [f"{edge:.3g}" for edge in borders])
        ax.set_yticks([], minor=True)
        for edge in borders[1:-1]:
            ax.axhline(edge, color=color, ls="--", lw=0.6)
    for name, (low, high) in bands.items():
        place = {"transform": side.get_yaxis_transform(), "va": "center"}
        side.text(1.0, np.sqrt(low * high), plain_text(name), fontsize=9, **place)


def plot_bands(result: Contents, channel: str, show: bool) -> Figure:
    """Draw boxes of band power over the columns of the picture that have one stage."""
    bands, arrays = result.params["bands"], result.arrays
    stages = sorted(_stages(result), key=STAGE_ORDER.index)
    runs, edges = result.tables["hypnogram"], arrays["edges"]
    first = np.searchsorted(runs["onset"], edges[:-1], side="right") - 1
    whole = first == np.searchsorted(runs["onset"], edges[1:]) - 1
    labels = runs["stage"].to_numpy()[first]
    factor, unit = power_unit(result.layout, channel)
    density = arrays["density"][result.layout.ch_names.index(channel)] * factor
    whole &= np.isfinite(density[0])
    figure, axes = new_figure(1, len(bands), size=(max(2.5 * len(bands), 5.5), 3.6))
    for ax, (name, band) in zip(axes[0], bands.items(), strict=True):
        power = band_weights(arrays["cells"], band) @ density
        draw_boxes(ax, stages, [power[whole & (labels == stage)] for stage in stages])
        ax.set_title(plain_text(f"{name}\n{band[0]:g}–{band[1]:g} Hz"), fontsize=10)
        if whole.any():
            ax.set_yscale("log")
        else:
            say_empty(ax, "No clean signal")
    axes[0, 0].set_ylabel(f"Power ({unit})")
    title = f"{channel}: quartiles and range over stretches of {edges[1]:.3g} s"
    figure.suptitle(plain_text(title), fontsize=11)
    return finish(figure, show)


def plot_power_maps(result: Contents, band: str, show: bool) -> Figure:
    """Draw one band's power on the scalp, in decibels."""
    main = result.tables["main"]
    units = {power_unit(result.layout, name) for name in result.layout.ch_names}
    if len(units) > 1:
        raise ValueError("The channels differ in unit. Analyse one type of channel.")
    ((factor, unit),) = units
    rows = main[main["band"] == band].set_index("channel")
    panels = {
        stage: (10 * np.log10(rows["power"][rows["stage"] == stage] * factor)).to_dict()
        for stage in sorted(_stages(result), key=STAGE_ORDER.index)
    }
    label = plain_text(f"Power in {band} (dB re 1 {unit})")
    return plot_scalp_maps(panels, result.layout, label=label, show=show)
