"""The figure of spindles on slow waves."""

import numpy as np

from ..._util.drawn import Axes, Figure
from ...recording import ALL
from ...results import Contents
from ...spindles import amplitude_unit, draw_mean_phase, draw_phases
from ...viz import COLORS, finish, new_figure, plain_text, say_empty

LABELS = {
    "locking": "Locking (pairwise phase consistency)",
    "vector_length": "Mean vector length",
    "share": "Share of spindles on a slow wave",
    "coupled": "Spindles on a slow wave",
}
_ARROWS = {ALL: COLORS["data"], "slow": COLORS["other"], "fast": COLORS["model"]}


def plot_coupling(own: Contents, channel: str, stage: str, show: bool) -> Figure:
    """Draw the map with the average wave over it, and the phases of one stage."""
    figure, ((ax, place),) = new_figure(1, 2, size=(10.5, 4.2), width_ratios=[3, 2])
    polar = figure.add_subplot(place.get_subplotspec(), projection="polar")
    place.remove()
    _draw_map(figure, ax, own, channel)
    events, rows = (own.rows(name, channel) for name in ("spindles", "main"))
    phases = events["phase"][events["stage"] == stage].dropna().to_numpy()
    title = f"{len(phases)} spindles on slow waves" + f" in {stage}" * (stage != ALL)
    polar.set_title(title, fontsize=10)
    draw_phases(polar, phases)
    for row in rows[rows["stage"] == stage].itertuples():
        if row.type in _ARROWS and row.status in ("ok", "looks inverted"):
            label = (
                f"{row.type.capitalize()}: {np.degrees(row.phase):.0f}°, locking "
                f"{row.locking:.2f}, p = {row.pvalue:.2g}"
            )
            color = _ARROWS[row.type]
            draw_mean_phase(polar, row.phase, row.vector_length, color, label)
            arc = np.linspace(row.phase_low, row.phase_high, 40)
            polar.plot(arc, np.full(40, row.vector_length), color=color, lw=1)
    if polar.lines:
        figure.legend(loc="outside lower right", frameon=False, ncols=3, fontsize=9)
    return finish(figure, show)


def _draw_map(figure: Figure, ax: Axes, own: Contents, channel: str) -> None:
    mapped = own.tables["mapped"]
    index = mapped["channel"].tolist().index(channel)
    times, freqs, count = (
        own.arrays["times"],
        own.arrays["freqs"],
        mapped["count"][index],
    )
    ax.set(xlabel="Time from the trough (s)", ylabel="Frequency (Hz)")
    ax.set_title(plain_text(f"{channel}: mean of {count} slow waves"), fontsize=10)
    if not count:
        say_empty(ax, "No slow waves with clean signal around them")
        return
    power = 100 * own.arrays["power"][index]
    low, high = own.params["spindle_band"]
    limit = np.abs(power[(freqs >= low - 1) & (freqs <= high + 1)]).max()
    half = (freqs[1] - freqs[0]) / 2
    image = ax.imshow(
        power,
        extent=(times[0], times[-1], freqs[0] - half, freqs[-1] + half),
        origin="lower",
        aspect="auto",
        interpolation="bilinear",
        cmap="RdBu_r",
        vmin=-limit,
        vmax=limit,
    )
    figure.colorbar(image, ax=ax, label="Power against its mean (%)", pad=0.02)
    factor, unit = amplitude_unit(own.layout, channel)
    wave, over = own.arrays["wave"][index] * factor, ax.twinx()
    over.plot(times, wave, color=COLORS["data"], lw=1.6)
    reach = 1.1 * np.abs(wave).max()
    over.set(ylabel=f"Average wave ({unit})", ylim=(-reach, reach))
