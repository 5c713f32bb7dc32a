"""The result of measuring the infraslow rhythm."""

from ..._util.drawn import Figure
from ...results import Result
from ...spindles import channels_label, plot_summary_map
from ._figures import plot_rhythm


class InfraslowRhythm(Result, kind="infraslow"):
    """A row per channel and stage, as :func:`infraslow_rhythm` returns them.

    ============= =====================================================================
    ``peak_freq`` The highest peak within 0.01–0.04 Hz that stands out; else NaN
    ``strength``  The spectrum's mean in 0.01–0.03 Hz over that in 0.005–0.1 Hz. It is
                  1 for a flat spectrum. Slow drifts raise it too, without a peak
    ``windows``   Of 200 s, which overlap by about half
    ``status``    ``ok``, or why there are fewer than five
    ============= =====================================================================

    Examples
    --------
    >>> import mne_ouspindles as ous
    >>> raw = ous.simulate_raw("night", 1800, 100, rng=0).raw
    >>> rhythm = ous.infraslow_rhythm(raw, hypnogram=raw.annotations)
    >>> print(rhythm.to_data_frame()["strength"].round()[0])
    1.0
    """

    def plot(self, *, channel: str | None = None, show: bool = True) -> Figure:
        """Draw each stage's spectrum of the band's power.

        Parameters
        ----------
        channel : str | None
            By default the median over the channels.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        return plot_rhythm(self._contents, channel, show)

    def plot_topomap(self, *, show: bool = True) -> Figure:
        """Draw the strength on the scalp, a map per stage.

        Parameters
        ----------
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        table, label = self._tables["main"], "Infraslow strength"
        return plot_summary_map(table, "strength", label, self.layout, show)

    def headline(self) -> str:
        low, high = self.params["band"]
        return f"of the power at {low:g}–{high:g} Hz, {channels_label(self.ch_names)}"
