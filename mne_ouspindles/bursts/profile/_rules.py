"""From an envelope to the tables of its burst profile."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._util.checks import check_count, check_positive
from ..._util.log import warn
from ...recording import Layout
from .. import _features as features
from .._base import Tables, stack_channels
from .._filtering import Envelope

_MAX_SEGMENTS = 100
_MOSTLY_CUT = 0.2  # share of the bursts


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
        percentiles: ArrayLike | None = None,
        min_duration: float = 0.1,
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
        levels = np.full(len(self.percentiles), np.nan)
        density = np.full((n_segments, len(features.DENSITY_LEVELS)), np.nan)
        if ok:
            levels = features.thresholds(envelope.pieces, self.percentiles)
            density = features.densities(envelope.pieces, n_segments)
        sums = self._tally(envelope, envelope.pieces, levels)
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
            "threshold": levels,
            "amplitude_si": whole["amplitude"] * envelope.sd,
            "count": count.astype(np.int64),
            "cut": sums.cut_number.astype(np.int64),
            "minutes": envelope.seconds / 60,
            "status": envelope.status,
        }
        bursts = self._bursts(envelope)
        row = envelope.describe()
        row |= {
            "count": len(bursts),
            "duration": bursts["duration"].mean(),
            "rate": len(bursts) / seconds,
            "cut_share": sums.cut_share,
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
        pieces: Sequence[np.ndarray],
        levels: np.ndarray,
        events: list[np.ndarray] | None = None,
    ) -> features.Tally:
        return features.tally(
            pieces,
            envelope.sfreq,
            levels,
            self.min_duration,
            smooth=envelope.edges is not None,
            n_segments=self.n_segments,
            events=events,
        )

    def _bursts(self, envelope: Envelope) -> pd.DataFrame:
        """Return the single bursts, each above the percentile of its own stage."""
        stages = np.array([span.stage for span in envelope.spans], dtype=str)
        wanted, levels = np.array([self.burst_percentile]), {}
        for stage in set(stages):
            own = [envelope.pieces[i] for i in np.flatnonzero(stages == stage)]
            levels[stage] = features.thresholds(own, wanted)
        events: list[np.ndarray] = []
        for piece, stage in zip(envelope.pieces, stages, strict=True):
            self._tally(envelope, [piece], levels[stage], events)
        counts = [len(rows) for rows in events]
        start, length, peak, height = np.concatenate([np.empty((0, 4)), *events]).T
        origin = np.repeat([span.start for span in envelope.spans], counts)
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
    if names := mostly_cut(tables["channels"]):
        warn(
            f"Over {_MOSTLY_CUT:.0%} of the bursts of {', '.join(names[:5])} touch the "
            "end of a clean span and are left out. Long bursts are cut most often, so "
            "durations and rates are too low. Use longer epochs or the Raw."
        )
    return tables


def mostly_cut(table: pd.DataFrame) -> list[str]:
    """Return the channels whose spans are too short for their bursts."""
    return table["channel"][table["cut_share"] > _MOSTLY_CUT].tolist()
