"""Feeding a channel to the streaming kernel, and measuring each window's signal."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..._kernel.streaming import ESTIMATE, QUALITIES, StreamKernel, suppression_rules
from ..._util import intervals as iv
from ...recording import Channel, Spans
from ..spectrum import Focus
from ._check import measure_windows

_SCALED = [f"noise{end}" for end in ("", "_low", "_high")] + ["band_power"]
_WIDE = np.dtype(
    [(n, float if ESTIMATE[n].kind == "f" else np.int64) for n in ESTIMATE.names or ()]
)
_NOT_FINITE, _ARTEFACT = QUALITIES.index("not finite"), QUALITIES.index("artefact")
_BATCH_SAMPLES = 2**19  # of windows that are measured at once


# Gives the focus and status of a window's samples and record, by another estimator.
Refit = Callable[[np.ndarray, np.void], tuple[Focus, str]]


class Stretch(NamedTuple):
    """The windows of one band, between two boundaries of one channel."""

    records: np.ndarray  # the kernel's estimates, in the recording's samples and unit
    measured: np.ndarray  # what measure_windows gives, for windows without a fault
    refitted: dict[
        int, tuple[Focus, str]
    ]  # by another estimator, for those with a peak


class Fed:
    """A channel as the kernel gets it, which finds flat and clipped stretches itself.

    Its samples are infinite in artefacts, and NaN where they are withheld or missing.
    With a ``threshold`` the kernel leaves suppressions out.
    """

    def __init__(
        self,
        channel: Channel,
        spans: Spans,
        stages: Sequence[str],
        threshold: float | None,
    ) -> None:
        # A power of two brings any unit near one, and changes no bit of a result.
        self._unit, self._sfreq = 2.0 ** round(math.log2(channel.scale)), channel.sfreq
        self._rules = threshold and suppression_rules(
            threshold, channel.volt / self._unit
        )
        with np.errstate(over="ignore"):
            self._data = data = channel.samples * np.float32(1 / self._unit)
        data[np.isinf(data)] = np.nan
        for start, stop in iv.subtract(spans.unscreened, spans.clean):
            data[start:stop] = np.inf
        others = (own for stage, own in channel.stages.items() if stage not in stages)
        for start, stop in iv.union(*others):
            data[start:stop] = np.nan
        self._stretches = iv.split(iv.as_intervals([0, len(data)]), channel.cuts)

    def follow(
        self,
        band: tuple[float, float],
        new_kernel: Callable[..., StreamKernel],
        refit: Refit | None,
    ) -> list[Stretch]:
        """Track a band, afresh after each boundary."""
        return [
            self._follow(start, stop, band, new_kernel(suppressions=self._rules), refit)
            for start, stop in self._stretches.tolist()
        ]

    def _follow(
        self,
        start: int,
        stop: int,
        band: tuple[float, float],
        kernel: StreamKernel,
        refit: Refit | None,
    ) -> Stretch:
        data, length, unit = self._data[start:stop], kernel.window, self._unit
        records = kernel.process(data[None])[0].astype(_WIDE)
        found = Stretch(records, np.full((len(records), 4), np.nan), {})
        if not len(records):
            return found
        frames = np.lib.stride_tricks.sliding_window_view(data, length)
        starts = records["time"] - length
        records["time"] += start
        for name in _SCALED:
            records[name] *= unit**2
        for row in np.flatnonzero(records["faults"] & _NOT_FINITE).tolist():
            if np.isinf(frame := frames[starts[row]]).any():
                records["faults"][row] |= _ARTEFACT
                records["faults"][row] -= _NOT_FINITE * (not np.isnan(frame).any())
        sound = np.flatnonzero(records["faults"] == 0)
        size = max(_BATCH_SAMPLES // length, 1)
        for rows in (sound[i : i + size] for i in range(0, len(sound), size)):
            found.measured[rows] = measure_windows(
                frames[starts[rows]], self._sfreq, band
            )
        found.measured[:, 0] *= unit**2
        if refit:
            for row in np.flatnonzero(records["has_peak"]).tolist():
                samples = frames[starts[row]].astype(float) * unit
                found.refitted[row] = refit(samples, records[row])
        return found
