"""The figures of a track: after Fig. 5 of Michel et al., as a monitor, and its twin."""

import itertools
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..._util import intervals as iv
from ..._util.drawn import Axes, Figure
from ...recording import Channel, Inst, is_fault
from ...results import Contents
from ...viz import (
    COLORS,
    draw_suppressions,
    finish,
    new_figure,
    plain_log_ticks,
    plain_text,
    say_empty,
    time_unit,
)
from .._figures import LEGEND, parameter_unit
from ..spectrum import PARAMETERS
from ._check import DIFFERS
from ._spectra import Spectra

_MOST_MARKERS, _LONGEST_MARKER = 40, 24  # that cross all panels; letters
_OWN = ("suppression/", "regime/", "spindle")  # annotations that results add
_ON_DARK = {"loc": "upper right", "fontsize": 8, "facecolor": "0.3", "labelcolor": "w"}


def choose(track: Contents, channel: str | None, band: str | None) -> tuple[str, str]:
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


def _by_middle(track: Contents, channel: str, band: str) -> pd.DataFrame:
    """Return the windows by their middle, with a row of NaN wherever they break off."""
    table, step = track.rows("main", channel), track.params["step"]
    table = table[table["band"] == band]
    table = table.set_index(table["time"] - track.params["window"] / 2)
    breaks = table.index[:-1][np.diff(table.index) > 1.01 * step] + step
    return table.reindex(table.index.union(breaks))


def plot_track(
    track: Contents, channel: str | None, band: str | None, show: bool
) -> Figure:
    """Draw one channel and band. Each estimate stands at the middle of its window."""
    channel, band = choose(track, channel, band)
    table, regimes = _by_middle(track, channel, band), track.rows("regimes", channel)
    regimes, window = regimes[regimes["band"] == band], track.params["window"]
    seconds, time_label = time_unit(track.layout.duration)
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
    bottom = axes[3, 0]
    if _draw_spectrograms([bottom], track, channel, seconds):
        edges = track.params.get("followed", {}).get(band, track.params["bands"][band])
        bottom.hlines(edges, *bottom.get_xlim(), "w", "--", lw=0.6, label="Band")
        bottom.legend(**_ON_DARK)
    bottom.set(xlabel=time_label, xlim=(0, track.layout.duration / seconds))
    return finish(figure, show)


def plot_monitor(
    track: Contents,
    inst: Inst | None,
    channel: str | None,
    band: str | None,
    show: bool,
) -> Figure:
    """Draw one channel's operation. Estimates that are not ``ok`` are grey."""
    channel, band = choose(track, channel, band)
    table = _by_middle(track, channel, band)
    seconds, time_label = time_unit(track.layout.duration)
    times, ok = table.index.to_numpy() / seconds, table["status"] == "ok"
    figure, axes = new_figure(
        5, 1, size=(11, 9), sharex=True, height_ratios=[2.2, 1.1, 1, 1, 1]
    )
    top, second, *rest = axes[:, 0]
    if _draw_spectrograms([top], track, channel, seconds) and "spectral_edge" in table:
        top.plot(times, table["spectral_edge"], "w", lw=1, label="Spectral edge, 95 %")
        top.legend(**_ON_DARK)
    top.set_ylabel(plain_text(f"{channel}: frequency (Hz)"))
    if "suppression_ratio" in table and table["suppression_ratio"].notna().any():
        draw_suppressions(second, track.rows("suppressions", channel), table, seconds)
        second.legend(loc="lower right", bbox_to_anchor=(1, 0.95), ncols=2, **LEGEND)
    else:
        say_empty(second, "Suppressions were not measured")
    for ax, name in zip(rest, ("freq", "variance", "decay"), strict=True):
        factor, label = parameter_unit(name, track.layout, channel)
        label = label.replace("Variance", "Power").replace(" (", "\n(")
        ax.set_ylabel(plain_text(f"{band.capitalize()} {label[0].lower()}{label[1:]}"))
        if (values := factor * table[name]).isna().all():
            say_empty(ax, "No peak")
            continue
        ax.plot(times, values.mask(ok), ".", color="0.75", ms=2.5, label="In doubt")
        ax.plot(times, values.where(ok), ".-", color=COLORS["event"], lw=0.8, ms=2.5)
        _frame(ax, name, values[ok] if ok.mean() > 0.5 else values)
    if table["freq"][~ok].notna().any():
        rest[0].legend(loc="lower right", bbox_to_anchor=(1, 0.9), **LEGEND)
    if hasattr(inst, "first_time"):
        _draw_markers(axes[:, 0], inst, channel, seconds)
    rest[-1].set(xlabel=time_label, xlim=(0, track.layout.duration / seconds))
    figure.align_ylabels()
    return finish(figure, show)


def _draw_markers(axes: np.ndarray, raw: Inst, channel: str, seconds: float) -> None:
    """Draw the annotations that are no faults, and name those that have room."""
    marks = [
        (
            (mark["onset"] - raw.first_time) / seconds,
            " ".join(mark["description"].split()),
        )
        for mark in raw.annotations
        if not is_fault(mark["description"])
        and not mark["description"].startswith(_OWN)
        and channel in (mark.get("ch_names") or [channel])
    ]
    times, few = [time for time, _ in marks], len(marks) <= _MOST_MARKERS
    for ax in axes if few else axes[:1]:
        style = {"transform": ax.get_xaxis_transform(), "color": COLORS["other"]}
        ax.vlines(times, 0 if few else 0.96, 1, lw=0.7, **style)
    last, room = (
        -np.inf,
        0.6 * raw.n_times / raw.info["sfreq"] / seconds / _MOST_MARKERS,
    )
    for time, text in marks:
        if time - last >= room:
            short = text[: _LONGEST_MARKER - 1] + "…"
            last, text = time, text if len(text) <= _LONGEST_MARKER else short
            place = {
                "transform": axes[0].get_xaxis_transform(),
                "rotation_mode": "anchor",
            }
            axes[0].text(time, 1.02, plain_text(text), rotation=35, fontsize=8, **place)


def plot_twin(track: Contents, channel: str, twin: np.ndarray, show: bool) -> Figure:
    """Draw the spectrograms of a channel and of its twin, in the same colours."""
    figure, axes = new_figure(2, 1, size=(11, 5.5), sharex=True, sharey=True)
    seconds, time_label = time_unit(track.layout.duration)
    simulated = Channel(twin.astype(np.float32), track.layout.sfreq)
    top = track.arrays["spectrogram_freqs"][-1]
    picture = Spectra(simulated, iv.as_intervals([0, len(twin)]), top).picture()
    _draw_spectrograms(axes[:, 0], track, channel, seconds, picture["spectrogram"])
    for ax, title in zip(axes[:, 0], ("recorded", "simulated twin"), strict=True):
        ax.set_title(plain_text(f"{channel}, {title}"), loc="left", fontsize=10)
    axes[1, 0].set_xlabel(time_label)
    return finish(figure, show)


def _draw_parameter(
    ax: Axes, name: str, times: np.ndarray, table: pd.DataFrame, factor: float
) -> None:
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
    _frame(ax, name, best)


def _frame(ax: Axes, name: str, values: pd.Series) -> None:
    """Set a parameter's scale, and limits that leave out the odd extreme."""
    least, most = values.quantile([0.01, 0.99])
    if name == "freq":
        ax.set_ylim(least - 0.5, most + 0.5)
    else:
        ax.set(yscale="log", ylim=(least / 2, most * 2))
        plain_log_ticks(ax.yaxis)


def _draw_spectrograms(
    axes: Sequence[Axes],
    track: Contents,
    channel: str,
    seconds: float,
    *more: np.ndarray,
) -> bool:
    """Draw a channel's, and others in its colours. Tell whether it had any signal."""
    factor, label = parameter_unit("power", track.layout, channel)
    own = track.arrays["spectrogram"][track.layout.ch_names.index(channel)]
    pictures = [decibels.T + 10 * np.log10(factor) for decibels in (own, *more)]
    for ax in axes:
        ax.set_ylabel("Frequency (Hz)")
    if np.isnan(own).all():
        say_empty(axes[0], "No signal")
        return False
    freqs = track.arrays["spectrogram_freqs"]
    low, high = np.nanpercentile(pictures[0], [3, 99])
    half = (freqs[1] - freqs[0]) / 2
    extent = (0, track.layout.duration / seconds, freqs[0] - half, freqs[-1] + half)
    style = {"origin": "lower", "aspect": "auto", "cmap": "magma", "extent": extent}
    for ax, picture in zip(axes, pictures, strict=True):
        ax.set_facecolor("0.75")
        image = ax.imshow(picture, vmin=low, vmax=high, **style)
    label = label.replace("(", "(dB re 1 ", 1)
    axes[0].figure.colorbar(image, ax=list(axes), pad=0.01, label=label)
    return True
