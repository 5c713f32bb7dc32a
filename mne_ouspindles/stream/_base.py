"""What sources and sinks are, and what passes between them and the runner."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from ._clock import Clock
from ._records import Decision, Suppression, Update
from ._tracker import Tracker


class Gap(NamedTuple):
    """Samples that a source has lost. With none it is a boundary.

    Examples
    --------
    A source of your own says what it lost, so that later samples keep their times:

    >>> import numpy as np
    >>> import mne_ouspindles as ous
    >>> second = np.random.default_rng(0).normal(0, 1e-5, (1, 100))
    >>> gap = ous.stream.Gap(50)
    >>> class Lossy(ous.stream.Source):
    ...     name, paced = "a simulated link", False
    ...     def open(self):
    ...         self.sfreq, self.ch_names, self.units = 100.0, ["Oz"], ["V"]
    ...         self.reads = iter([[second, gap, second]])
    ...     def read(self):
    ...         return next(self.reads, None)
    >>> summary = ous.stream.run(Lossy())
    >>> summary.duration, summary.n_lost
    (2.5, 50)
    """

    n_samples: int


class Tracked(NamedTuple):
    """Records from a device that runs the kernel itself, and its samples so far.

    An empty update is a sign of life, which keeps the runner from reconnecting.
    """

    update: Update
    n_samples: int


class Decided(NamedTuple):
    """Decisions of a device, whose sample 0 is the stream's sample ``origin``."""

    records: np.ndarray
    ch_names: Sequence[str]
    origin: int
    late: np.ndarray | None = None  # s from each plan to its output; NaN if none
    latency: float = 0.0  # of the device's trigger, for a run that has none


class Noticed(NamedTuple):
    """A notice of a device's trigger, at this time of the stream."""

    time: float
    trial: int
    kind: int
    reason: int


# Samples have the shape (n_channels, n_times), and text is a warning for the user.
Item = np.ndarray | Gap | Tracked | Decided | Noticed | Suppression | str


@dataclass(frozen=True)
class Stream:
    """What a run tells its sinks before the first sample.

    Attributes
    ----------
    name : str
        Of the source.
    sfreq : float
        Sampling rate in Hz.
    ch_names, units : list of str
        Each channel's name and SI unit.
    bands : dict
        The edges in Hz of each band, by its name.
    window, step : float
        In seconds.
    options : dict
        The keywords of the :class:`Tracker`.
    has_samples : bool
        False if the source delivers records only.
    tell : callable
        Sends a line of text to every sink's ``message``, from any thread.
    clock : Clock
        The stream's time on this computer's clocks.
    trigger : dict | None
        The rules of the run's :class:`Trigger`.
    markers : str | None
        The name of the task's marker stream.

    Examples
    --------
    >>> import mne_ouspindles as ous
    >>> class Header(ous.stream.Sink):
    ...     def open(self, stream):
    ...         self.stream = stream
    >>> raw = ous.simulate_raw(ous.OUProcess(2, 10, 2e-10), 120, 100, rng=0).raw
    >>> source = ous.stream.FileSource(raw, speed=None)
    >>> sink = Header()
    >>> summary = ous.stream.run(source, "alpha", sinks=[sink])
    >>> stream = sink.stream
    >>> stream.ch_names, stream.sfreq, stream.bands
    (['Cz'], 100.0, {'alpha': (8.0, 12.0)})
    """

    name: str
    sfreq: float
    ch_names: list[str]
    units: list[str]
    bands: Mapping[str, tuple[float, float]]
    window: float
    step: float
    options: Mapping[str, Any]
    has_samples: bool
    tell: Callable[[str], None]
    clock: Clock = field(default_factory=Clock)
    trigger: Mapping[str, Any] | None = None
    markers: str | None = None


class Source:
    """Where samples come from. Subclass it for a device of your own.

    Attributes
    ----------
    name : str
        For messages.
    sfreq : float
        Sampling rate in Hz. ``open`` must set it and the next two.
    ch_names, units : list of str
        Each channel's name and SI unit.
    paced : bool
        Whether samples come at their own pace. If not, the runner waits for slow sinks.
    has_samples : bool
        False for a device that runs the kernel itself and delivers records only.

    Examples
    --------
    A source of simulated alpha. ``read`` returns what has come since it was last
    called, and None at the end.

    >>> import mne_ouspindles as ous
    >>> class Simulated(ous.stream.Source):
    ...     name, paced = "simulated alpha", False
    ...     def open(self):
    ...         self.sfreq, self.ch_names, self.units = 100.0, ["Oz"], ["V"]
    ...         signal = ous.OUProcess(2, 10, 2e-10).simulate(90, 100, rng=0)
    ...         self.chunks = iter([chunk] for chunk in signal.reshape(-1, 1, 100))
    ...     def read(self):
    ...         return next(self.chunks, None)
    >>> ous.stream.run(Simulated(), "alpha").duration
    90.0
    """

    name = "the source"
    sfreq: float
    ch_names: list[str]
    units: list[str]
    paced = True
    has_samples = True

    def open(self) -> None:
        """Connect, and describe the channels."""
        raise NotImplementedError

    def start(self, stream: Stream) -> None:
        """Begin to deliver, now that the sinks are ready."""

    def read(self) -> list[Item] | None:
        """Wait briefly, and return what has arrived, in order; None at the end.

        Items are arrays of the shape ``(n_channels, n_times)``, which the runner may
        keep, a :class:`Gap`, or the text of a warning.
        """
        raise NotImplementedError

    def reconnect(self) -> None:
        """Try once to revive a silent source. OSError means not yet."""

    def close(self) -> None:
        """Let go of the device. It is called even if ``open`` failed."""

    @property
    def _is_live(self) -> bool:
        """Whether a second of the stream takes a second."""
        return self.paced

    def _take_stamp(self) -> tuple[int, float] | None:
        """Return a new sample's index and monotonic time, if arrival is not all."""
        return None

    # These three are for a device that runs the kernel itself.

    def _prepare(self, tracker: Tracker) -> None:
        """Take over the tracker's settings, before any sink is opened."""

    def _arm(self, trigger: Any) -> None:
        """Take over a trigger's rules, after ``_prepare``."""
        raise ValueError(f"No trigger can run on {self.name}.")

    def _finish(self) -> list[Item]:
        """Return what the end of the run completes."""
        return []


class Sink:
    """Where a run's output goes. Subclass it, and override what you need.

    ``open``, ``refresh`` and ``close`` run in the thread that called :func:`run`. The
    others run in order in a thread of the sink's own, so they never hold up
    acquisition. A sink that raises is dropped, and the run goes on.

    Examples
    --------
    >>> import mne_ouspindles as ous
    >>> class Frequencies(ous.stream.Sink):
    ...     def open(self, stream):
    ...         self.values = []
    ...     def update(self, update):
    ...         self.values += [round(e.freq) for e in update.estimates]
    >>> raw = ous.simulate_raw(ous.OUProcess(2, 10, 2e-10), 120, 100, rng=0).raw
    >>> source = ous.stream.FileSource(raw, speed=None)
    >>> sink = Frequencies()
    >>> summary = ous.stream.run(source, "alpha", sinks=[sink])
    >>> sink.values
    [10, 10, 10, 10, 10, 10, 10]
    """

    def open(self, stream: Stream) -> None:
        """Get ready for a stream."""

    def samples(self, data: np.ndarray, start: int) -> None:
        """Take read-only ``(n_channels, n_times)`` samples from index ``start`` on."""

    def gap(self, start: int, n_samples: int) -> None:
        """Note lost samples, or with none a boundary."""

    def update(self, update: Update) -> None:
        """Take the records that the samples so far have led to."""

    def message(self, time: float, text: str) -> None:
        """Take a warning or a notice, given at this time of the stream."""

    def decision(self, decision: Decision) -> None:
        """Take a decision of the trigger, once its fate is known."""

    def suppression(self, suppression: Suppression) -> None:
        """Take the start or the end of a suppression."""

    def gate(self, time: float, is_open: bool, reason: str) -> None:
        """Take the state of the trigger's gate, at the start and at each change.

        ``reason`` is ``"manual"``, ``"NREM"``, ``"not NREM"`` or ``"arousal"``.
        """

    def marker(self, time: float, text: str) -> None:
        """Take a marker that the user's task gave at this time of the stream."""

    def _date_first_sample(self, date: datetime) -> None:
        """Learn when a live stream began, which may have been before ``open``."""

    def refresh(self) -> None:
        """Do what needs the main thread. It is called up to 20 times a second."""

    def close(self) -> None:
        """Finish."""
