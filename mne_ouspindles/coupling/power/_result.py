"""The wavelet power of a recording."""

import numpy as np

from ..._util.checks import check_option
from ..._util.drawn import Figure
from ...results import Result
from ._figures import plot_bands, plot_power, plot_power_maps


class WaveletPower(Result, kind="wavelet_power"):
    """The result of :func:`wavelet_power`.

    ``to_data_frame()`` has a row per ``channel``, ``stage`` and ``band``: its edges
    ``low`` and ``high``, the mean ``power`` (V² for EEG), its share ``relative`` of all
    frequencies analysed, ``minutes`` and ``status``.

    References
    ----------
    Manasova D, Stankovski T. Neural cross-frequency coupling functions in sleep.

    Examples
    --------
    >>> import mne_ouspindles as ous
    >>> focus = ous.OUProcess(decay=2, freq=10, noise=2e-10)
    >>> raw = ous.simulate_raw(focus, 300, 100, rng=0).raw
    >>> power = ous.wavelet_power(raw)
    >>> power.to_data_frame()["band"].tolist()
    ['delta', 'theta', 'alpha', 'beta', 'gamma']
    >>> figure = power.plot()
    """

    @property
    def freqs(self) -> np.ndarray:
        """The wavelets' frequencies in Hz."""
        return self._arrays["freqs"].copy()

    @property
    def times(self) -> np.ndarray:
        """The centres of the stretches that ``density`` averages, in seconds."""
        edges = self._arrays["edges"]
        return (edges[1:] + edges[:-1]) / 2

    @property
    def density(self) -> np.ndarray:
        """Power per Hz, shape (n_channels, n_freqs, n_times); NaN if not analysed."""
        return self._arrays["density"].astype(float)

    def plot(self, *, channel: str | None = None, show: bool = True) -> Figure:
        """Draw the hypnogram, signal, wavelet power and spectra of a channel (Fig. 1).

        Parameters
        ----------
        channel : str | None
            By default the first of those with the most analysed time.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        return plot_power(self._contents, self._channel(channel), show)

    def plot_bands(self, *, channel: str | None = None, show: bool = True) -> Figure:
        """Draw each band's power per stage, as boxes over time (Fig. 1 D and E).

        Parameters
        ----------
        channel : str | None
            By default the first of those with the most analysed time.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        return plot_bands(self._contents, self._channel(channel), show)

    def plot_topomap(self, band: str | None = None, *, show: bool = True) -> Figure:
        """Draw a band's power on the scalp, a map per stage.

        Parameters
        ----------
        band : str | None
            The band's name. By default the first.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        band = next(iter(self.params["bands"])) if band is None else band
        check_option("band", band, self.params["bands"])
        return plot_power_maps(self._contents, band, show)

    def _channel(self, channel: str | None) -> str:
        if channel is None:
            main = self._tables["main"]
            return str(main.groupby("channel", sort=False)["minutes"].sum().idxmax())
        check_option("channel", channel, self.ch_names)
        return channel

    def headline(self) -> str:
        main, count = self._tables["main"], len(self.ch_names)
        return (
            f"{', '.join(self.params['bands'])}; {count} channel{'s' * (count != 1)}; "
            f"stages: {' '.join(main['stage'].unique())}"
        )
