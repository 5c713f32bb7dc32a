"""Outlets of Lab Streaming Layer for the results."""

import json
import math
from typing import Any

import numpy as np

from .._base import Sink, Stream
from .._liblsl import linger, load_lsl, marker_outlet
from .._records import Suppression, Update


class LSLOutlets(Sink):
    """Publish results on LSL outlets, stamped with their events' times.

    ``NAME-estimates`` has a sample per step. Its channels are labelled
    ``CHANNEL/BAND/FIELD``, for the numeric fields of :class:`Estimate`.
    ``NAME-spindles`` has a marker at each spindle's start and end: a
    :class:`Spindle` as JSON. Its stamp is the onset or the end, and that of estimates
    the end of their window. A replay at another speed than 1 is stamped as it is sent.
    Where suppressions are sought, ``NAME-suppressions`` has their markers likewise.

    Parameters
    ----------
    name : str
        The first part of the outlets' names.

    Examples
    --------
    While this runs, other programs can read ``demo-estimates`` and
    ``demo-spindles``:

    >>> import mne_ouspindles as ous
    >>> raw = ous.simulate_raw(ous.OUProcess(2, 10, 2e-10), 120, 100, rng=0).raw
    >>> source = ous.stream.FileSource(raw, speed=None)
    >>> outlets = ous.stream.LSLOutlets("demo")
    >>> ous.stream.run(source, "alpha", sinks=[outlets]).warnings
    []
    """

    _FIELDS = (
        *("time", "decay", "decay_low", "decay_high", "freq", "freq_low", "freq_high"),
        *("noise", "noise_low", "noise_high", "band_power", "misfit", "usable"),
        "has_peak",
    )

    def __init__(self, name: str = "ouspindles") -> None:
        self._lsl, self._name = load_lsl(), name
        self._outlets: list[Any] = []

    def open(self, stream: Stream) -> None:
        """Make the outlets."""
        keys = [(channel, band) for channel in stream.ch_names for band in stream.bands]
        self._keys = {key: row for row, key in enumerate(keys)}
        self._pending: dict[float, dict[int, list[float]]] = {}
        labels = [f"{c}/{band}/{field}" for c, band in keys for field in self._FIELDS]
        name = f"{self._name}-estimates"
        estimates = self._lsl.StreamInfo(name, "OU", len(labels), 0, "float64", name)
        estimates.set_channel_names(labels)
        markers = marker_outlet(self._lsl, f"{self._name}-spindles")
        self._outlets = [self._lsl.StreamOutlet(estimates), markers]
        if stream.options.get("suppressions"):
            self._outlets.append(marker_outlet(self._lsl, f"{self._name}-suppressions"))
        self._clock = stream.clock

    def _stamp(self, time: float) -> float:
        stamp = self._clock.to_lsl(time)
        return stamp if stamp > 0 else 0.0  # which LSL takes for now

    def update(self, update: Update) -> None:
        """Push markers at once, and a step's estimates when all have come."""
        events = [(s.onset, s) for s in update.onsets]
        events += [(s.onset + s.duration, s) for s in update.spindles]
        for time, spindle in events:
            text = json.dumps(spindle._asdict())
            self._outlets[1].push_sample([text], self._stamp(time))
        for estimate in update.estimates:
            rows = self._pending.setdefault(estimate.time, {})
            row = self._keys[str(estimate.channel), estimate.band]
            rows[row] = [getattr(estimate, field) for field in self._FIELDS]
            if len(rows) == len(self._keys):
                self._push(estimate.time)

    def suppression(self, suppression: Suppression) -> None:
        """Push its marker."""
        time = suppression.onset + suppression.duration * (
            suppression.status != "started"
        )
        for outlet in self._outlets[2:]:
            outlet.push_sample([json.dumps(suppression._asdict())], self._stamp(time))

    def _push(self, until: float) -> None:
        missing = [math.nan] * len(self._FIELDS)
        for moment in sorted(moment for moment in self._pending if moment <= until):
            rows = self._pending.pop(moment)
            sample = np.array([rows.get(row, missing) for row in self._keys.values()])
            self._outlets[0].push_sample(sample.ravel(), self._stamp(moment))

    def close(self) -> None:
        """Let the last samples leave, and withdraw the outlets."""
        linger(self._outlets)
        self._outlets = []
