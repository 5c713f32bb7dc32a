"""A stream of Lab Streaming Layer as a source."""

import math
import re
import time
from contextlib import suppress
from typing import Any

import mne
import numpy as np

from ..._util.checks import check_positive
from ...io import invertible, is_sensor, resolve_unit, types_from_names, volts_per
from ...recording import Layout, Picks, Reference
from .._base import Item, Source, Stream
from .._clock import ahead_of_monotonic, monotonic
from .._counters import StampCounter
from .._liblsl import LISTEN, load_lsl
from .._timeline import Timeline
from ._montage import Montage

_POLL, _EAGER_POLL = 0.005, 0.001  # s; the second is for a trigger
_QUIET = 1.5  # s without data, after which held samples are given up
_PULL = 4096
_POWER = r"-?\d{1,2}"  # mne-lsl gives a unit as a power of ten
_AGES = (-0.5, 30.0)  # s; stamps that give another age are not of LSL's clock


def _labels(sinfo: Any, key: str) -> list[str]:
    """Return a field of each channel's description, empty where it is missing."""
    channel, found = sinfo.desc.child("channels").child("channel"), []
    for _ in range(sinfo.n_channels):
        found.append("" if channel.empty() else channel.child_value(key).strip())
        channel = channel if channel.empty() else channel.next_sibling()
    return found


def _is_unit(text: str) -> bool:
    return bool(volts_per(text) or re.fullmatch(_POWER, text))


def _tell_apart(sinfo: Any) -> str:
    return f"{sinfo.name!r} of type {sinfo.stype!r}, source id {sinfo.source_id!r}"


class LSLSource(Source):
    """An LSL stream of a regular rate, in SI units.

    Parameters
    ----------
    name : str
        The stream's name. Of several with that name, the one of type EEG is taken.
    stype, source_id : str | None
        The type and the source id that it must have.
    picks : str | list of str | list of int | None
        Channels by name, type or index. By default those of brain signals.
    reference : str | list of str | None
        What to subtract from them, as in :func:`~mne_ouspindles.read_raw`.
    unit : str | None
        ``"V"``, ``"mV"``, ``"uV"``, ``"nV"`` or ``"AU"``, for a stream that does not
        state its unit. A channel's ``scaling_factor`` is applied first.
    timeout : float
        Seconds to look for the stream at the start.
    invert : bool
        Whether to flip the sign of the electrodes. A stream does not say how its
        amplifier is wired, so pass True for a Cyton as shipped.

    Examples
    --------
    MNE-LSL's player stands in for an amplifier, with a simulated signal:

    >>> from mne_lsl.player import PlayerLSL
    >>> import mne_ouspindles as ous
    >>> raw = ous.simulate_raw([], 60, 100, ch_names=["C3", "C4"], rng=0).raw
    >>> source = ous.stream.LSLSource("simulated-eeg", picks="C3")
    >>> with PlayerLSL(raw, name="simulated-eeg"):
    ...     summary = ous.stream.run(source, "alpha", duration=0.5)
    >>> source.ch_names, source.sfreq
    (['C3'], 100.0)
    """

    def __init__(
        self,
        name: str,
        *,
        stype: str | None = None,
        source_id: str | None = None,
        picks: Picks = None,
        reference: Reference = None,
        unit: str | None = None,
        timeout: float = 10,
        invert: bool = False,
    ) -> None:
        self._lsl = load_lsl()
        self._stream_name, self._picks, self._unit = name, picks, unit
        self._timeout = check_positive("timeout", timeout)
        self.name = f"the LSL stream {name!r}"
        self._stype, self._source_id, self._reference = stype, source_id, reference
        self._inlet: Any = None
        self._poll, self._invert = _POLL, invert

    def _matches(self, sinfo: Any, stype: str | None) -> bool:
        return (
            sinfo.name == self._stream_name
            and (stype is None or sinfo.stype.lower() == stype.lower())
            and self._source_id in (None, sinfo.source_id)
        )

    def _find(self, timeout: float, stype: str | None) -> Any:
        deadline, others, doubted = monotonic() + timeout, [], False
        while monotonic() < deadline or doubted:
            # All are listed, since a name cannot be quoted in LSL's queries.
            others = self._lsl.resolve_streams(timeout=LISTEN)
            found = {s.uid: s for s in others if self._matches(s, stype)}.values()
            eeg = [s for s in found if s.stype.lower() == "eeg"]
            # A device's outlets appear one by one, so its EEG may be yet to come.
            doubted = bool(found) and not (eeg or stype or doubted)
            if found and not doubted:
                best = eeg or [s for s in found if s.sfreq > 0] or list(found)
                if len(best) == 1:
                    return best[0]
                raise OSError(
                    f"More than one stream is {self.name}: "
                    f"{'; '.join(sorted(map(_tell_apart, best)))}. Choose with stype "
                    "or source_id (--lsl-type, --source-id)."
                )
        listed = "; ".join(sorted(set(map(_tell_apart, others)))) or "none"
        raise OSError(f"Cannot find {self.name}. Streams in sight: {listed}.")

    def _connect(self, found: Any) -> tuple[Any, ...]:
        """Make an inlet, and return what ``_describe`` finds."""
        if not found.sfreq > 0 or found.dtype == "string":
            raise ValueError(f"There are no regular numeric samples in {self.name}.")
        inlet = self._lsl.StreamInlet(found, recover=False)
        try:
            inlet.open_stream(timeout=5)
            description = self._describe(inlet.get_sinfo(timeout=5))
            # To this computer's clock, which goes on if the sender restarts.
            self._offset = inlet.time_correction(timeout=5)
        except RuntimeError as error:
            raise OSError(f"Cannot connect to {self.name} ({error}).") from error
        self._inlet, self._uid, self._heard = inlet, found.uid, monotonic()
        self._found_type = found.stype
        return description

    def _describe(self, sinfo: Any) -> tuple[Any, ...]:
        """Return the rate, and the picks' indices, names, units and scales."""
        names = _labels(sinfo, "label")
        if not all(names) or len(set(names)) < len(names):
            names = [f"{name or 'EEG'} {i + 1}" for i, name in enumerate(names)]
        known = mne.io.get_channel_type_constants()
        kinds = [kind.lower() for kind in _labels(sinfo, "type")]
        # Many senders call every channel EEG, the chin and the heart too.
        kinds = [
            "" if kind == "eeg" and is_sensor(name) else kind
            for name, kind in zip(names, kinds, strict=True)
        ]
        types = [
            (kind if kind in known else "misc") if kind else by_name
            for kind, by_name in zip(kinds, types_from_names(names), strict=True)
        ]
        stated = _labels(sinfo, "unit")
        some_in_volts = any(map(volts_per, stated))
        unitless = set()  # no signal of the brain, unless the user picks it
        for row, text in enumerate(stated):
            odd = some_in_volts and not _is_unit(text) and (text or not self._unit)
            if odd or text.lower() == "code":
                types[row] = "stim" if text.lower() == "code" else "misc"
                unitless.add(row)
        info = mne.create_info(names, sinfo.sfreq, types)
        self._montage = montage = Montage(info, self._picks, self._reference)
        scales = [
            None if row in unitless else self._scale(stated[row])
            for row in montage.rows
        ]
        layout = Layout(names, types, sinfo.sfreq, 0)
        units = [
            layout.unit(names[montage.rows[own]]) if scales[own] else "AU"
            for own in montage.own
        ]
        gains = _labels(sinfo, "scaling_factor")
        factors = [
            (scale or 1.0) * self._gain(gains[row], names[row])
            for row, scale in zip(montage.rows, scales, strict=True)
        ]
        if self._invert:
            flipped = invertible([types[row] for row in montage.rows])
            factors = np.where(flipped, np.negative(factors), factors).tolist()
        return float(sinfo.sfreq), montage.rows, montage.names, units, factors

    def _gain(self, stated: str, channel: str) -> float:
        with suppress(ValueError):
            if math.isfinite(gain := float(stated or 1)) and gain:
                return gain
        raise ValueError(
            f"The scaling_factor of {channel} in {self.name} is {stated!r}. Correct "
            "the sender, or pick other channels."
        )

    def _scale(self, stated: str) -> float | None:
        if re.fullmatch(_POWER, stated):
            return 10.0 ** int(stated)
        known = volts_per(stated) is not None
        return resolve_unit(
            stated if known else None, self._unit, self.name.replace("the", "The", 1)
        )

    def open(self) -> None:
        """Find the stream and subscribe to it."""
        self._description = self._connect(self._find(self._timeout, self._stype))
        self.sfreq, self._rows, self.ch_names, self.units, factors = self._description
        self._factors = np.array(factors)[:, np.newaxis]
        self._timeline = Timeline(self.sfreq, StampCounter(self.sfreq))

    def start(self, stream: Stream) -> None:
        """Look for samples more often if a trigger waits for them."""
        self._poll = _EAGER_POLL if stream.trigger else _POLL

    def _take_stamp(self) -> tuple[int, float] | None:
        if self._inlet is None or self._timeline.stamp is None:
            return None
        index, stamp = self._timeline.stamp
        with suppress(RuntimeError, TimeoutError):  # the sender's clock drifts
            stamp += self._inlet.time_correction(timeout=0.01) - self._offset
        stamp -= ahead_of_monotonic(self._lsl.local_clock)
        return (index, stamp) if _AGES[0] < monotonic() - stamp < _AGES[1] else None

    def read(self) -> list[Item]:
        """Pull what has arrived."""
        time.sleep(self._poll if self._inlet else 0.05)
        if self._inlet is not None:
            try:
                samples, stamps = self._inlet.pull_chunk(max_samples=_PULL)
            except RuntimeError:  # the outlet is gone
                self.close()
                return []
            if len(stamps):
                self._heard = monotonic()
                data = samples.T[self._rows] * self._factors
                items = self._timeline.push(data, stamps + self._offset)
                return self._montage.apply(items)
        quiet = monotonic() - self._heard > _QUIET
        return self._montage.apply(self._timeline.flush()) if quiet else []

    def reconnect(self) -> None:
        """Subscribe anew, unless the same outlet is there and merely silent."""
        found = self._find(0.1, self._found_type)
        if self._inlet is not None and found.uid == self._uid:
            return
        self.close()
        self._timeline.restart(StampCounter(self.sfreq))
        if self._connect(found) != self._description:
            raise RuntimeError(f"The channels or the rate of {self.name} have changed.")

    def close(self) -> None:
        """Unsubscribe."""
        self._inlet = None
