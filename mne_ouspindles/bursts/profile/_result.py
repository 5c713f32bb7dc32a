"""Burst duration, amplitude and rate across thresholds."""

import mne
import numpy as np
import pandas as pd
from mne.io import BaseRaw

from ..._util.checks import Rng, check_option
from ..._util.drawn import Figure
from ...model import OUProcess, simulate_spectrum
from ...recording import ALL
from ...results import add_to_raw, make_annotations
from .._base import ChannelResult, Tables, stack_channels
from .._figures import LABELS
from .._filtering import Envelope, Span, filter_envelope
from ._figures import plot_profile
from ._null import pink_control
from ._rules import ProfileRules
from ._spectrum import Spectrum, fit_spectra

FEATURES = ("duration", "amplitude", "rate")
_PREDICTED = 2000.0  # s of a focus that are simulated


class BurstProfile(ChannelResult, kind="burst_profile"):
    """The result of :func:`burst_profile`.

    ``to_data_frame()`` has a row per ``channel`` and ``percentile``: the
    ``threshold`` and mean ``amplitude`` (z-scored; ``amplitude_si`` in the channel's
    unit), mean ``duration`` (s), ``rate`` (1/s), the ``_sem`` of these three over
    segments, the ``count`` of bursts, the number left out as ``cut``, the ``minutes``
    analysed, and ``status``.

    ``summary()`` has the band (``peak_freq``, ``low``, ``high``) and its ``sd`` in the
    channel's unit; the ``count``, mean ``duration`` and ``rate`` of ``bursts``; and the
    ``cut_share`` over all thresholds.

    References
    ----------
    Duchet B, Ghezzi F, Weerasinghe G, et al. (2021). Average beta burst duration
    profiles provide a signature of dynamical changes between the ON and OFF medication
    states in Parkinson's disease. PLoS Computational Biology 17(7): e1009116.
    https://doi.org/10.1371/journal.pcbi.1009116

    Examples
    --------
    >>> import mne_ouspindles as ous
    >>> focus = ous.OUProcess(decay=4, freq=20, noise=1e-10)
    >>> raw = ous.simulate_raw(focus, 120, 250, rng=0).raw
    >>> profile = ous.burst_profile(raw, "beta")
    >>> profile.bursts[["onset", "duration"]].head(2).round(1)
       onset  duration
    0    0.8       0.5
    1    1.5       0.2
    >>> figure = profile.plot()
    """

    @property
    def bands(self) -> dict[str, tuple[float, float]]:
        """The pass band of each channel in Hz: the ``band`` for a second condition."""
        rows = self._tables["channels"].dropna(subset="low")
        return {row.channel: (row.low, row.high) for row in rows.itertuples()}

    @property
    def bursts(self) -> pd.DataFrame:
        """The bursts above their stage's ``burst_percentile``, one a row.

        ``onset``, ``duration`` and ``peak`` (a time) are in seconds. ``amplitude`` is
        the z-scored envelope's maximum, and ``amplitude_si`` the same in the
        channel's unit.
        """
        return self._tables["bursts"].copy()

    @property
    def density(self) -> pd.DataFrame:
        """The ``density`` of the z-scored envelope at each ``level``, with its SEM."""
        groups = self._tables["densities"].groupby(["channel", "level"], sort=False)
        return groups["density"].agg(density="mean", density_sem="sem").reset_index()

    def to_annotations(self, *, description: str = "burst") -> mne.Annotations:
        """Return ``bursts`` as annotations of the analysed Raw.

        Parameters
        ----------
        description : str
            Their label.

        Returns
        -------
        annotations : mne.Annotations
            Each names its channel.
        """
        return make_annotations(self._tables["bursts"], self.layout, description)

    def annotate(self, raw: BaseRaw, *, description: str = "burst") -> BaseRaw:
        """Add ``bursts`` to the annotations of a Raw, in place.

        Parameters
        ----------
        raw : mne.io.Raw
            The analysed recording, or a crop of it.
        description : str
            Their label.

        Returns
        -------
        raw : mne.io.Raw
            The same object.
        """
        return add_to_raw(raw, self._tables["bursts"], self.layout, description)

    def predict(
        self,
        focus: OUProcess,
        channel: str | None = None,
        *,
        background: bool = True,
        rng: Rng = 0,
    ) -> pd.DataFrame:
        """Compute the profile that an OU focus would have in a channel's place.

        The focus is simulated for 2000 s, and goes through the channel's filter and
        the same rules.

        Parameters
        ----------
        focus : OUProcess
            For instance one fitted by :func:`fit_ou`.
        channel : str | None
            By default, the channel with the most power in its band.
        background : bool
            Whether to add the background of the channel's spectrum, which shortens
            bursts. The focus must then be in the channel's unit.
        rng : int | numpy.random.Generator | None
            Seed or generator.

        Returns
        -------
        table : pandas.DataFrame
            The columns of ``to_data_frame()``.
        """
        return self._predict(focus, channel, background, rng)["main"]

    def pink_noise_control(self) -> pd.DataFrame:
        """Test the durations against those of 1/f noise through the same filter.

        Filtered noise has bursts too. A profile that does not differ from the noise's
        says nothing about a rhythm (Duchet et al., 2021).

        Returns
        -------
        table : pandas.DataFrame
            By ``channel`` and ``percentile``: the data's ``duration``, that of the
            ``noise`` with its ``noise_sem`` for a recording of this length, ``pvalue``,
            ``pvalue_fdr`` over the channel's thresholds, ``significant``, ``status``.
        """
        tables = [pink_control(self._contents, name) for name in self.ch_names]
        return pd.concat(tables, ignore_index=True)

    def _predict(
        self, focus: OUProcess, channel: str | None, background: bool, rng: Rng
    ) -> Tables:
        if not isinstance(focus, OUProcess):
            raise TypeError(f"focus must be an OUProcess; got {type(focus).__name__}.")
        row, sfreq = self._require(channel), self.layout.sfreq
        freqs = self._rows("spectrum", row["channel"])["freq"].to_numpy()
        rng = np.random.default_rng(rng)
        if np.isnan(row["low"]):
            radius = np.abs(focus.simulate(_PREDICTED, sfreq, rng=rng, analytic=True))
            spans = [Span(0, len(radius), ALL)]
            envelope = Envelope(sfreq, pieces=[radius], spans=spans, sd=1.0)
        else:
            sfreq = min(sfreq, 10 * max(row["high"], focus.freq))
            signal = focus.simulate(_PREDICTED, sfreq, rng=rng)
            psd, spectrum = focus.psd(freqs), Spectrum(self._contents, row["channel"])
            if background and spectrum.usable:
                noise = fit_spectra([spectrum])[0][0].background_psd(freqs)
                signal += simulate_spectrum(len(signal), sfreq, freqs, noise, rng)
                psd += noise
            pieces = [(Span(0, len(signal), ALL), signal)]
            envelope = filter_envelope(pieces, sfreq, (row["low"], row["high"]))
            envelope.freqs, envelope.psd = freqs, psd
        return stack_channels([row["channel"]], [self._rules.measure(envelope)])

    @property
    def _rules(self) -> ProfileRules:
        names = ("percentiles", "min_duration", "n_segments", "burst_percentile")
        return ProfileRules.checked(*(self.params[name] for name in names))

    def plot(
        self,
        *,
        channel: str | None = None,
        focus: OUProcess | None = None,
        show: bool = True,
    ) -> Figure:
        """Draw a channel's spectrum, its three profiles and its envelope's density.

        Parameters
        ----------
        channel : str | None
            By default, the channel with the most power in its band.
        focus : OUProcess | None
            A focus whose profiles, over the channel's background, are drawn too.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        row, model = self._choose(channel), None
        if focus is not None and row["status"] == "ok":
            model = self._predict(focus, row["channel"], True, 0)
        return plot_profile(self._contents, row, self.density, model, show)

    def plot_topomap(
        self, column: str = "duration", *, percentile: float = 75, show: bool = True
    ) -> Figure:
        """Draw one feature at one threshold on the scalp.

        Parameters
        ----------
        column : "duration" | "amplitude" | "rate"
            What to draw.
        percentile : float
            The nearest threshold of the profile is drawn, and named in the title.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        check_option("column", column, FEATURES)
        table = self._tables["main"]
        nearest = table["percentile"][(table["percentile"] - percentile).abs().idxmin()]
        rows, title = table[table["percentile"] == nearest], f"Percentile {nearest:g}"
        return self._scalp_map(rows, column, title, LABELS[column], show=show)

    def headline(self) -> str:
        bursts = self._tables["bursts"]
        mean = f", {bursts['duration'].mean():.3g} s on average" if len(bursts) else ""
        return (
            f"{self._count()}, {len(self.params['percentiles'])} thresholds; "
            f"{len(bursts)} bursts above percentile "
            f"{self.params['burst_percentile']:g}{mean}"
        )
