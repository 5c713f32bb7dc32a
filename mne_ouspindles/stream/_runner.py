"""Joining a source to a tracker, a trigger, sinks and callbacks."""

import threading
from collections.abc import Iterable
from contextlib import ExitStack
from typing import Any

from .._util.checks import check_positive
from ..recording import Bands
from ._base import Sink, Source, Stream
from ._clock import Clock
from ._markers import MarkerListener
from ._session import Callback, Session, Summary
from ._tracker import Tracker
from .stimulation import Stimulator, Trigger


def run(
    source: Source,
    band: Bands = "alpha",
    *,
    sinks: Iterable[Sink] = (),
    callbacks: Callback | Iterable[Callback] = (),
    duration: float | None = None,
    stop: threading.Event | None = None,
    trigger: Trigger | None = None,
    clock: Clock | None = None,
    markers: str | None = None,
    **options: Any,
) -> Summary:
    """Track a source until it ends, the time is up, or Ctrl-C is pressed.

    Acquisition, each sink and each callback have a thread of their own, so none can
    make another lose samples. A source that is silent for 3 s is reported and
    reconnected, for as long as that takes.

    Parameters
    ----------
    source : Source
        A :class:`BoardSource`, :class:`LSLSource`, :class:`FileSource` or
        :class:`DeviceSource`.
    band : str | tuple of float | list | dict
        One band or several, as for :class:`Tracker`.
    sinks : list of Sink
        Any of :class:`Terminal`, :class:`TableWriter`, :class:`RawWriter`,
        :class:`LSLOutlets`, :class:`LiveView` and :class:`TwinCheck`.
    callbacks : callable | list of callable
        Called with each :class:`Update` that holds something. What arrives while one is
        busy is joined into its next update. An exception gives one warning.
    duration : float | None
        Seconds of stream after which to stop, gaps and silence included.
    stop : threading.Event | None
        Set it, from any thread, to end the run.
    trigger : Trigger | None
        Rules for stimuli on the spindles of the first band.
    clock : Clock | None
        One to keep set during the run, for callbacks and other threads to ask.
    markers : str | None
        The name of an LSL marker stream, to record with the signal. Its markers
        ``trigger open``, ``trigger close`` and ``trigger auto`` move the gate.
    **options
        Keywords of :class:`Tracker`, such as ``window``, ``step``, ``phase`` and
        ``suppressions``.

    Returns
    -------
    summary : Summary
        Counts of samples, gaps and records.

    Raises
    ------
    RuntimeError
        At the end of the run, if a sink had to be dropped on the way.

    Examples
    --------
    Replay two minutes of simulated alpha as fast as possible:

    >>> import mne_ouspindles as ous
    >>> raw = ous.simulate_raw(ous.OUProcess(2, 10, 2e-10), 120, 100, rng=0).raw
    >>> source = ous.stream.FileSource(raw, speed=None)
    >>> found = []
    >>> summary = ous.stream.run(
    ...     source, "alpha", callbacks=lambda update: found.extend(update.estimates)
    ... )
    >>> round(found[-1].freq)
    10
    """
    sinks = list(sinks)
    callbacks = [callbacks] if callable(callbacks) else list(callbacks)
    if not isinstance(source, Source):
        raise TypeError(f"source must be a stream.Source; got {source!r}.")
    if wrong := [sink for sink in sinks if not isinstance(sink, Sink)]:
        raise TypeError(f"Each sink must be a stream.Sink; got {wrong[0]!r}.")
    if not all(map(callable, callbacks)):
        raise TypeError("Each callback must be callable.")
    for name, value, kind in ("trigger", trigger, Trigger), ("clock", clock, Clock):
        if not isinstance(value, kind | None):
            raise TypeError(f"{name} must be a stream.{kind.__name__}; got {value!r}.")
    if markers is not None and not source._is_live:
        raise ValueError("Markers need a live source, or a replay at a speed of 1.")
    if duration is not None:
        check_positive("duration", duration)

    clock = clock or Clock()
    clock._reset()

    with ExitStack() as stack:
        stack.callback(source.close)
        source.open()
        names = source.ch_names
        tracker = Tracker(source.sfreq, len(names), band, ch_names=names, **options)
        if tracker._rules and (others := set(source.units) - {"V"}):
            raise ValueError(
                f"Suppressions are defined in µV, but {source.name} has channels in "
                f"{others.pop()}. State their unit, or pick the EEG."
            )
        source._prepare(tracker)
        stop = stop or threading.Event()
        session = Session(source, tracker, trigger, clock, duration, stop)
        stream = Stream(
            name=source.name,
            sfreq=tracker.sfreq,
            ch_names=list(names),
            units=list(source.units),
            bands=tracker.bands,
            window=tracker.window,
            step=tracker.step,
            options=options | {"threshold": tracker.threshold},
            has_samples=source.has_samples,
            tell=session.tell,
            clock=clock,
            trigger=trigger.params if trigger else None,
            markers=markers,
        )
        if isinstance(session.stimulator, Stimulator):
            session.stimulator.start(stack)
        stack.callback(session.finish)
        session.attach(stream, sinks, callbacks)
        if markers is not None:
            listener = MarkerListener(markers, clock, session.mark, session.warn)
            stack.callback(listener.close)
        source.start(stream)
        session.supervise()
    if failures := [worker.failure for worker in session.sinks if worker.failure]:
        raise RuntimeError(" ".join(failures))
    return session.summary
