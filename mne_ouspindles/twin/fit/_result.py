"""The result of a fit."""

import math

import mne

from ..._util.checks import Rng
from ..._util.drawn import Figure
from ..._util.log import warn
from ...model import OUProcess
from ...recording import Inst
from ...results import Result
from .._figures import plot_parameter_maps
from .._simulation import simulate_twins
from ..spectrum import PARAMETERS, find_row
from ._figures import fitted_twin, plot_fit, plot_loss


class OUFit(Result, kind="ou_fit"):
    """The focus of a band, per channel and stage. :func:`fit_ou` returns it.

    References
    ----------
    Michel PO, Sun C, Jaffard S, Longrois D, Holcman D. Numerical twin with two
    dimensional Ornstein–Uhlenbeck processes of transient oscillations in EEG signal.

    Examples
    --------
    >>> import mne_ouspindles as ous
    >>> focus = ous.OUProcess(decay=2, freq=10, noise=2e-10)
    >>> raw = ous.simulate_raw(focus, 300, 100, rng=0).raw
    >>> fit = ous.fit_ou(raw, "alpha")
    >>> row = fit.to_data_frame().iloc[0]
    >>> print(f"decay from {row.decay_low:.1f} to {row.decay_high:.1f} per second")
    decay from 1.9 to 2.4 per second
    >>> twin = fit.simulate(60, rng=0)  # a Raw
    """

    def to_process(
        self, channel: str | None = None, *, stage: str | None = None
    ) -> OUProcess:
        """Return the fitted focus of one channel and stage.

        Parameters
        ----------
        channel : str | None
            The channel. None will do if there is only one.
        stage : str | None
            The stage. None will do if there is only one.

        Returns
        -------
        focus : OUProcess
            The focus, in SI units.
        """
        table = self._tables["main"]
        row = table.loc[find_row(table, channel, stage)]
        if math.isnan(row["decay"]):
            raise ValueError(f"{row['channel']} has no focus: {row['status']}.")
        if row["status"] != "ok":
            warn(f"The focus of {row['channel']} is in doubt: {row['status']}.")
        return OUProcess(*row[list(PARAMETERS)])

    def simulate(
        self,
        duration: float | None = None,
        *,
        channel: str | None = None,
        stage: str | None = None,
        rng: Rng = None,
    ) -> mne.io.RawArray:
        """Simulate the twin: the focus, its drift and the fitted background.

        ``"moments"`` and ``"lorentzian"`` fit no background, so their twin has none.

        Parameters
        ----------
        duration : float | None
            Length in seconds. None is that of the analysed data.
        channel : str | None
            One channel. None takes all, each drawn on its own.
        stage : str | None
            The stage. None will do if there is only one.
        rng : int | numpy.random.Generator | None
            Seed or generator.

        Returns
        -------
        twin : mne.io.RawArray
            The simulated recording. A channel that had no signal is flat and bad.
        """
        table = self._tables["main"]
        twins = {
            name: fitted_twin(self._contents, find_row(table, name, stage))
            for name in (self.layout.ch_names if channel is None else [channel])
        }
        return simulate_twins(twins, self.layout, duration, rng)

    def plot(
        self,
        inst: Inst | None = None,
        *,
        channel: str | None = None,
        stage: str | None = None,
        rng: Rng = 0,
        show: bool = True,
    ) -> Figure:
        """Draw data and model: spectrum, autocorrelation, amplitudes and signal.

        Parameters
        ----------
        inst : Raw | Epochs | None
            The analysed data. With it, a stretch of it stands above a simulated one.
        channel : str | None
            The channel. None takes the one with the strongest focus.
        stage : str | None
            The stage. None takes the one with the strongest focus.
        rng : int | numpy.random.Generator | None
            Seed of the simulated stretch.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        return plot_fit(self._contents, inst, self._choose(channel, stage), rng, show)

    def plot_topomap(self, column: str = "decay", *, show: bool = True) -> Figure:
        """Draw a parameter on the scalp, with a map per stage.

        Parameters
        ----------
        column : "decay" | "freq" | "noise" | "variance"
            What to draw. A cross marks a channel whose status is not ``"ok"``.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        table = self._tables["main"].copy()
        table.loc[table["status"] != "ok", [*PARAMETERS, "variance"]] = math.nan
        return plot_parameter_maps(table, table["stage"], self.layout, column, show)

    def plot_loss(
        self, *, channel: str | None = None, stage: str | None = None, show: bool = True
    ) -> Figure:
        """Draw the loss of ``method="events"``, without the count and with it.

        Parameters
        ----------
        channel : str | None
            The channel. None takes the one with the strongest focus.
        stage : str | None
            The stage. None takes the one with the strongest focus.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure, with the events of data and model below.
        """
        if self.params["method"] != "events":
            raise ValueError("Only a fit with method='events' has a loss surface.")
        return plot_loss(self._contents, self._choose(channel, stage), show)

    def _choose(self, channel: str | None, stage: str | None) -> int:
        table = self._tables["main"]
        scale = self._arrays["scale"]
        merit = (table["variance"] / scale**2).where(table["status"] == "ok")
        merit = merit.fillna(table["has_peak"] - 1 - 1 / (2 + table["minutes"]))
        return find_row(table, channel, stage, merit)

    def headline(self) -> str:
        table, (low, high) = self._tables["main"], self.params["band"]
        peaks = table[table["status"] == "ok"]
        head = f"{low:g}–{high:g} Hz by {self.params['method']}"
        if len(table) == 1 and not len(peaks):
            return f"{head}, {table['status'][0]}"
        head += f", a usable focus in {len(peaks)} of {len(table)} fits" * (
            len(table) > 1
        )
        if not len(peaks):
            return head
        return (
            f"{head}, {'median ' * (len(peaks) > 1)}decay "
            f"{peaks['decay'].median():.3g}/s at {peaks['freq'].median():.2f} Hz, "
            f"misfit {peaks['misfit'].median():.1f}"
        )
