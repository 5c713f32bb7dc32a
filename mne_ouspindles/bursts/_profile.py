"""Burst duration, amplitude and rate across thresholds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import mne
import numpy as np
import pandas as pd
from mne.io import BaseRaw
from numpy.typing import ArrayLike

from .._util.checks import Rng, check_count, check_option, check_positive
from .._util.log import Verbose, warn, with_verbose
from ..io import Hypnogram
from ..model import OUProcess
from ..recording import ALL, Inst, Layout, Picks, Span
from ..results import add_to_raw, make_annotations
from . import _features as features
from ._base import ChannelResult, Tables, stack_channels
from ._envelope import BurstBand, Envelope, EnvelopeSource, filter_envelope

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FEATURES = ("duration", "amplitude", "rate")
_MAX_SEGMENTS = 100
_MOSTLY_CUT = 0.25  # share of the bursts
_PREDICTED = 2000.0  # s of a focus that are simulated


class BurstProfile(ChannelResult, kind="burst_profile"):
    """The result of :func:`burst_profile`.

    ``to_data_frame()`` has a row per ``channel`` and ``percentile``: the
    ``threshold`` and mean ``amplitude`` (z-scored; ``amplitude_si`` in the channel's
    unit), mean ``duration`` (s), ``rate`` (1/s), the ``_sem`` of these three over
    segments, the ``count`` of bursts, the number left out as ``cut``, the ``minutes``
    analysed, and ``status``.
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

    def to_annotations(self, description: str = "burst") -> mne.Annotations:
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

    def annotate(self, raw: BaseRaw, description: str = "burst") -> BaseRaw:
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
    def _rules(self) -> "ProfileRules":
        names = ("percentiles", "min_duration", "n_segments", "burst_percentile")
        return ProfileRules.checked(*(self.params[name] for name in names))

    def plot(
        self,
        channel: str | None = None,
        *,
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
        self, feature: str = "duration", *, percentile: float = 75, show: bool = True
    ) -> "Figure":
        """Draw one feature at one threshold on the scalp.

        Parameters
        ----------
        feature : "duration" | "amplitude" | "rate"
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

        check_option("feature", feature, FEATURES)
        table = self._tables["main"]
        nearest = table["percentile"][(table["percentile"] - percentile).abs().idxmin()]
        rows, title = table[table["percentile"] == nearest], f"Percentile {nearest:g}"
        return self._scalp_map(rows, feature, title, LABELS[feature], show=show)

    def _headline(self) -> str:
        bursts = self._tables["bursts"]
        mean = f", {bursts['duration'].mean():.3g} s on average" if len(bursts) else ""
        return (
            f"{self._count()}, {len(self.params['percentiles'])} thresholds; "
            f"{len(bursts)} bursts above percentile "
            f"{self.params['burst_percentile']:g}{mean}"
        )


@dataclass(frozen=True)
class ProfileRules:
    """What counts as a burst, and how the errors are taken."""

    percentiles: np.ndarray
    min_duration: float
    n_segments: int
    burst_percentile: float

    @classmethod
    def checked(
        cls,
        percentiles: ArrayLike | None,
        min_duration: float,
        n_segments: int = 5,
        burst_percentile: float = 75.0,
    ) -> "ProfileRules":
        """Make the rules from the user's arguments."""
        if check_count("n_segments", n_segments, least=2) > _MAX_SEGMENTS:
            raise ValueError(f"n_segments must be at most {_MAX_SEGMENTS}.")
        if check_positive("burst_percentile", burst_percentile) >= 100:
            raise ValueError("burst_percentile must be below 100.")
        return cls(
            features.check_percentiles(percentiles),
            check_positive("min_duration", min_duration, zero=True),
            int(n_segments),
            float(burst_percentile),
        )

    def measure(self, envelope: Envelope) -> Tables:
        """Return one channel's tables; an unusable envelope gives NaN and no bursts."""
        n_segments, ok = self.n_segments, envelope.status == "ok"
        levels = np.full(len(self.percentiles) + 1, np.nan)
        density = np.full((n_segments, len(features.DENSITY_LEVELS)), np.nan)
        if ok:
            wanted = np.append(self.percentiles, self.burst_percentile)
            levels = features.thresholds(envelope.pieces, wanted)
            density = features.densities(envelope.pieces, n_segments)
        sums = self._tally(envelope, levels[:-1])
        seconds = envelope.seconds if ok else np.nan
        count = sums.number.sum(0)
        whole = {
            "duration": sums.duration,
            "amplitude": features.ratio(sums.height.sum(0), count),
            "rate": count / seconds,
        }
        parts = {
            "duration": features.ratio(sums.seconds, sums.number),
            "amplitude": features.ratio(sums.height, sums.number),
            "rate": sums.number / (seconds / n_segments),
        }
        main = {
            "percentile": self.percentiles,
            **whole,
            **{f"{name}_sem": features.standard_error(parts[name]) for name in parts},
            "threshold": levels[:-1],
            "amplitude_si": whole["amplitude"] * envelope.sd,
            "count": count.astype(np.int64),
            "cut": sums.cut_number.astype(np.int64),
            "minutes": envelope.seconds / 60,
            "status": envelope.status,
        }
        bursts = self._bursts(envelope, levels[-1:])
        row = envelope.describe()
        row |= {
            "count": len(bursts),
            "duration": bursts["duration"].mean(),
            "rate": len(bursts) / seconds,
            "status": row.pop("status"),
        }
        return {
            "main": pd.DataFrame(main),
            "channels": pd.DataFrame([row]),
            "segments": _by_segment("percentile", self.percentiles, parts),
            "densities": _by_segment(
                "level", features.DENSITY_LEVELS, {"density": density}
            ),
            "spectrum": pd.DataFrame({"freq": envelope.freqs, "psd": envelope.psd}),
            "bursts": bursts,
        }

    def _tally(
        self,
        envelope: Envelope,
        levels: np.ndarray,
        events: list[np.ndarray] | None = None,
    ) -> features.Tally:
        return features.tally(
            envelope.pieces,
            envelope.sfreq,
            levels,
            self.min_duration,
            smooth=envelope.edges is not None,
            n_segments=self.n_segments,
            events=events,
        )

    def _bursts(self, envelope: Envelope, level: np.ndarray) -> pd.DataFrame:
        events: list[np.ndarray] = []
        self._tally(envelope, level, events)
        counts = [len(rows) for rows in events]
        start, length, peak, height = np.concatenate([np.empty((0, 4)), *events]).T
        origin = np.repeat([span.start for span in envelope.spans], counts)
        stages = np.array([span.stage for span in envelope.spans], dtype=str)
        return pd.DataFrame(
            {
                "onset": (origin + start) / envelope.sfreq,
                "duration": length / envelope.sfreq,
                "peak": (origin + peak) / envelope.sfreq,
                "amplitude": height,
                "amplitude_si": height * envelope.sd,
                "stage": np.repeat(stages, counts),
            }
        )


def _by_segment(
    name: str, axis: np.ndarray, columns: Mapping[str, np.ndarray]
) -> pd.DataFrame:
    segment, position = np.indices(next(iter(columns.values())).shape).reshape(2, -1)
    flat = {key: values.ravel() for key, values in columns.items()}
    return pd.DataFrame({"segment": segment, name: axis[position], **flat})


def join_profiles(layout: Layout, results: Sequence[Tables]) -> Tables:
    """Stack the channels' tables, and warn where many bursts were cut."""
    tables = stack_channels(layout.ch_names, results)
    if layout.epoch_length is not None:
        epoch, time = layout.locate(tables["bursts"]["onset"])
        tables["bursts"] = tables["bursts"].assign(epoch=epoch, epoch_time=time)
    if names := mostly_cut(tables):
        warn(
            f"Over {_MOSTLY_CUT:.0%} of the bursts of {', '.join(names[:5])} touch the "
            "end of a clean span and are left out. Long bursts are cut most often, so "
            "durations and rates are too low. Use longer epochs or the Raw."
        )
    return tables


def mostly_cut(tables: Mapping[str, pd.DataFrame]) -> list[str]:
    """Return the channels whose spans are too short for their bursts."""
    sums = tables["main"].groupby("channel", sort=False)[["count", "cut"]].sum()
    return sums.index[sums["cut"] > _MOSTLY_CUT * sums.sum(axis=1)].tolist()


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
