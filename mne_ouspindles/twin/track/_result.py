"""The result of tracking: estimates per window, and regimes."""

import mne
import pandas as pd
from mne.io import BaseRaw

from ..._util.checks import Rng
from ..._util.drawn import Figure
from ...recording import Inst
from ...results import Result, add_to_raw, make_annotations
from .._figures import plot_parameter_maps
from .._simulation import Draw, draw_raw
from ..spectrum import PARAMETERS
from ._check import DIFFERS, UNCHECKED
from ._figures import choose, plot_monitor, plot_track, plot_twin
from ._twin import draw_twin, has_twin


class OUTrack(Result, kind="ou_track"):
    """A focus per channel, band and sliding window. :func:`track_ou` returns it.

    References
    ----------
    Michel PO, Sun C, Jaffard S, Longrois D, Holcman D. Numerical twin with two
    dimensional Ornstein–Uhlenbeck processes of transient oscillations in EEG signal.

    Examples
    --------
    >>> import mne_ouspindles as ous
    >>> focus = ous.VaryingOU(lambda t: 2 + 4 * (t > 600), 10, 2e-10)
    >>> raw = ous.simulate_raw(focus, 1200, 100, rng=0).raw
    >>> track = ous.track_ou(raw, "alpha", window=60, step=10)
    >>> track.to_data_frame()[["time", "freq", "status"]].head(2).round()
       time  freq status
    0  60.0  10.0     ok
    1  70.0  10.0     ok
    >>> figure = track.plot()
    """

    @property
    def regimes(self) -> pd.DataFrame:
        """Stretches of constant parameters: ``onset``, ``duration`` and the focus."""
        return self._tables["regimes"].copy()

    def summary(self) -> pd.DataFrame:
        """Summarise each channel and band.

        Returns
        -------
        summary : pandas.DataFrame
            The numbers of ``windows`` and ``regimes``; the shares of windows that
            have a peak, that are ``nonstationary``, and (of those checked) in which
            the ``twin_differs``; and the median parameters.
        """
        table, keys = self._tables["main"], ["channel", "band"]
        differs = (table["twin"] == DIFFERS).where(table["twin"] != UNCHECKED)
        groups = table.assign(differs=differs.astype(float)).groupby(keys, sort=False)
        summary = groups.agg(
            windows=("time", "size"),
            has_peak=("has_peak", "mean"),
            nonstationary=("nonstationary", "mean"),
            twin_differs=("differs", "mean"),
            **{name: (name, "median") for name in PARAMETERS},
        )
        counts = self._tables["regimes"].groupby(keys).size()
        summary.insert(1, "regimes", counts.reindex(summary.index, fill_value=0))
        return summary.reset_index()

    def to_annotations(self) -> mne.Annotations:
        """Return the regimes as annotations of the analysed Raw.

        Returns
        -------
        annotations : mne.Annotations
            One per regime, on its channel, described as ``regime/BAND/NUMBER``.
        """
        return make_annotations(self._tables["regimes"], self.layout, self._labels())

    def annotate(self, raw: BaseRaw) -> BaseRaw:
        """Add the regimes to the annotations of a Raw, in place.

        Parameters
        ----------
        raw : mne.io.Raw
            The analysed recording, or a crop of it.

        Returns
        -------
        raw : mne.io.Raw
            The same object.
        """
        return add_to_raw(raw, self._tables["regimes"], self.layout, self._labels())

    def simulate(self, *, rng: Rng = None) -> mne.io.RawArray:
        """Draw the twin of the whole recording (Michel et al., Eq. 32–34).

        The tracked foci vary in time. Each half minute adds the foci, such as delta's,
        and the background that they leave of its spectrum. Suppressions stand where
        the recording had them. Faults and artefacts are bridged.

        Parameters
        ----------
        rng : int | numpy.random.Generator | None
            The seed.

        Returns
        -------
        twin : mne.io.RawArray
            Simulated data, as long as the recording, on independent channels. One
            that had no signal is flat and bad.
        """
        draws = {name: self._draw(name) for name in self.ch_names}
        return draw_raw(draws, self.layout, None, rng)

    def plot(
        self, *, channel: str | None = None, band: str | None = None, show: bool = True
    ) -> Figure:
        """Draw the parameters with their intervals, the regimes and the spectrogram.

        Parameters
        ----------
        channel : str | None
            The channel. None takes the one that most often has a peak.
        band : str | None
            The band, as the table names it. None chooses likewise.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure, after Fig. 5 of Michel et al.
        """
        return plot_track(self._contents, channel, band, show)

    def plot_monitor(
        self,
        inst: Inst | None = None,
        *,
        channel: str | None = None,
        band: str | None = None,
        show: bool = True,
    ) -> Figure:
        """Draw an operation on one time axis, as a monitor shows it.

        It has the spectrogram with the spectral edge, the suppressions with their
        ratio, and the focus's frequency, power and decay.

        Parameters
        ----------
        inst : mne.io.Raw | None
            The analysed data, whose annotations are drawn as markers.
        channel, band, show
            As in :meth:`plot`.

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        return plot_monitor(self._contents, inst, channel, band, show)

    def plot_twin(
        self, *, channel: str | None = None, rng: Rng = 0, show: bool = True
    ) -> Figure:
        """Draw the spectrogram of the recording above that of its twin.

        Parameters
        ----------
        channel : str | None
            The channel. None takes the one that most often has a peak.
        rng : int | numpy.random.Generator | None
            The seed of the twin.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        channel = choose(self._contents, channel, None)[0]
        twin = draw_raw({channel: self._draw(channel)}, self.layout, None, rng)
        return plot_twin(self._contents, channel, twin.get_data()[0], show)

    def plot_topomap(self, column: str = "decay", *, show: bool = True) -> Figure:
        """Draw the median of a parameter over time on the scalp, with a map per band.

        Parameters
        ----------
        column : "decay" | "freq" | "noise" | "variance"
            What to draw. A cross marks a channel without a peak.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        groups = self._tables["main"].groupby(["channel", "band"], sort=False)
        table = groups[[*PARAMETERS, "variance"]].median().reset_index()
        return plot_parameter_maps(table, table["band"], self.layout, column, show)

    def _draw(self, channel: str) -> Draw:
        if not has_twin(self._contents, channel):
            return None
        return lambda _, rng: draw_twin(self._contents, channel, rng)

    def _labels(self) -> list[str]:
        regimes = self._tables["regimes"]
        numbers = regimes.groupby(["channel", "band"]).cumcount() + 1
        return [
            f"regime/{b}/{n}" for b, n in zip(regimes["band"], numbers, strict=True)
        ]

    def _overview(self) -> pd.DataFrame:
        return self.summary()

    def headline(self) -> str:
        table, count = self._tables["main"], len(self._tables["regimes"])
        return (
            f"{', '.join(self.params['bands'])}, {len(table)} windows of "
            f"{self.params['window']:g} s, {table['has_peak'].sum()} with a peak, "
            f"{count} regime{'s' * (count != 1)}"
        )
