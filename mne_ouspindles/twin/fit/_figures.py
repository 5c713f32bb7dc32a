"""The figure of an event-wise fit, after Fig. 4 of Michel et al."""

import dataclasses

import numpy as np
import pandas as pd

from ..._util.checks import Rng
from ..._util.drawn import Axes, Figure
from ...recording import Inst
from ...results import Contents
from ...viz import COLORS, display_unit, finish, new_figure, plain_text, say_empty
from .._figures import LEGEND, parameter_unit, row_name, with_interval
from ..spectrum import AMPLITUDE_EDGES, PARAMETERS, Focus, Twin, check_same_data
from ._events import SCALES, decay_grid
from ._moments import ESTIMATORS, band_autocovariance

_STRETCH_CYCLES = 100


def plot_loss(fit: Contents, row: int, show: bool) -> Figure:
    """Draw the two loss surfaces, and the events of data and model."""
    values = fit.tables["main"].loc[row]
    figure, axes = new_figure(2, 2, size=(10, 7), height_ratios=(3, 2))
    figure.suptitle(plain_text(fit_title(fit, values)), fontsize=11)
    surfaces = fit.arrays["event_loss"][row]
    if np.isnan(surfaces).all():
        for ax in axes.flat:
            say_empty(ax, "No search")
        return finish(figure, show)

    factor, label = parameter_unit("noise", fit.layout, values["channel"])
    noises = factor * np.outer(fit.arrays["event_noise"][row], SCALES**2)
    decays = np.broadcast_to(decay_grid(fit.params["band"])[:, None], noises.shape)
    titles = ("Amplitude and duration", "Amplitude, duration and count")
    for ax, loss, title in zip(axes[0], surfaces, titles, strict=True):
        levels = np.linspace(0, 0.8, 17)
        filled = ax.contourf(decays, noises, loss - loss.min(), levels, extend="max")
        best = loss.argmin()
        ax.plot(
            decays.flat[best],
            noises.flat[best],
            "*",
            c=COLORS["model"],
            ms=12,
            label="Minimum",
        )
        ax.set(
            xscale="log", yscale="log", xlabel="Decay (1/s)", ylabel=label, title=title
        )
        ax.legend(loc="upper left", **LEGEND)
    figure.colorbar(filled, ax=axes[0], label="Loss above its minimum")

    factor, unit = display_unit(fit.layout.unit(values["channel"]))
    rates = fit.arrays["event_rates"][row]
    scales = {f"Amplitude ({unit})": factor, "Duration (s)": 1.0}
    laws = fit.arrays["event_laws"][row]
    for ax, (points, *shares), name in zip(axes[1], laws, scales, strict=True):
        for share, rate, kind in zip(shares, rates, ("data", "model"), strict=True):
            text = f"{kind.capitalize()}, {rate:.1f} events/min"
            ax.plot(scales[name] * points, share, color=COLORS[kind], label=text)
        ax.set(xlabel=name, ylabel="Share of events below")
        ax.legend(loc="lower right", **LEGEND)
    return finish(figure, show)


def fitted_twin(fit: Contents, row: int) -> Twin:
    """Return the model of a row, as its method has it."""
    values, twin = fit.tables["main"].loc[row], Twin.load(fit, row)
    if np.isfinite(values["decay"]) and fit.params["method"] != "likelihood":
        twin = dataclasses.replace(twin, foci=[Focus(*values[list(PARAMETERS)])])
        if fit.params["method"] in ESTIMATORS:
            twin = dataclasses.replace(twin, others=[], background=None)
    return twin


def plot_fit(
    fit: Contents, inst: Inst | None, row: int, rng: Rng, show: bool
) -> Figure:
    """Draw one channel and stage."""
    values, twin = fit.tables["main"].loc[row], fitted_twin(fit, row)
    figure, axes = new_figure(2, 3, size=(11, 6.2))
    figure.suptitle(plain_text(fit_title(fit, values)), fontsize=11)
    for ax in axes[1, 1:]:
        ax.remove()
    axes[1, 0].set_subplotspec(axes[1, 0].get_gridspec()[1, :])
    if np.isnan(fit.arrays["power"][row]).all():
        for ax in (*axes[0], axes[1, 0]):
            say_empty(ax, "No signal")
        return finish(figure, show)
    _draw_spectrum(axes[0, 0], fit, row, twin)
    _draw_autocorrelation(axes[0, 1], fit, row, twin)
    _draw_amplitudes(axes[0, 2], fit, row, twin)
    _draw_stretch(axes[1, 0], fit, row, twin, inst, rng)
    return finish(figure, show)


def fit_title(fit: Contents, values: pd.Series) -> str:
    """Return what was fitted, and the parameters with their intervals."""
    low, high = fit.params["band"]
    head = (
        f"{row_name(values)}: {low:g}–{high:g} Hz by {fit.params['method']}, "
        f"{values['minutes']:.1f} min"
    )
    if np.isnan(values["decay"]):
        return f"{head}\n{values['status']}"
    parts = []
    for name in PARAMETERS:
        parts.append(" ".join(with_interval(values, name, fit.layout)))
    if values.get("freq_spread", 0) > 0:
        head += f", frequency drifting by {values['freq_spread']:.2f} Hz (SD)"
    doubt = "" if values["status"] == "ok" else f"\n{values['status']}"
    return f"{head}\n{';   '.join(parts)}{doubt}"


def _draw_spectrum(ax: Axes, fit: Contents, row: int, twin: Twin) -> None:
    values, freqs = fit.tables["main"].loc[row], twin.bins.freqs
    factor, label = parameter_unit("power", fit.layout, values["channel"])
    power, model = (factor * fit.arrays[name][row] for name in ("power", "model"))
    ax.axvspan(*fit.params["band"], color="0.93", label="Band")
    ax.semilogy(freqs, power, color=COLORS["data"], lw=1, label="Data")
    ax.semilogy(freqs, model, color=COLORS["model"], label="Model")
    if twin.background and twin.foci:
        rest = factor * twin.rest(freqs)
        ax.semilogy(freqs, rest, "--", color=COLORS["muted"], label="Model less focus")
    used = power[twin.bins.used]
    ax.set(xlabel="Frequency (Hz)", ylabel=label, ylim=(used.min() / 3, used.max() * 3))
    ax.set_title(
        f"Spectrum (misfit {values['misfit']:.1f})"
        if fit.params["method"] == "likelihood"
        else "Spectrum"
    )
    ax.legend(**LEGEND)


def _draw_autocorrelation(ax: Axes, fit: Contents, row: int, twin: Twin) -> None:
    band = fit.params["band"]
    lags = np.linspace(0, min(twin.bins.segment / 3, 20 / sum(band)), 400)
    for name, color, label in (("power", "data", "Data"), ("model", "model", "Model")):
        curve = band_autocovariance(twin.bins, fit.arrays[name][row], band, lags)
        ax.plot(lags, curve / curve[0], color=COLORS[color], lw=1, label=label)
    ax.set(xlabel="Lag (s)", ylabel="Correlation", title="Autocorrelation in the band")
    ax.legend(**LEGEND)


def _draw_amplitudes(ax: Axes, fit: Contents, row: int, twin: Twin) -> None:
    factor, unit = display_unit(fit.layout.unit(fit.tables["main"]["channel"][row]))
    counts = fit.arrays["amplitudes"][row]
    levels = factor * fit.arrays["scale"][row] * AMPLITUDE_EDGES
    below = np.r_[0, np.cumsum(counts)] / max(counts.sum(), 1)
    model, band = fit.arrays["model"][row], fit.params["band"]
    variance = factor**2 * band_autocovariance(twin.bins, model, band, np.zeros(1))[0]
    top = max(levels[np.argmax(below >= 0.99)], 3.5 * np.sqrt(variance))
    edges = np.linspace(0, top, int(np.clip(np.sqrt(counts.sum()), 8, 40)))
    density = np.diff(np.interp(edges, levels, below)) / edges[1]
    ax.stairs(density, edges, fill=True, color="0.75", label="Data")
    radius = np.linspace(0, top, 200)
    rayleigh = radius / variance * np.exp(-(radius**2) / (2 * variance))
    ax.plot(radius, rayleigh, color=COLORS["model"], label="Model (Rayleigh)")
    ax.set(xlabel=f"Envelope ({unit})", ylabel=f"Density (per {unit})")
    ax.set_title("Amplitude in the band")
    ax.legend(**LEGEND)


def _draw_stretch(
    ax: Axes, fit: Contents, row: int, twin: Twin, inst: Inst | None, rng: Rng
) -> None:
    """Draw the middle of the longest clean span above a simulation, both filtered."""
    from scipy.signal import butter, sosfiltfilt

    layout, band, span = (
        fit.layout,
        fit.params["band"],
        fit.tables["spectra"].loc[row],
    )
    factor, unit = display_unit(layout.unit(span["channel"]))
    reader = None if inst is None else check_same_data(inst, layout, span["channel"])
    sfreq = (reader or layout).sfreq
    first, last = (int(span[end] * sfreq / layout.sfreq) for end in ("start", "stop"))
    wanted = round(2 * _STRETCH_CYCLES / sum(band) * sfreq)
    length = min(2 * wanted, last - first)
    start = (first + last - length) // 2
    signals = {"model": twin.simulate(length, sfreq, rng)}
    if reader:
        pick = reader.inst.ch_names.index(span["channel"])
        signals = {"data": reader.read([pick], start, start + length)[0]} | signals
    sos = butter(4, band, "bandpass", fs=sfreq, output="sos")
    margin = max(length - wanted, 0) // 2
    shown = slice(margin, length - margin)
    traces = {
        name: factor * sosfiltfilt(sos, signal, padlen=length - 1)[shown]
        for name, signal in signals.items()
    }
    gap = 2 * max(np.abs(trace).max() for trace in traces.values())
    times = (start + np.arange(length)[shown]) / sfreq
    labels = {"data": "Data", "model": "Model (simulated)"}
    if inst is not None:
        labels["model"] = f"Model (simulated, {gap:.3g} {unit} lower)"
    for level, (name, trace) in enumerate(traces.items()):
        ax.plot(
            times, trace - level * gap, color=COLORS[name], lw=0.7, label=labels[name]
        )
    ax.set(
        xlabel="Time (s)", ylabel=f"Signal in the band ({unit})", xlim=times[[0, -1]]
    )
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, **LEGEND)
