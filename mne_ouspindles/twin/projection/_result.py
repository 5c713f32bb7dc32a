"""The result of a projection: its tables, its twin and its components."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import mne
import numpy as np
import pandas as pd

from ..._util.checks import Rng, check_option, check_positive
from ..._util.drawn import Figure
from ...model import OUProcess
from ...recording import BANDS, Bands, Inst, name_bands
from ...results import Result
from .._figures import plot_parameter_maps
from .._simulation import simulate_twins
from ..spectrum import (
    EXPONENT,
    PARAMETERS,
    Bins,
    Focus,
    Twin,
    find_knee,
    find_row,
    power_error,
)
from ._components import split_signal
from ._figures import SLOPE_BANDS, plot_projection


class OUProjection(Result, kind="ou_projection"):
    """Foci over a background, per channel and stage. :func:`project_ou` returns it.

    References
    ----------
    Michel PO, Sun C, Jaffard S, Longrois D, Holcman D. Numerical twin with two
    dimensional Ornstein–Uhlenbeck processes of transient oscillations in EEG signal.

    Examples
    --------
    Simulate what the recording would be if its theta died away twice as fast:

    >>> import mne_ouspindles as ous
    >>> foci = [ous.OUProcess(2, 6, 2e-10), ous.OUProcess(3, 20, 1e-10)]
    >>> raw = ous.simulate_raw(foci, 300, 100, rng=0).raw
    >>> projection = ous.project_ou(raw)
    >>> [round(focus.freq) for focus in projection.to_processes()]
    [6, 20]
    >>> damped = projection.simulate(60, factors={"decay": 2}, band="theta", rng=0)
    """

    @property
    def background(self) -> pd.DataFrame:
        """The aperiodic part and the goodness of fit, per channel and stage.

        ``density`` is the background at 10 Hz. ``exponent``, with its 95 % interval,
        is minus its log–log slope over ``params["exponent_range"]``. Where it is close
        to ``floor + c / (knee**knee_exponent + f**knee_exponent)``, those three
        describe its shape. Elsewhere they are NaN.
        """
        table = self._tables["spectra"].copy()
        if "background" in self._arrays:
            bins = Bins.from_freqs(self._arrays["freqs"], self.params["segment"])
            curves = self._arrays["background"]
            table["density"] = [
                np.interp(10, bins.freqs, curve, np.nan, np.nan) for curve in curves
            ]
            shapes = [find_knee(bins, curve) for curve in curves]
            table[["knee", "floor", "knee_exponent"]] = shapes
        columns = [
            *("channel", "stage", "density", "exponent", "knee", "floor", "misfit"),
            *("misfit_pvalue", "minutes", "status", *EXPONENT[1:], "knee_exponent"),
        ]
        return table[[column for column in columns if column in table]]

    @property
    def spectra(self) -> pd.DataFrame:
        """Densities by ``freq``: ``power``, ``model``, ``foci`` and ``residual``.

        ``residual`` is the data's ``power`` less ``foci`` (Michel et al., Eq. 23).
        """
        keys, freqs = self._keys(), self._arrays["freqs"]
        foci = np.ravel(
            [Twin.load(self._contents, row).lines.sum(0) for row in keys.index]
        )
        power = self._arrays["power"].ravel()
        table = keys.loc[keys.index.repeat(len(freqs))].reset_index(drop=True)
        return table.assign(
            freq=np.tile(freqs, len(keys)),
            power=power,
            model=self._arrays["model"].ravel(),
            foci=np.where(np.isnan(power), np.nan, foci),
            residual=power - foci,
        )

    def band_errors(self, bands: Bands | None = None) -> pd.DataFrame:
        """Compare the spectra of data and model, band by band.

        Parameters
        ----------
        bands : list of band | dict | None
            None takes those of the projection, or else the named bands.

        Returns
        -------
        errors : pandas.DataFrame
            Per channel, stage and band: the data's ``power``; ``power_error``, the
            share of it that the model misses (Eq. 19); and ``wasserstein``, the
            distance in Hz between the two spectra, each scaled to unit power.
        """

        def measure(bins: Bins, inside: Any, power: Any, model: Any) -> tuple:
            shares = [np.cumsum(x[inside]) / x[inside].sum() for x in (power, model)]
            distance = np.abs(shares[0] - shares[1])[:-1] @ np.diff(bins.freqs[inside])
            error = power_error(power, model, inside)
            return power[inside].sum() / bins.segment, error, distance

        columns = ["power", "power_error", "wasserstein"]
        return self._per_band(bands, self.params["bands"] or BANDS, measure, columns)

    def slopes(self, bands: Bands | None = None) -> pd.DataFrame:
        """Fit ``log10 power = slope · log10 f + intercept`` between the peaks.

        Parameters
        ----------
        bands : list of band | dict | None
            None takes 1.8–4 and 6.5–8.1 Hz, as in Fig. 3 of Michel et al.

        Returns
        -------
        slopes : pandas.DataFrame
            ``slope`` and ``intercept`` per channel, stage and band, in SI units.
        """

        def measure(bins: Bins, inside: Any, power: Any, model: Any) -> tuple:
            log_freqs, log_power = np.log10([bins.freqs, power])[:, inside]
            return tuple(np.polyfit(log_freqs, log_power, 1))

        default = name_bands(SLOPE_BANDS, np.inf)
        return self._per_band(bands, default, measure, ["slope", "intercept"])

    def _per_band(
        self, bands: Bands | None, default: Any, measure: Any, columns: list[str]
    ) -> pd.DataFrame:
        bins = Bins.from_freqs(self._arrays["freqs"], self.params["segment"])
        named = default if bands is None else name_bands(bands, self.layout.sfreq)
        masks = {name: bins.within(edges) for name, edges in named.items()}
        if bands is not None and (bare := [n for n in masks if masks[n].sum() < 2]):
            low, high = self.params["fit_range"]
            raise ValueError(f"The fitted {low:g}–{high:g} Hz do not resolve {bare}.")
        rows = []
        for row, key in self._keys().iterrows():
            power, model = self._arrays["power"][row], self._arrays["model"][row]
            for name, inside in masks.items():
                known = inside.sum() >= 2 and np.isfinite(power).all()
                values = [np.nan] * len(columns)
                rows.append(
                    (
                        *key,
                        name,
                        *(measure(bins, inside, power, model) if known else values),
                    )
                )
        return pd.DataFrame(rows, columns=["channel", "stage", "band", *columns])

    def to_processes(
        self, channel: str | None = None, *, stage: str | None = None
    ) -> list[OUProcess]:
        """Return the foci of one channel and stage, by frequency.

        Parameters
        ----------
        channel : str | None
            The channel. None will do if there is only one.
        stage : str | None
            The stage. None will do if there is only one.

        Returns
        -------
        foci : list of OUProcess
            The foci, in SI units.
        """
        twin = Twin.load(self._contents, find_row(self._keys(), channel, stage))
        return [OUProcess(f.decay, f.freq, f.noise) for f in twin.foci]

    def simulate(
        self,
        duration: float | None = None,
        *,
        factors: Mapping[str, float] | None = None,
        band: str | None = None,
        stage: str | None = None,
        rng: Rng = None,
    ) -> mne.io.RawArray:
        """Simulate the twin: channels with the fitted foci, drift and background.

        The channels are independent. One that had no usable signal is flat and bad.

        Parameters
        ----------
        duration : float | None
            Length in seconds. None is that of the analysed data.
        factors : dict | None
            What to multiply ``decay``, ``freq`` or ``noise`` by. ``{"decay": 1.2}``
            raises the decay by 20 %, which lowers the variance σ/λ; adding
            ``"noise": 1.2`` keeps it. One seed gives the same kicks at any factors.
        band : str | None
            The ``band`` whose foci change. None changes all.
        stage : str | None
            The stage to simulate. None will do if there is only one.
        rng : int | numpy.random.Generator | None
            Seed or generator.

        Returns
        -------
        twin : mne.io.RawArray
            The simulated recording, at the rate of the analysed one.
        """
        layout, factors = self.layout, dict(factors or {})
        for name, factor in factors.items():
            check_option("A key of factors", name, PARAMETERS)
            check_positive(f"The factor of {name}", factor)
        if band is not None:
            check_option(
                "band", band, [b for b in self._tables["foci"]["band"].unique() if b]
            )
        twins = {}
        for channel in layout.ch_names:
            twin = Twin.load(self._contents, find_row(self._keys(), channel, stage))
            foci = [
                _scaled(focus, factors) if band in (None, name) else focus
                for name, focus in zip(twin.names, twin.foci, strict=True)
            ]
            if any(focus.freq >= layout.sfreq / 2 for focus in foci):
                raise ValueError(
                    f"The factor of freq moves a focus beyond {layout.sfreq / 2:g} Hz, "
                    "the Nyquist frequency."
                )
            twins[channel] = dataclasses.replace(twin, foci=foci)
        return simulate_twins(twins, layout, duration, rng)

    def components(self, inst: Inst) -> dict[str, Inst]:
        """Split a signal into its foci and a residual, which add up to it.

        Each focus is its expectation given the signal (a Wiener filter). Bad
        stretches, offsets and what lies outside the fitted range stay in the residual.

        Parameters
        ----------
        inst : Raw | Epochs
            Data with the projection's channels. If it has stages, the analysed data.

        Returns
        -------
        components : dict
            A loaded copy of ``inst`` per ``band`` that has a focus, and
            ``"residual"``.
        """
        return split_signal(self._contents, inst)

    def plot(
        self, *, channel: str | None = None, stage: str | None = None, show: bool = True
    ) -> Figure:
        """Draw the spectrum with its foci, the residual and the errors per band.

        Parameters
        ----------
        channel : str | None
            The channel. None takes the one where foci hold most of the power.
        stage : str | None
            The stage. None chooses likewise.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        foci, power = self._tables["foci"].query("band != ''"), self._arrays["power"]
        held = np.bincount(foci["row"], foci["noise"] / foci["decay"], len(power))
        merit = np.nan_to_num(held / power.sum(axis=1), nan=-1)
        row = find_row(self._keys(), channel, stage, merit)
        return plot_projection(
            self._contents, row, self.slopes(), self.band_errors(), show
        )

    def plot_topomap(
        self, column: str = "decay", *, stage: str | None = None, show: bool = True
    ) -> Figure:
        """Draw a parameter of each band's strongest focus on the scalp.

        Parameters
        ----------
        column : "decay" | "freq" | "noise" | "variance"
            What to draw. A cross marks a channel without a usable focus.
        stage : str | None
            The stage. None takes the one with most analysed minutes.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        spectra, table = self._tables["spectra"], self._tables["main"]
        stage = spectra["stage"][find_row(spectra, None, stage, spectra["minutes"])]
        table = table[(table["stage"] == stage) & (table["status"] == "ok")]
        table = table.sort_values("variance").groupby(["channel", "band"]).tail(1)
        table = table.sort_values("freq")
        titles = table["band"] + (
            f", {stage}" if spectra["stage"].nunique() > 1 else ""
        )
        return plot_parameter_maps(table, titles, self.layout, column, show)

    def _keys(self) -> pd.DataFrame:
        return self._tables["spectra"][["channel", "stage"]]

    def headline(self) -> str:
        peaks, n_spectra = self._tables["main"].query("has_peak"), len(self._keys())
        if n_spectra > 1 or not len(peaks):
            spectra = "1 spectrum" if n_spectra == 1 else f"{n_spectra} spectra"
            return f"{len(peaks)} foci in {spectra}"
        return ", ".join(
            f"{row.band} at {row.freq:.1f} Hz (decay {row.decay:.3g}/s"
            f"{', in doubt' * (row.status != 'ok')})"
            for row in peaks.itertuples()
        )


def _scaled(focus: Focus, factors: Mapping[str, float]) -> Focus:
    scaled = {name: getattr(focus, name) * factor for name, factor in factors.items()}
    return dataclasses.replace(focus, **scaled)
