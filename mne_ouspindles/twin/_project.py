"""The projection of a signal on several foci and a background."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import mne
import numpy as np
import pandas as pd

from .._util.checks import Rng, check_count, check_option, check_positive
from .._util.log import Verbose, with_verbose
from .._util.parallel import spawn_rngs
from ..io import Hypnogram, open_recording
from ..model import OUProcess
from ..recording import BANDS, Band, Inst, Picks, Reader
from ..results import Result
from ._bands import Bands, name_bands, rhythm_name
from ._components import RESIDUAL, split_signal
from ._spectra import Bins, choose_bins, choose_segment
from ._spectral_model import MAX_FOCI, Focus
from ._twin import (
    BACKGROUND,
    PARAMETERS,
    Fitted,
    Twin,
    find_row,
    fit_recording,
    power_error,
    store,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SLOPE_BANDS = ((1.8, 4.0), (6.5, 8.1))
_MAX_SAMPLES = 2**29  # of a simulation: 4 GiB


class OUProjection(Result, kind="ou_projection"):
    """Foci over a background, per channel and stage. :func:`project_ou` returns it."""

    @property
    def background(self) -> pd.DataFrame:
        """The aperiodic part and the goodness of fit, per channel and stage.

        The spectrum is ``floor + c / (knee**exponent + f**exponent)``, and
        ``density`` is its second term at 10 Hz.
        """
        columns = [*BACKGROUND, "misfit", "misfit_pvalue", "minutes", "status"]
        return self._tables["spectra"][["channel", "stage", *columns]].copy()

    @property
    def spectra(self) -> pd.DataFrame:
        """Densities by ``freq``: ``power``, ``model``, ``foci`` and ``residual``.

        ``residual`` is the data's ``power`` less ``foci`` (Michel et al., Eq. 23).
        """
        keys, freqs = self._keys(), self._arrays["freqs"]
        foci = np.ravel([Twin.load(self, row).lines().sum(0) for row in keys.index])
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
        named = default if bands is None else name_bands(bands, self._layout.sfreq)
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
        return Twin.load(self, find_row(self._keys(), channel, stage)).foci

    def simulate(
        self,
        duration: float | None = None,
        *,
        factors: Mapping[str, float] | None = None,
        band: str | None = None,
        stage: str | None = None,
        rng: Rng = None,
    ) -> mne.io.RawArray:
        """Simulate the twin: Gaussian channels with the fitted spectra.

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
        layout, factors = self._layout, dict(factors or {})
        seconds = layout.duration if duration is None else duration
        n_times = max(round(check_positive("duration", seconds) * layout.sfreq), 1)
        if n_times * len(layout.ch_names) > _MAX_SAMPLES:
            limit = _MAX_SAMPLES / len(layout.ch_names) / layout.sfreq
            raise ValueError(
                f"A twin of these channels may last {limit:.0f} s at most."
            )
        for name, factor in factors.items():
            check_option("A key of factors", name, PARAMETERS)
            check_positive(f"The factor of {name}", factor)
        if band is not None:
            check_option(
                "band", band, [b for b in self._tables["foci"]["band"].unique() if b]
            )
        info = mne.create_info(layout.ch_names, layout.sfreq, layout.ch_types)
        info["description"] = "Simulated: an Ornstein-Uhlenbeck twin (mne-ouspindles)"
        data = np.zeros((len(layout.ch_names), n_times))
        for index, seed in enumerate(spawn_rngs(rng, len(data))):
            channel = layout.ch_names[index]
            twin = Twin.load(self, find_row(self._keys(), channel, stage))
            foci = [
                _scaled(focus, factors) if band in (None, name) else focus
                for name, focus in zip(twin.names, twin.foci, strict=True)
            ]
            if any(focus.freq >= layout.sfreq / 2 for focus in foci):
                raise ValueError(
                    f"The factor of freq moves a focus beyond {layout.sfreq / 2:g} Hz, "
                    "the Nyquist frequency."
                )
            twin = dataclasses.replace(twin, foci=foci)
            data[index] = twin.simulate(n_times, layout.sfreq, seed)
            if twin.background is None:
                info["bads"].append(channel)
        return mne.io.RawArray(data, info, verbose="error")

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
        return split_signal(self, inst)

    def plot(
        self, *, channel: str | None = None, stage: str | None = None, show: bool = True
    ) -> "Figure":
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
        from ._plot_projection import plot_projection

        foci, power = self._tables["foci"].query("band != ''"), self._arrays["power"]
        held = np.bincount(foci["row"], foci["noise"] / foci["decay"], len(power))
        merit = np.nan_to_num(held / power.sum(axis=1), nan=-1)
        return plot_projection(
            self, find_row(self._keys(), channel, stage, merit), show
        )

    def plot_topomap(
        self, parameter: str = "decay", *, stage: str | None = None, show: bool = True
    ) -> "Figure":
        """Draw a parameter of each band's strongest focus on the scalp.

        Parameters
        ----------
        parameter : "decay" | "freq" | "noise" | "variance"
            What to draw. A cross marks a channel without a peak.
        stage : str | None
            The stage. None takes the one with most analysed minutes.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        from ._plot_fit import plot_parameter_maps

        spectra, table = self._tables["spectra"], self._tables["main"]
        stage = spectra["stage"][find_row(spectra, None, stage, spectra["minutes"])]
        table = table[(table["stage"] == stage) & table["has_peak"]]
        table = table.sort_values("variance").groupby(["channel", "band"]).tail(1)
        table = table.sort_values("freq")
        titles = table["band"] + (
            f", {stage}" if spectra["stage"].nunique() > 1 else ""
        )
        return plot_parameter_maps(table, titles, self._layout, parameter, show)

    def _keys(self) -> pd.DataFrame:
        return self._tables["spectra"][["channel", "stage"]]

    def _headline(self) -> str:
        peaks, n_spectra = self._tables["main"].query("has_peak"), len(self._keys())
        if n_spectra > 1 or not len(peaks):
            spectra = "1 spectrum" if n_spectra == 1 else f"{n_spectra} spectra"
            return f"{len(peaks)} foci in {spectra}"
        return ", ".join(
            f"{row.band} at {row.freq:.1f} Hz (decay {row.decay:.3g}/s)"
            for row in peaks.itertuples()
        )


def _scaled(focus: OUProcess, factors: Mapping[str, float]) -> OUProcess:
    return OUProcess(*(getattr(focus, n) * factors.get(n, 1.0) for n in PARAMETERS))


def _report(
    one: Fitted, bands: dict[str, tuple[float, float]] | None
) -> list[tuple[str, Focus, str]]:
    """Return the band, focus and status of each row that a spectrum gives."""
    if bands is not None:
        return [(name, *one.peak_in(edges)) for name, edges in bands.items()]
    peaks = one.fit.peaks() if one.fit else []
    found = [(rhythm_name(peak.freq), peak, "ok") for peak in peaks]
    return found or [("", *one.peak_in((0, np.inf)))]


@with_verbose
def project_ou(
    inst: Inst,
    bands: Bands | None = None,
    *,
    fit_range: Band | None = None,
    segment: float | None = None,
    max_foci: int = MAX_FOCI,
    picks: Picks = None,
    hypnogram: Hypnogram = None,
    stages: str | Sequence[str] | None = None,
    reject_by_annotation: bool = True,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> OUProjection:
    """Project a signal on several foci and an aperiodic background.

    The spectrum of each channel and stage becomes a sum of Lorentzians (Michel et
    al., Eq. 22) and a power law with a knee. All are fitted jointly by Whittle's
    likelihood, and an information criterion chooses the number of foci.

    Parameters
    ----------
    inst : Raw | Epochs
        The data, at least 10 s.
    bands : list of band | dict | None
        None reports every peak. Otherwise each band, by name or as ``(low, high)``
        in Hz, reports its strongest one, and other peaks count as background. A
        dict gives the bands names.
    fit_range : (float, float) | None
        The frequencies to fit, in Hz. None takes 0.5–40 Hz, widened to hold
        ``bands``, within the filters that ``inst.info`` records.
    segment : float | None
        Seconds per segment of the spectrum. Shorter clean spans are left out. None
        is 4 s, or the length of an epoch if that is less.
    max_foci : int
        The most foci per spectrum, up to 8.
    picks : str | array_like | slice | None
        Channels, as in MNE. None takes the good data channels.
    hypnogram : path-like | mne.Annotations | array_like | None
        Sleep stages. With them, each stage is fitted on its own.
    stages : str | list of str | None
        The stages to fit. None takes all.
    reject_by_annotation : bool
        Whether to leave out what ``BAD`` annotations cover.
    n_jobs : int | None
        Number of threads.
    verbose : bool | str | int | None
        MNE's log level.

    Returns
    -------
    projection : OUProjection
        A row per channel, stage and focus, with 95 % intervals. Where there is no
        peak the parameters are NaN, and ``status`` says why.
    """
    sfreq = Reader(inst).sfreq
    if check_count("max_foci", max_foci) > MAX_FOCI:
        raise ValueError(f"max_foci must be at most {MAX_FOCI}; got {max_foci}.")
    named = None if bands is None else name_bands(bands, sfreq)
    if named and {RESIDUAL, ""} & set(named):
        raise ValueError(f"A band needs a name other than '' and {RESIDUAL!r}.")
    edges = list((named or {}).values())
    low = min([0.5, *(band[0] for band in edges)])
    high = max([40.0, *(1.25 * band[1] for band in edges)])
    segment = choose_segment(inst, segment, low)
    bins = choose_bins(inst, segment, fit_range, (low, high), edges)
    recording = open_recording(
        inst,
        picks=picks,
        reject_by_annotation=reject_by_annotation,
        hypnogram=hypnogram,
        stages=stages,
        min_span=segment,
        n_jobs=n_jobs,
    )
    fits = fit_recording(recording, bins, max_foci=max_foci)
    reports = [_report(one, named) for one in fits]
    # A focus that lies in two bands is the first one's.
    names = [{focus: name for name, focus, _ in rows[::-1]} for rows in reports]
    tables, arrays = store(recording, bins, fits, names)
    tables["main"] = pd.DataFrame(
        {
            "channel": recording.ch_names[one.channel],
            "stage": one.stage,
            "band": name,
            **focus.columns(),
            "has_peak": status == "ok",
            "status": status,
        }
        for one, rows in zip(fits, reports, strict=True)
        for name, focus, status in rows
    )
    params = {
        "bands": named,
        "fit_range": bins.freqs[[0, -1]],
        "segment": segment,
        "max_foci": max_foci,
    }
    return OUProjection._from_recording(recording, tables, params=params, arrays=arrays)
