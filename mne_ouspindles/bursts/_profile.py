"""Burst duration, amplitude and rate across thresholds."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import mne
import numpy as np
import pandas as pd
from mne.io import BaseRaw
from numpy.typing import ArrayLike

from .._util.checks import Rng, check_option
from .._util.log import Verbose, with_verbose
from ..io import Hypnogram
from ..model import OUProcess
from ..recording import ALL, Inst, Picks, Span
from ..results import add_to_raw, make_annotations
from ._base import ChannelResult, Tables, stack_channels
from ._envelope import BurstBand, Envelope, EnvelopeSource, filter_envelope
from ._rules import ProfileRules, join_profiles

if TYPE_CHECKING:
    from matplotlib.figure import Figure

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
    """

    @property
    def bands(self) -> dict[str, tuple[float, float]]:
        """The pass band of each channel in Hz: the ``band`` for a second condition."""
        rows = self._tables["channels"].dropna(subset="low")
        return {row.channel: (row.low, row.high) for row in rows.itertuples()}

    @property
    def bursts(self) -> pd.DataFrame:
        """The bursts above ``burst_percentile``, one a row.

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
        return make_annotations(self._tables["bursts"], self._layout, description)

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
        return add_to_raw(raw, self._tables["bursts"], self._layout, description)

    def predict(
        self, focus: OUProcess, channel: str | None = None, *, rng: Rng = 0
    ) -> pd.DataFrame:
        """Compute the profile that an OU focus would have in a channel's place.

        The focus is simulated for 2000 s, without background, and goes through the
        channel's filter and the same rules.

        Parameters
        ----------
        focus : OUProcess
            For instance one fitted by :func:`fit_ou`.
        channel : str | None
            By default, the channel with the most power in its band.
        rng : int | numpy.random.Generator | None
            Seed or generator.

        Returns
        -------
        table : pandas.DataFrame
            The columns of ``to_data_frame()``.
        """
        return self._predict(focus, channel, rng)["main"]

    def _predict(self, focus: OUProcess, channel: str | None, rng: Rng) -> Tables:
        if not isinstance(focus, OUProcess):
            raise TypeError(f"focus must be an OUProcess; got {type(focus).__name__}.")
        row, sfreq = self._require(channel), self._layout.sfreq
        if np.isnan(row["low"]):
            radius = np.abs(focus.simulate(_PREDICTED, sfreq, rng=rng, analytic=True))
            spans = [Span(0, len(radius), ALL)]
            envelope = Envelope(sfreq, pieces=[radius], spans=spans, sd=1.0)
        else:
            sfreq = min(sfreq, 10 * max(row["high"], focus.freq))
            signal = focus.simulate(_PREDICTED, sfreq, rng=rng)
            pieces = [(Span(0, len(signal), ALL), signal)]
            envelope = filter_envelope(pieces, sfreq, (row["low"], row["high"]))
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
    ) -> "Figure":
        """Draw a channel's spectrum, its three profiles and its envelope's density.

        Parameters
        ----------
        channel : str | None
            By default, the channel with the most power in its band.
        focus : OUProcess | None
            A focus whose predicted profiles are drawn beside the data's.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        from ._figures import plot_profile

        return plot_profile(self, self._choose(channel), focus, show)

    def plot_topomap(
        self, column: str = "duration", *, percentile: float = 75, show: bool = True
    ) -> "Figure":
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
        from ._figures import LABELS

        check_option("column", column, FEATURES)
        table = self._tables["main"]
        nearest = table["percentile"][(table["percentile"] - percentile).abs().idxmin()]
        rows, title = table[table["percentile"] == nearest], f"Percentile {nearest:g}"
        return self._scalp_map(rows, column, title, LABELS[column], show=show)

    def _headline(self) -> str:
        bursts = self._tables["bursts"]
        mean = f", {bursts['duration'].mean():.3g} s on average" if len(bursts) else ""
        return (
            f"{self._count()}, {len(self.params['percentiles'])} thresholds; "
            f"{len(bursts)} bursts above percentile "
            f"{self.params['burst_percentile']:g}{mean}"
        )


@with_verbose
def burst_profile(
    inst: Inst,
    band: BurstBand = "beta",
    *,
    around_peak: bool | None = None,
    percentiles: ArrayLike | None = None,
    min_duration: float = 0.1,
    n_segments: int = 5,
    burst_percentile: float = 75.0,
    picks: Picks = None,
    hypnogram: Hypnogram = None,
    stages: str | Sequence[str] | None = None,
    reject_by_annotation: bool = True,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> BurstProfile:
    """Measure the mean duration, amplitude and rate of bursts across thresholds.

    A burst is a run of the z-scored Hilbert envelope above one of its percentiles
    (Duchet et al., 2021). One that touches a boundary, a bad stretch or a change of
    stage has no known duration: it is left out, and counted in the column ``cut``.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs
        At least 5 s of data.
    band : str | (float, float) | dict | None
        A name selects ±3 Hz around each channel's peak within that band. Edges in Hz
        are the pass band as given, and a dict gives them by channel: the ``bands`` of
        another condition. With None the samples are an envelope already, and are
        neither filtered nor z-scored.
    around_peak : bool | None
        True looks for the peak within given edges too; False keeps a named band whole.
    percentiles : array_like | None
        The thresholds. By default the 20th to the 95th percentile, in steps of 5.
    min_duration : float
        The shortest burst, in seconds. It may be 0.
    n_segments : int
        The number of equal parts of the clean time that give the standard errors.
    burst_percentile : float
        The threshold whose single bursts the result keeps.
    picks : str | list | slice | None
        Channels, as in MNE. By default the good brain channels.
    hypnogram : path-like | mne.Annotations | sequence | None
        Sleep stages.
    stages : str | list of str | None
        The stages to pool. By default all of them.
    reject_by_annotation : bool
        Whether to leave out stretches annotated as bad.
    n_jobs : int | None
        The number of threads, over channels.
    verbose : bool | str | int | None
        MNE's log level.

    Returns
    -------
    profile : BurstProfile
        The profiles, the envelope's density and the bursts at one threshold.
    """
    rules = ProfileRules.checked(
        percentiles, min_duration, n_segments, burst_percentile
    )
    source = EnvelopeSource(
        inst,
        band,
        around_peak,
        picks=picks,
        hypnogram=hypnogram,
        stages=stages,
        reject_by_annotation=reject_by_annotation,
        n_jobs=n_jobs,
    )
    results = source.recording.map_channels(
        lambda channel, pieces: rules.measure(source.envelope(channel, pieces)),
        message="Measuring bursts",
    )
    return BurstProfile._from_recording(
        source.recording,
        join_profiles(source.recording.layout, results),
        params=source.params | vars(rules),
    )
