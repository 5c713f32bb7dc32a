"""The figure of an event-wise fit, after Fig. 4 of Michel et al."""

from typing import TYPE_CHECKING

import numpy as np

from ..viz import COLORS, display_unit, finish, new_figure, plain_text, say_empty
from ._events import SCALES, decay_grid
from ._plot_fit import LEGEND, fit_title
from ._twin import parameter_unit

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ._fit import OUFit


def plot_loss(fit: "OUFit", row: int, show: bool) -> "Figure":
    """Draw the two loss surfaces, and the events of data and model."""
    values = fit._tables["main"].loc[row]
    figure, axes = new_figure(2, 2, size=(10, 7), height_ratios=(3, 2))
    figure.suptitle(plain_text(fit_title(fit, values)), fontsize=11)
    surfaces = fit._arrays["event_loss"][row]
    if np.isnan(surfaces).all():
        for ax in axes.flat:
            say_empty(ax, "No search")
        return finish(figure, show)

    factor, label = parameter_unit("noise", fit._layout, values["channel"])
    noises = factor * np.outer(fit._arrays["event_noise"][row], SCALES**2)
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

    factor, unit = display_unit(fit._layout.unit(values["channel"]))
    rates = fit._arrays["event_rates"][row]
    scales = {f"Amplitude ({unit})": factor, "Duration (s)": 1.0}
    laws = fit._arrays["event_laws"][row]
    for ax, (points, *shares), name in zip(axes[1], laws, scales, strict=True):
        for share, rate, kind in zip(shares, rates, ("data", "model"), strict=True):
            text = f"{kind.capitalize()}, {rate:.1f} events/min"
            ax.plot(scales[name] * points, share, color=COLORS[kind], label=text)
        ax.set(xlabel=name, ylabel="Share of events below")
        ax.legend(loc="lower right", **LEGEND)
    return finish(figure, show)
