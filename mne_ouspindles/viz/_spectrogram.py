"""Power through time and frequency."""

import numpy as np

from .._util.drawn import Axes
from ..recording import Layout
from ._style import display_unit, plain_text, say_empty


def draw_spectrogram(
    ax: Axes,
    decibels: np.ndarray,
    freqs: np.ndarray,
    step: float,
    layout: Layout,
    channel: str,
) -> None:
    """Draw power (n_times, n_freqs) in dB of SI units; a row lasts ``step``."""
    factor, unit = display_unit(layout.unit(channel))
    power = decibels.astype(float) + 20 * np.log10(factor)
    if np.isfinite(power).any():
        low, high = np.nanpercentile(power, [3, 99])
        image = ax.imshow(
            power.T,
            origin="lower",
            aspect="auto",
            extent=(0, len(power) * step, -freqs[1] / 2, freqs[-1] + freqs[1] / 2),
            cmap="magma",
            vmin=low,
            vmax=high,
        )
        ax.figure.colorbar(image, ax=ax, label=f"Power (dB re 1 {unit}²/Hz)", pad=0.01)
    else:
        say_empty(ax, "No clean signal")
    ax.set(ylim=(0, freqs[-1]), ylabel=f"{plain_text(channel)}: frequency (Hz)")
