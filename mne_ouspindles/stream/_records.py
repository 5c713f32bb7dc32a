"""What a tracker reports, in seconds and in the signal's unit."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._kernel import streaming
from ..twin import window_status


class Estimate(NamedTuple):
    """One channel's fit to the window that ends at ``time``.

    ``decay`` (1/s), ``freq`` (Hz) and ``noise`` (unit²/s) come with 95 % intervals, and
    are NaN unless ``has_peak``; ``status`` is ``"ok"`` where they can be used, or says
    why not. ``band_power`` (unit²) includes the background. ``misfit`` is near 1 where
    the model describes the spectrum. ``quality`` is ``"good"`` or lists the faults in
    the window, and ``usable`` is the share of it that was fitted.

    Examples
    --------
    >>> import mne_ouspindles as ous
    >>> signal = ous.OUProcess(2, 10, 2e-10).simulate(120, 100, rng=0)
    >>> tracker = ous.stream.Tracker(100, 1, "alpha", ch_names=["Oz"])
    >>> estimate = tracker.process(signal[None]).estimates[-1]
    >>> estimate.channel, round(estimate.freq), estimate.status
    ('Oz', 10, 'ok')
    """

    channel: int | str
    band: str
    time: float
    decay: float
    decay_low: float
    decay_high: float
    freq: float
    freq_low: float
    freq_high: float
    noise: float
    noise_low: float
    noise_high: float
    band_power: float
    misfit: float
    usable: float
    has_peak: bool
    status: str
    quality: str


class Spindle(NamedTuple):
    """A spindle, whose start was announced at ``detected_at``.

    ``peak`` is a time, and ``amplitude`` is half of peak-to-peak in the band.
    ``status`` is ``"ok"``, ``"interrupted"`` if a gap or a fault cut it short, or
    ``"started"`` in an announcement, which describes what has been seen so far.

    Examples
    --------
    >>> import mne_ouspindles as ous
    >>> raw = ous.simulate_raw("night", 1800, 100, rng=0).raw
    >>> tracker = ous.stream.Tracker(100, 1, "sigma")
    >>> spindle = tracker.process(raw.get_data()).spindles[-1]
    >>> print(f"announced {spindle.detected_at - spindle.onset:.1f} s after its onset")
    announced 0.3 s after its onset
    """

    channel: int | str
    band: str
    method: str
    onset: float
    duration: float
    peak: float
    amplitude: float
    freq: float
    detected_at: float
    status: str


class Phase(NamedTuple):
    """The rhythm at the sample taken at ``time``; NaN with no spindle and no peak.

    ``phase`` is in radians, 0 at a crest and rising at ``freq``. The true phase is
    within ``phase_margin`` of it 95 % of the time, and so is the amplitude within its
    interval.

    Examples
    --------
    >>> import mne_ouspindles as ous
    >>> signal = ous.OUProcess(2, 10, 2e-10).simulate(120, 100, rng=0)
    >>> tracker = ous.stream.Tracker(100, 1, "alpha", phase=True)
    >>> now = tracker.process(signal[None]).phases[-1]
    >>> print(f"{now.phase:.0f} rad at {now.time:.2f} s")
    -1 rad at 119.99 s
    """

    channel: int | str
    band: str
    time: float
    phase: float
    phase_margin: float
    amplitude: float
    amplitude_low: float
    amplitude_high: float
    freq: float


class Suppression(NamedTuple):
    """A suppression, whose start was announced at ``detected_at``.

    ``type`` is ``"isoelectric"`` or ``"alpha"``. Each comes twice. ``status`` is first
    ``"started"``, with the duration so far. At its end it is ``"ok"``, or
    ``"interrupted"`` if a gap, a fault or a dropout cut it short.

    Examples
    --------
    A sink is told when a simulated suppression starts, and again when it ends:

    >>> import mne_ouspindles as ous
    >>> raw = ous.simulate_raw(ous.OUProcess(4, 10, 4e-10), 120, 100, rng=0).raw
    >>> raw[0, 6000:6600] = 0.03 * raw.get_data()[0, 6000:6600]
    >>> told = []
    >>> class Listener(ous.stream.Sink):
    ...     def suppression(self, suppression):
    ...         told.append(suppression)
    >>> source = ous.stream.FileSource(raw, speed=None)
    >>> summary = ous.stream.run(source, sinks=[Listener()], suppressions=True)
    >>> last = told[-1]
    >>> last.type, round(last.onset), round(last.duration)
    ('isoelectric', 60, 6)
    """

    channel: int | str
    type: str
    onset: float
    duration: float
    detected_at: float
    status: str


CONDITIONS = ("stimulus", "delayed", "sham")


class Decision(NamedTuple):
    """What a :class:`Trigger` made of the event announced at ``detected_at``.

    ``condition`` is ``"stimulus"``, ``"delayed"``, ``"sham"``, or ``"none"`` if the
    event gave no trial. ``status`` is ``"ok"``, or says why nothing came of it. The end
    of a sustained output has the condition ``"off"``, and says why if it was cut short.
    ``trial`` counts the trials before, and a trial's clicks share it.
    The output was due at ``planned`` and left at
    ``sent``, which is NaN for a sham. ``time`` is when the stimulus
    arrived, or a sham would have, and ``phase`` is what was expected for then, within
    ``phase_margin``.

    Examples
    --------
    >>> import mne_ouspindles as ous
    >>> raw = ous.simulate_raw("night", 1800, 100, rng=0).raw
    >>> trigger = ous.stream.Trigger(phase=0.0, latency=0.02, block=5, seed=0)
    >>> source = ous.stream.FileSource(raw, speed=None)
    >>> summary = ous.stream.run(source, "sigma", trigger=trigger)
    >>> first = next(d for d in trigger.decisions if d.status == "ok")
    >>> first.condition, round(first.time - first.planned, 3)  # the latency
    ('stimulus', 0.02)
    """

    channel: str
    band: str
    condition: str
    status: str
    trial: int
    detected_at: float
    decided_at: float
    planned: float
    sent: float
    time: float
    phase: float
    phase_margin: float
    amplitude: float
    freq: float


class Update(NamedTuple):
    """What one chunk or gap led to. Each field is a list of records, in order of time.

    A spindle is in ``onsets`` when it starts, and in ``spindles`` once it has ended.

    Examples
    --------
    >>> import mne_ouspindles as ous
    >>> signal = ous.OUProcess(2, 10, 2e-10).simulate(120, 100, rng=0)
    >>> update = ous.stream.Tracker(100, 1, "alpha").process(signal[None])
    >>> [round(estimate.time) for estimate in update.estimates]
    [60, 70, 80, 90, 100, 110, 120]
    """

    estimates: list[Estimate]
    spindles: list[Spindle]
    onsets: list[Spindle]
    phases: list[Phase]


_METHODS = {value: name for name, value in streaming.METHODS.items()}
_KINDS = {streaming.STARTED: "started", streaming.INTERRUPTED: "interrupted"}


def _same_nan(values: Sequence[float]) -> list[float]:
    """Use one NaN object throughout, so that equal records compare equal."""
    return [value if value == value else math.nan for value in values]


class Labeller:
    """Turns the kernel's arrays, one pair per band, into an :class:`Update`."""

    def __init__(
        self, sfreq: float, channels: Sequence[int | str], bands: Sequence[str]
    ) -> None:
        self._sfreq, self._channels, self._bands = sfreq, channels, bands

    def update(self, arrays: Sequence[tuple[np.ndarray, np.ndarray]]) -> Update:
        """Merge the bands' ``(estimates, spindles)`` in order of time."""
        update = Update([], [], [], [])
        spindles = []
        for band, (fits, events) in zip(self._bands, arrays, strict=True):
            update.estimates.extend(self._estimate(band, row) for row in fits.tolist())
            spindles += [self._spindle(band, row) for row in events.tolist()]
        update.estimates.sort(key=lambda estimate: estimate.time)
        for _, spindle in sorted(spindles, key=lambda pair: pair[0]):
            started = spindle.status == "started"
            (update.onsets if started else update.spindles).append(spindle)
        return update

    def phases(self, arrays: Sequence[np.ndarray], count: int) -> list[Phase]:
        """Label the bands' phases after ``count`` samples."""
        return [
            Phase(channel, band, (count - 1) / self._sfreq, *_same_nan(row))
            for band, rows in zip(self._bands, arrays, strict=True)
            for channel, row in zip(self._channels, rows.tolist(), strict=True)
        ]

    def suppressions(self, records: np.ndarray, origin: int = 0) -> list[Suppression]:
        """Label all but dropouts. Their sample 0 is the stream's ``origin``."""
        return [
            Suppression(
                channel=self._channels[channel],
                type=streaming.SUPPRESSIONS[code],
                onset=(origin + onset) / self._sfreq,
                duration=(end - onset) / self._sfreq,
                detected_at=(origin + detected) / self._sfreq,
                status=_KINDS.get(kind, "ok"),
            )
            for onset, end, detected, channel, kind, code in records.tolist()
            if code in streaming.SUPPRESSIONS
        ]

    def _estimate(self, band: str, row: tuple) -> Estimate:
        time, *values, channel, has_peak, status, faults = row
        head = (self._channels[channel], band, time / self._sfreq)
        verdict = window_status(streaming.STATUSES[status], *values[:3])
        tail = (bool(has_peak), verdict, streaming.QUALITIES[faults])
        return Estimate._make((*head, *_same_nan(values), *tail))

    def _spindle(self, band: str, row: tuple) -> tuple[int, Spindle]:
        onset, peak, end, detected, reported, size, freq, channel, kind, method = row
        return reported, Spindle(
            channel=self._channels[channel],
            band=band,
            method=_METHODS[method],
            onset=onset / self._sfreq,
            duration=(end - onset) / self._sfreq,
            peak=peak / self._sfreq,
            amplitude=size,
            freq=freq,
            detected_at=detected / self._sfreq,
            status=_KINDS.get(kind, "ok"),
        )
