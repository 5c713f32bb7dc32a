"""The figure of the infraslow rhythm."""

from ..._util.drawn import Figure
from ...results import Contents
from ...viz import finish, new_figure
from .._spectra import chosen_rows, draw_spectra
from ._rhythm import RANGE


def plot_rhythm(own: Contents, channel: str | None, show: bool) -> Figure:
    """Draw the spectra of the usable rows, over the range that gives the strength."""
    rows = own.tables["main"]
    chosen = chosen_rows(rows, channel) & (rows["status"] == "ok").to_numpy()
    figure, ((ax,),) = new_figure(size=(6, 3.2))
    spectra, stages = own.arrays["spectra"][chosen], rows["stage"][chosen].tolist()
    draw_spectra(ax, own.arrays["freqs"], spectra, stages, "Too few long bouts")
    ax.axvspan(*RANGE, color="0.93", lw=0, zorder=0)
    ax.set(ylabel="Spectrum, over its mean", ylim=(0, None))
    return finish(figure, show)
