"""The figure of a track, after Fig. 5 of Michel et al."""

import itertools

import numpy as np
import pandas as pd

from ..._util.drawn import Axes, Figure
from ...results import Contents
from ...viz import COLORS, finish, new_figure, plain_text, say_empty, time_unit
from .._figures import LEGEND, parameter_unit
from ..spectrum import PARAMETERS
from ._check import DIFFERS


def _choose(track: Contents, channel: str | None, band: str | None) -> tuple[str, str]:
    """Return the channel and band asked for, or those that most often have a peak."""
    options = []
    for name, wanted, known in (
        ("channel", channel, track.layout.ch_names),
        ("band", band, list(track.params["bands"])),
    ):
        if wanted is not None and wanted not in known:
            raise ValueError(f"The result has no {name} {wanted!r}, only {known}.")
        options.append(known if wanted is None else [wanted])
    peaks = track.tables["main"].groupby(["channel", "band"])["has_peak"].sum()
    return max(itertools.product(options[0], options[1]), key=lambda k: peaks.get(k, 0))


def plot_track(
    track: Contents, channel: str | None, band: str | None, show: bool
) -> Figure:
    """Draw one channel and band. Each estimate stands at the middle of its window."""
    channel, band = _choose(track, channel, band)
    table, regimes = (
        rows[(rows["channel"] == channel) & (rows["band"] == band)]
        for rows in (track.tables["main"], track.tables["regimes"])
    )
    window, step = track.params["window"], track.params["step"]
    seconds, time_label = time_unit(track.layout.duration)
    # A row of NaN keeps lines from bridging a boundary or another stage.
    table = table.set_index(table["time"] - window / 2)
    breaks = table.index[:-1][np.diff(table.index) > 1.01 * step] + step
    table = table.reindex(table.index.union(breaks))
    times = table.index.to_numpy() / seconds
    figure, axes = new_figure(4, 1, size=(11, 8.5), sharex=True)
    figure.suptitle(
        plain_text(
            f"{channel}: {band}, in windows of {window:g} s by {track.params['method']}"
        ),
        fontsize=11,
    )
    for ax, name in zip(axes[:3, 0], PARAMETERS, strict=True):
        factor, label = parameter_unit(name, track.layout, channel)
        ax.set_ylabel(label)
        if table[name].isna().all():
            say_empty(ax, "No peak")
            continue
        _draw_parameter(ax, name, times, table, factor)
        ends = (regimes["onset"] + regimes["duration"]) / seconds
        levels = factor * regimes[name]
        ax.hlines(
            levels,
            regimes["onset"] / seconds,
            ends,
            COLORS["model"],
            lw=2,
            label="Regime",
        )
        for onset in regimes["onset"].iloc[1:]:
            ax.axvline(onset / seconds, color="k", lw=0.6)
    top = axes[0, 0]
    if table["decay"].notna().any():
        differs = times[table["twin"] == DIFFERS]
        style = {"color": COLORS["other"], "transform": top.get_xaxis_transform()}
        top.plot(
            differs, np.full(len(differs), 0.97), "|", label="Twin differs", **style
        )
        top.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=5, **LEGEND)
    _draw_spectrogram(axes[3, 0], track, channel, band, seconds)
    axes[3, 0].set(xlabel=time_label, xlim=(0, track.layout.duration / seconds))
    return finish(figure, show)


def _draw_parameter(
    ax: Axes, name: str, times: np.ndarray, table: pd.DataFrame, factor: float
) -> None:
    from matplotlib.ticker import LogLocator, NullFormatter

    best, low, high = (factor * table[name + end] for end in ("", "_low", "_high"))
    ax.plot(times, best, ".-", color=COLORS["event"], lw=0.8, ms=2, label="Estimate")
    ax.fill_between(
        times, low, high, color=COLORS["event"], alpha=0.2, lw=0, label="95 % interval"
    )
    ax.fill_between(
        times,
        0,
        1,
        where=table["nonstationary"].eq(True),
        transform=ax.get_xaxis_transform(),
        color="0.9",
        lw=0,
        zorder=0,
        label="Not stationary",
    )
    least, most = best.quantile([0.01, 0.99])
    if name == "freq":
        ax.set_ylim(least - 0.5, most + 0.5)
        return
    ax.set(yscale="log", ylim=(least / 2, most * 2))
    ax.yaxis.set_major_locator(
        LogLocator(subs=(1, 2, 5) if most < 50 * least else (1,))
    )
    ax.yaxis.set_major_formatter("{x:g}")
    ax.yaxis.set_minor_formatter(NullFormatter())


def _draw_spectrogram(
    ax: Axes, track: Contents, channel: str, band: str, seconds: float
) -> None:
    factor, label = parameter_unit("power", track.layout, channel)
    decibels = track.arrays["spectrogram"][track.layout.ch_names.index(channel)].T
    decibels = decibels + 10 * np.log10(factor)
    ax.set_ylabel("Frequency (Hz)")
    if np.isnan(decibels).all():
        say_empty(ax, "No signal")
        return
    freqs, (low, high) = (
        track.arrays["spectrogram_freqs"],
        np.nanpercentile(decibels, [5, 99]),
    )
    half = (freqs[1] - freqs[0]) / 2
    extent = (0, track.layout.duration / seconds, freqs[0] - half, freqs[-1] + half)
    image = ax.imshow(
        decibels,
        origin="lower",
        aspect="auto",
        extent=extent,
        vmin=low,
        vmax=high,
        cmap="magma",
    )
    ax.hlines(track.params["bands"][band], *extent[:2], "w", "--", lw=0.6, label="Band")
    ax.legend(loc="upper right", fontsize=8, facecolor="0.3", labelcolor="w")
    ax.figure.colorbar(image, ax=ax, pad=0.01, label=label.replace("(", "(dB re 1 ", 1))
