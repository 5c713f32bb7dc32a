"""A device that runs the kernel itself, as a source."""

import os
import time
from collections.abc import Sequence
from typing import Any

import mne
import numpy as np

from ..._kernel import streaming
from ..._util.checks import check_count, check_positive
from ..._util.files import PathLike
from ..._util.log import warn
from ...recording import Picks, resolve_picks
from .._base import Gap, Item, Source, Stream, Tracked
from .._records import Update
from .._tracker import Tracker
from . import _wire
from ._feed import MAX_CHANNELS, Feeder
from ._health import Health, describe_fault
from ._link import Link
from ._reports import Reports
from ._request import OlderFirmwareError, Request

_BEAT = 0.5  # s between two signs of life
_QUIET, _LAST_WORDS = 3.0, 30.0  # s to wait for a stop: in silence, and in all


class DeviceSource(Source):
    """The firmware or the Pi program of ``firmware_bridge``, by the wire protocol.

    The device tracks one band, and sends records but no signal. Firmware takes its
    settings from :func:`run`, and is set up again after a reset. The Pi program keeps
    its own, which those of the run must equal.

    With a :class:`Trigger`, the device decides, and its pin gives the pulses.
    Without one, the pin is high while any channel has a spindle, for 3 s at most.

    Parameters
    ----------
    port : path-like
        A serial port, or a file or named pipe with what a device has sent.
    baudrate : int
        Of the serial port.
    feed : Source | None
        Samples to send to the device, in place of those of its own converter.
    ch_names : list of str | None
        For all the device's channels. ``EEG 1`` and so on, or the feed's, by default.
    picks : list of str | list of int | None
        The channels whose records to keep. Without a trigger the pin follows all.
    host_timeout : float | None
        Seconds after which a device that no longer hears from this computer holds its
        pin low, from 0.2 to 3600. With None it goes on, and nothing logs its pulses.

    Examples
    --------
    The port is opened only by :func:`run`, which needs the device:

    >>> import mne_ouspindles as ous
    >>> source = ous.stream.DeviceSource("/dev/ttyACM0", ch_names=["C3", "C4"])
    >>> source.has_samples
    False
    >>> ous.stream.run(source, "sigma", duration=60)  # doctest: +SKIP
    """

    has_samples = False

    def __init__(
        self,
        port: PathLike,
        *,
        baudrate: int = 115200,
        feed: Source | None = None,
        ch_names: Sequence[str] | None = None,
        picks: Picks = None,
        host_timeout: float | None = 3.0,
    ) -> None:
        if host_timeout is not None:
            check_positive("host_timeout", host_timeout)
            if not 0.2 <= host_timeout <= 3600:
                raise ValueError(
                    f"host_timeout must be from 0.2 to 3600 s; got {host_timeout:g}."
                )
        self._timeout = float(host_timeout or 0)
        if feed is not None and not (isinstance(feed, Source) and feed.has_samples):
            raise TypeError(f"feed must be a stream.Source of samples; got {feed!r}.")
        self._port, self._baudrate = os.fspath(port), check_count("baudrate", baudrate)
        self._link = Link(self._port, self._baudrate)
        self._feed, self._given_names, self._picks = feed, ch_names, picks
        self.name = f"the device {self._port}"
        self.paced = not self._link.is_file

    def open(self) -> None:
        """Connect, and ask the device what it has."""
        self._link = link = Link(self._port, self._baudrate)
        self._following = False
        self._feeder: Feeder | None = None
        self._trigger: Any = None
        link.open()
        # What a board has sent since power-on begins before its run does.
        status = link.ask(_wire.QUERY, b"", lambda s: not link.one_way or s["state"])
        self._fixed = link.one_way or status["state"] == _wire.FIXED
        self._has_gate = link.health is not None and not self._fixed
        fault = 0 if link.health is None else int(link.health["adc_fault"])
        if fault and not (self._feed or self._fixed):
            raise OSError(describe_fault(self.name, fault))
        self._request = Request(self.name, status["settings"], self._timeout)
        sfreq, count = status["adc_sfreq"], status["adc_channels"]
        if self._fixed:
            sfreq, count = status["settings"]["config"][["sfreq", "n_channels"]]
        if self._feed:
            if self._fixed:
                raise ValueError(f"No samples can be sent to {self.name}.")
            self._feed.open()
            sfreq, names, units = (
                self._feed.sfreq,
                self._feed.ch_names,
                self._feed.units,
            )
        elif 0 < count <= streaming.MAX_CHANNELS and sfreq > 0:
            names, units = [f"EEG {i + 1}" for i in range(count)], ["V"] * count
        else:
            raise ValueError(
                f"There is no converter on {self.name}. Send it samples with feed= "
                "(--file, --board or --lsl on the command line)."
            )
        self._names = list(self._given_names or names)
        if not len(self._names) == len({*self._names}) == len(names):
            raise ValueError(f"ch_names must be {len(names)} different names.")
        self.sfreq = float(sfreq)
        info = mne.create_info(self._names, self.sfreq, "eeg")
        self._picked = [int(pick) for pick in resolve_picks(info, self._picks)[0]]
        self.ch_names = [self._names[pick] for pick in self._picked]
        self.units = [units[pick] for pick in self._picked]

    def _prepare(self, tracker: Tracker) -> None:
        if len(tracker.bands) > 1 or tracker._phase:
            raise ValueError("A device tracks one band, and does not send the phase.")
        if self._feed and len(self._names) > MAX_CHANNELS:
            raise ValueError(
                f"At most {MAX_CHANNELS} channels can be sent to a device."
            )
        if tracker._rules and tracker._rules != streaming.suppression_rules(None):
            raise ValueError("A device finds suppressions at the usual threshold only.")
        self._bands, request = list(tracker.bands), self._request
        request.config = config = tracker._kernels[0].config.astype(
            _wire.SETTINGS["config"]
        )
        config["n_channels"] = len(self._names)
        if self._fixed:
            request.adopt(request.settings)
            return
        try:  # a trial without samples, so that a refusal comes before any output
            self._begin(_wire.FROM_LINK)
        except OlderFirmwareError:
            if not (options := int(config["options"])) & _wire.FOLLOWING:
                raise
            config["options"] = options & ~_wire.FOLLOWING
            self._begin(_wire.FROM_LINK)
            warn(
                f"The firmware of {self.name} seeks alpha at 8–12 Hz only. Build and "
                "flash it again to follow the peak over 5–14 Hz."
            )

    def _arm(self, trigger: Any) -> None:
        if self._fixed:
            raise ValueError(
                f"The settings of {self.name} are fixed. Give the trigger's rules to "
                "its own program; its decisions are logged here all the same."
            )
        if not self._has_gate:
            raise ValueError(
                f"The firmware of {self.name} has no trigger. Build and flash it again."
            )
        self._trigger = trigger
        self._request.arm(trigger, trigger._mask(self._names, self.ch_names))
        self._begin(_wire.FROM_LINK)

    def _begin(self, source: int) -> None:
        (request := self._request).renew(source)
        self._link.ask(_wire.START, request.message(self._gate), request.is_answered_by)

    def start(self, stream: Stream) -> None:
        """Start a run on the device."""
        self._count = 0  # samples of the stream
        self._heard: float | None = None
        self._reports = Reports(self.sfreq, self._names, self._picked, self._bands)
        self._beat = (time.monotonic(), 0)  # when the gate was last sent, and the count
        watched = dict(zip(self._picked, self.ch_names, strict=True))
        self._health = Health(self.name, {} if self._feed else watched)
        if not self._fixed:
            self._begin(_wire.FROM_LINK if self._feed else _wire.FROM_ADC)
        if self._feed:
            self._feeder = Feeder(self._link, len(self._names), self._ask)
            self._feed_ended = False
            self._feed.start(stream)

    def read(self) -> list[Item] | None:
        """Send what the feed has, and return what the device has."""
        items: list[Item] = []
        if self._link.ended:
            return None
        wait = True
        if self._feeder and self._following:
            wait = not self._pass_on(self._feeder, items)
            if self._feed_ended and self._feeder.is_empty:
                return None
        if self._following and self._has_gate and self._is_beat_due():
            self._ask()
        for message in self._link.receive(wait=wait):
            self._take(message, items)
        return items

    def _is_beat_due(self) -> bool:
        if self._feeder and self._feeder.is_waiting:  # which asks by itself
            return False
        return bool(
            self._request.pin["open"] != self._gate
            or time.monotonic() > self._beat[0] + min(_BEAT, self._timeout / 3 or _BEAT)
            or self._count >= self._beat[1] + self.sfreq  # an emulator can be fast
        )

    @property
    def _gate(self) -> int:
        return int(streaming.OPEN if self._trigger is None else self._trigger._gate)

    def _ask(self) -> None:
        """Ask for a status. That is a sign of life too, and carries the gate."""
        self._request.pin["open"] = gate = self._gate
        if self._has_gate:
            self._link.send(_wire.GATE, bytes([gate]))
        else:
            self._link.send(_wire.QUERY)
        self._beat = time.monotonic(), self._count

    def _pass_on(self, feeder: Feeder, items: list[Item]) -> bool:
        """Send what the device has room for. Say whether the feed was read for it."""
        reads = feeder.wants_more and not self._feed_ended
        if reads and self._feed:
            fresh = self._feed.read()
            self._feed_ended = fresh is None
            for item in fresh or ():
                if isinstance(item, np.ndarray | Gap):
                    feeder.add(item)
                else:
                    items.append(item)
                if isinstance(item, np.ndarray) and not item.size:
                    items.append(self._tracked())  # the feed waits, and so the device
        feeder.send()
        return reads

    def _tracked(self, update: Update | None = None, count: int = 0) -> Tracked:
        if count > self._count:
            self._count, self._heard = count, time.monotonic()
        return Tracked(update or Update([], [], [], []), self._count)

    def _take(self, message: _wire.Message, items: list[Item]) -> None:
        if lost := message.lost:
            items.append(
                f"The link lost {lost} message{'s' * (lost > 1)} from {self.name}. "
                f"Records after {self._count / self.sfreq:.1f} s may be missing."
            )
        record, reports = message.record(), self._reports
        if record is None:
            return
        if message.type == _wire.STATUS:
            self._take_status(record, items)
            if (health := message.health()) is not None and self._following:
                items += self._health.warnings(health, self._count / self.sfreq)
        elif not self._following:
            return
        elif message.type == _wire.GAP:
            items.append(self._tracked(count=reports.origin + int(record["start"])))
            self._gap(int(record["length"]), items)
        elif message.type == _wire.DECISION:
            items += reports.decisions(record)
        elif message.type == _wire.NOTICE and streaming.is_known(record):
            items.append(reports.notice(record))
        elif message.type == _wire.SUPPRESSION and reports.is_wanted(record):
            items += reports.suppressions(record)
        elif message.type in (_wire.ESTIMATE, _wire.SPINDLE) and reports.is_wanted(
            record
        ):
            is_fit = message.type == _wire.ESTIMATE
            items.append(self._tracked(*reports.update(record, is_fit)))

    def _gap(self, length: int, items: list[Item]) -> None:
        items.append(Gap(length))
        self._tracked(count=self._count + length)

    def _take_status(self, status: np.void, items: list[Item]) -> None:
        ours, running = (
            self._request.is_answered_by(status),
            status["state"] != _wire.IDLE,
        )
        if self._following and not ours:
            items.append(f"A reset of {self.name} has ended its windows and spindles.")
            self._leave(items)
        if not self._following:
            if self._fixed and running:
                self._request.adopt(status["settings"])
            elif not (ours and running):
                self._link.send(_wire.START, self._request.message(self._gate))
                return
            self._join(int(status["count"]), items)
        if self._feeder:
            self._feeder.take_status(status)
        if (count := self._reports.origin + int(status["count"])) > self._count:
            items.append(self._tracked(count=count))
        if not running:
            self._leave(items)

    def _join(self, count: int, items: list[Item]) -> None:
        """Place a run of the device, which has reached this count, in the stream."""
        if self._feeder:
            start = self._feeder.position
        elif self._heard is None or self._link.is_file:
            start = self._count
        else:
            start = self._count + round((time.monotonic() - self._heard) * self.sfreq)
        if self._heard is not None:
            self._gap(max(start - self._count, 0), items)
        self._reports.origin, self._following = self._count - count, True
        if self._feeder:
            self._feeder.restart(self._reports.origin)
        self._heard = time.monotonic()

    def _leave(self, items: list[Item]) -> None:
        """End the events whose ends will not come, and get ready for another run."""
        spindles, suppressions = self._reports.interrupt()
        items += [self._tracked(Update([], spindles, [], []))] if spindles else []
        items += suppressions
        self._following = False
        if not self._fixed:
            self._request.renew(int(self._request.settings["source"]))

    def reconnect(self) -> None:
        """Open the port again, and ask how the device is."""
        if self._link.one_way:
            return
        if not self._link.is_open:
            self._link.open()
        self._link.send(_wire.QUERY)
        if self._feed:
            self._feed.reconnect()

    def _finish(self) -> list[Item]:
        items: list[Item] = []
        began = heard = again = time.monotonic()
        while self._following and self._link.is_open and not self._fixed:
            if time.monotonic() >= again:
                self._link.send(_wire.STOP)
                again += 1
            for message in self._link.receive():
                heard = time.monotonic()
                if self._following:
                    self._take(message, items)
            if time.monotonic() > min(heard + _QUIET, began + _LAST_WORDS):
                items.append(f"No answer from {self.name}: its last records are lost.")
                break
        if not self._fixed:  # also a run that has not been heard of yet
            self._link.send(_wire.STOP)
        self._leave(items)
        return items

    def close(self) -> None:
        """Close the port and the feed."""
        self._link.close()
        if self._feed:
            self._feed.close()
