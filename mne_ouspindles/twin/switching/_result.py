"""The result of a switching fit."""

import mne
import numpy as np
import pandas as pd

from ..._util.checks import Rng, check_positive
from ..._util.drawn import Figure
from ..._util.log import warn
from ..._util.parallel import spawn_rngs
from ...model import SwitchingOU, simulate_spectrum
from ...recording import ALL, Inst
from ...results import Result
from ...spindles import Spindles, detect_spindles
from .._figures import plot_parameter_maps, row_name
from ..spectrum import check_same_data, find_row
from ._figures import Side, plot_twin
from ._rows import FITTED, SPREAD
from ._twin import simulate, spectrum, to_process

_ESTIMATES = tuple(name + end for name in FITTED for end in ("", "_low", "_high"))
COLUMNS = (
    *_ESTIMATES,
    *("variance", "quiet_decay", "quiet_noise", "evidence", "has_peak", "status"),
    *("minutes", *SPREAD, "n_kinds"),
)
KIND_COLUMNS = ("kind", "share", *_ESTIMATES, *SPREAD)
_COMPARED = 1800.0  # s of the twin whose events the figure counts


class SwitchingFit(Result, kind="switching_fit"):
    """A focus that is driven in episodes, per channel and stage.

    :func:`fit_ou` returns it for ``method="switching"``. Its table has ``decay``,
    ``freq`` and ``noise`` within an episode, ``episode_rate`` per second and
    ``episode_duration``, each with a 95 % interval. ``evidence`` is the natural
    logarithm of the odds against a signal without episodes. ``quiet_decay`` and
    ``quiet_noise`` hold between episodes, and ``variance`` is the focus's over all
    the time. Each episode has a frequency of its own: ``freq`` is their mean and
    ``freq_spread`` their SD, over the ``n_kinds`` of :attr:`kinds`.

    Examples
    --------
    >>> import mne_ouspindles as ous
    >>> focus = ous.SwitchingOU(2, 13, 3e-10, episode_rate=0.1, episode_duration=1)
    >>> raw = ous.simulate_raw(focus, 600, 100, rng=0).raw
    >>> fit = ous.fit_ou(raw, "sigma", method="switching")
    >>> fit.to_data_frame()[["freq", "episode_rate", "status"]].round(1)
       freq  episode_rate status
    0  13.0           0.1     ok
    >>> twin = fit.simulate(60, rng=0)  # a Raw
    """

    @property
    def kinds(self) -> pd.DataFrame:
        """A row for each kind of episode in the band, from the slowest ``kind``, 1.

        It has the kind's ``share`` of the episodes, and its own parameters with their
        intervals. The kinds of a channel and stage have one decay and one duration.
        """
        if "kinds" in self._tables:
            return self._tables["kinds"].copy()
        table = self._tables["main"]
        table = table[table["has_peak"]].assign(kind=1, share=1.0)
        return table.reindex(columns=["channel", "stage", *KIND_COLUMNS])

    def to_process(
        self, channel: str | None = None, *, stage: str | None = None
    ) -> SwitchingOU:
        """Return the fitted process of one channel and stage.

        Parameters
        ----------
        channel : str | None
            The channel. None will do if there is only one.
        stage : str | None
            The stage. None will do if there is only one.

        Returns
        -------
        process : SwitchingOU
            The process, in SI units. Two kinds are pooled into one.
        """
        return to_process(self._row(find_row(self._tables["main"], channel, stage)))

    def episode_probability(self) -> pd.DataFrame:
        """Return the probability of an episode through time, given all the signal.

        Returns
        -------
        probability : pandas.DataFrame
            A column per channel, indexed by ``time`` in seconds: eight rows a second
            for sigma. NaN marks what was left out, and stages without episodes.
        """
        values = self._arrays["probability"].T.astype(float).round(2)
        times = pd.Index(np.arange(len(values)) / self.params["rate"], name="time")
        return pd.DataFrame(values, times, self.ch_names)

    def simulate(
        self,
        duration: float | None = None,
        *,
        channel: str | None = None,
        stage: str | None = None,
        rng: Rng = None,
    ) -> mne.io.RawArray:
        """Simulate the recording's twin: each kind of episode, over the background.

        Parameters
        ----------
        duration : float | None
            Length in seconds. None is as long as the signal that was fitted.
        channel : str | None
            One channel. None takes all that have episodes, each drawn on its own.
        stage : str | None
            The stage. None will do if there is only one.
        rng : int | numpy.random.Generator | None
            Seed or generator.

        Returns
        -------
        raw : mne.io.RawArray
            The twin, with the recording's rate, channel names and types.
        """
        table, layout = self._tables["main"], self.layout
        names = self.ch_names if channel is None else [channel]
        rows = [find_row(table, name, stage) for name in names]
        kept = [row for row in rows if table["has_peak"][row]] or rows[:1]
        if duration is None:
            duration = 60 * table["minutes"][kept].max()
        sources = [self._sources(row) for row in kept]
        duration = check_positive("duration", duration)
        if lost := [table["channel"][row] for row in rows if row not in kept]:
            warn(
                f"The twin leaves out {', '.join(lost)}, where the fit found no "
                "episodes. The column 'status' says why."
            )
        # The channel may have been stored at a lower rate, and has nothing beyond.
        data, freqs = [], self._arrays["freqs"]
        freqs = np.append(freqs, freqs[-1] + freqs[1])
        seeds = spawn_rngs(rng, len(kept))
        for row, own, seed in zip(kept, sources, seeds, strict=True):
            signal = simulate(own, duration, layout.sfreq, seed)
            density = np.append(self._arrays["background"][row], 0)
            signal += simulate_spectrum(len(signal), layout.sfreq, freqs, density, seed)
            data.append(signal)
        names = list(table["channel"][kept])
        info = mne.create_info(names, layout.sfreq, [*map(layout.ch_type, names)])
        info["description"] = "Simulated by mne-ouspindles"
        return mne.io.RawArray(np.array(data), info, verbose="warning")

    def plot(
        self,
        inst: Inst | None = None,
        *,
        channel: str | None = None,
        stage: str | None = None,
        rng: Rng = 0,
        show: bool = True,
    ) -> Figure:
        """Draw the recording above its twin, and compare the spindles of both.

        Each kind of episode is shaded, over its mean frequency ± SD.

        Parameters
        ----------
        inst : Raw | Epochs | None
            The analysed data. Without it, the twin is compared by its spectrum alone.
        channel : str | None
            The channel. None takes the one with the clearest episodes.
        stage : str | None
            The stage. None takes the one with the clearest episodes.
        rng : int | numpy.random.Generator | None
            Seed of the twin.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        table = self._tables["main"]
        freqs, power = self._arrays["freqs"], self._arrays["power"]
        merit = np.arctan(table["evidence"].fillna(0)) + 4 * table["has_peak"]
        index = find_row(table, channel, stage, merit + 4 * (table["status"] == "ok"))
        row, sides, spectra = table.loc[index], [], {"recording": power[index]}
        if row["has_peak"]:
            if inst is not None:
                sides.append(self._recorded(inst, row))
            twin = self.simulate(
                _COMPARED, channel=row["channel"], stage=row["stage"], rng=rng
            )
            spans = np.array([[0.0, _COMPARED]])
            sides.append(self._side("Simulated twin", twin, row["channel"], spans))
            spectra["background"] = self._arrays["background"][index]
            spectra["twin"] = spectra["background"] + spectrum(
                self._sources(index), freqs
            )
        kinds = self.kinds.merge(table.loc[[index], ["channel", "stage"]])
        return plot_twin(self._contents, row, kinds, sides, spectra, show)

    def plot_topomap(self, column: str = "decay", *, show: bool = True) -> Figure:
        """Draw a parameter on the scalp, with a map per stage.

        Parameters
        ----------
        column : "decay" | "freq" | "noise" | "variance"
            What to draw. A cross marks a channel without episodes.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        table = self._tables["main"]
        return plot_parameter_maps(table, table["stage"], self.layout, column, show)

    def _row(self, index: int) -> pd.Series:
        row = self._tables["main"].loc[index]
        if not row["has_peak"]:
            raise ValueError(f"{row_name(row)} has no twin ({row['status']}).")
        return row

    def _sources(self, index: int) -> pd.DataFrame:
        """Return all that a row's twin adds to its steady background."""
        row = self._row(index)
        table = self._tables.get("sources", self._tables["main"])
        own = (table["channel"] == row["channel"]) & (table["stage"] == row["stage"])
        return table[own]

    def _recorded(self, inst: Inst, row: pd.Series) -> Side:
        check_same_data(inst, self.layout, row["channel"])
        spans = self._contents.rows("spans", row["channel"])
        spans = spans[spans["stage"] == row["stage"]][["onset", "duration"]]
        side = self._side(
            "Recording", inst, row["channel"], spans.to_numpy().cumsum(axis=1)
        )
        chance = self._arrays["probability"][self.ch_names.index(row["channel"])]
        return side._replace(probability=chance)

    def _side(self, name: str, inst: Inst, channel: str, spans: np.ndarray) -> Side:
        """Detect the spindles of one channel within spans of start and end times."""
        found: Spindles = detect_spindles(
            inst,
            tuple(self.params["band"]),
            picks=[channel],
            reject_by_annotation=self.params["reject_by_annotation"],
            verbose="error",
        )
        events = found.to_data_frame()
        inside = np.searchsorted(spans.ravel(), events["peak"], side="right") % 2 == 1
        return Side(name, inst, spans, events[inside])

    def headline(self) -> str:
        table, (low, high) = self._tables["main"], self.params["band"]
        good, head = table[table["status"] == "ok"], f"{low:g}–{high:g} Hz"
        if len(table) == 1 and not len(good):
            return f"{head}, {table['status'][0]}"
        head += f", episodes in {len(good)} of {len(table)} fits" * (len(table) > 1)
        if not len(good):
            return head
        stage = good.groupby("stage")["minutes"].sum().idxmax()
        mid = good[good["stage"] == stage][list(FITTED)].median()
        return (
            f"{head}, {f'in {stage} ' * (stage != ALL)}{60 * mid['episode_rate']:.1f} "
            f"episodes a minute of {mid['episode_duration']:.2f} s at "
            f"{mid['freq']:.1f} Hz, decay {mid['decay']:.2g}/s"
        )
