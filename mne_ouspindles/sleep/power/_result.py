"""The result of measuring band power."""

from ..._util.checks import check_option
from ..._util.drawn import Figure
from ...results import Result
from ...spindles import channels_label
from ._figures import plot_band_map, plot_spectra


class BandPower(Result, kind="band_power"):
    """A row per channel, stage and band, as :func:`band_power` returns them.

    ================= =================================================================
    ``band``          Its name, with the edges ``low`` and ``high`` in Hz
    ``power``         The spectrum's integral over the band: V² for EEG
    ``relative``      Its share of the power in ``params["total"]``
    ``minutes``       The time analysed
    ``status``        ``ok``, or why there are under 20 s
    ================= =================================================================

    Examples
    --------
    >>> import mne_ouspindles as ous
    >>> raw = ous.simulate_raw("night", 1800, 100, rng=0).raw
    >>> power = ous.band_power(raw, hypnogram=raw.annotations)
    >>> sorted(set(power.to_data_frame()["stage"]))
    ['N1', 'N2', 'N3', 'R', 'W']
    """

    def plot(self, *, channel: str | None = None, show: bool = True) -> Figure:
        """Draw each stage's spectrum, with the bands.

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
        return plot_spectra(self._contents, channel, show)

    def plot_topomap(
        self, band: str | None = None, *, relative: bool = False, show: bool = True
    ) -> Figure:
        """Draw a band's power on the scalp, a map per stage.

        Parameters
        ----------
        band : str | None
            Its name. By default sigma, or else the first.
        relative : bool
            Whether to draw the share of the total.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        bands = list(self.params["bands"])
        band = band or ("sigma" if "sigma" in bands else bands[0])
        check_option("band", band, bands)
        return plot_band_map(self._contents, band, relative, show)

    def headline(self) -> str:
        return f"{', '.join(self.params['bands'])}; {channels_label(self.ch_names)}"
