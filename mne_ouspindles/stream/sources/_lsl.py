"""A stream of Lab Streaming Layer as a source."""

import re
import time
from typing import Any

import mne
import numpy as np

from ..._util.checks import check_positive
from ...io import resolve_unit, types_from_names, volts_per
from ...recording import Layout, Picks, resolve_picks
from .._base import Item, Source
from .._liblsl import load_lsl
from .._timeline import StampCounter, Timeline

_QUIET = 1.5  # s without data, after which held samples are given up
_PULL = 4096


def _labels(sinfo: Any, key: str) -> list[str]:
    """Return a field of each channel's description, empty where it is missing."""
    channel, found = sinfo.desc.child("channels").child("channel"), []
    for _ in range(sinfo.n_channels):
        found.append("" if channel.empty() else channel.child_value(key).strip())
        channel = channel if channel.empty() else channel.next_sibling()
    return found


class LSLSource(Source):
    """An LSL stream of a regular rate, in SI units.

    Parameters
    ----------
    name : str
        The stream's name.
    picks : str | list of str | list of int | None
        Channels by name, type or index. By default those of brain signals.
    unit : str | None
        ``"V"``, ``"mV"``, ``"uV"``, ``"nV"`` or ``"AU"``, for a stream that does not
        state its unit.
    timeout : float
        Seconds to look for the stream at the start.
    """

    def __init__(
        self,
        name: str,
        *,
        picks: Picks = None,
        unit: str | None = None,
        timeout: float = 10,
    ) -> None:
        self._lsl = load_lsl()
        self._stream_name, self._picks, self._unit = name, picks, unit
        self._timeout = check_positive("timeout", timeout)
        self.name = f"the LSL stream {name!r}"
        self._inlet: Any = None

    def _find(self, timeout: float) -> Any:
        deadline, others = time.monotonic() + timeout, []
        while time.monotonic() < deadline:
            # All are listed, since a name cannot be quoted in LSL's queries.
            others = self._lsl.resolve_streams(timeout=0.5)
            if found := [s for s in others if s.name == self._stream_name]:
                if len({sinfo.uid for sinfo in found}) > 1:
                    raise OSError(f"More than one stream is {self.name}. Rename one.")
                return found[0]
        names = ", ".join(sorted({repr(sinfo.name) for sinfo in others})) or "none"
        raise OSError(f"Cannot find {self.name}. Streams in sight: {names}.")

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
        self._inlet, self._uid, self._heard = inlet, found.uid, time.monotonic()
        return description

    def _describe(self, sinfo: Any) -> tuple[Any, ...]:
        """Return the rate, and the picks' indices, names, units and scales."""
        names = _labels(sinfo, "label")
        if not all(names) or len(set(names)) < len(names):
            names = [f"{name or 'EEG'} {i + 1}" for i, name in enumerate(names)]
        known = mne.io.get_channel_type_constants()
        kinds = [kind.lower() for kind in _labels(sinfo, "type")]
        types = [
            (kind if kind in known else "misc") if kind else by_name
            for kind, by_name in zip(kinds, types_from_names(names), strict=True)
        ]
        info = mne.create_info(names, sinfo.sfreq, types)
        picks, _ = resolve_picks(info, self._picks)
        layout, stated = Layout(names, types, sinfo.sfreq, 0), _labels(sinfo, "unit")
        scales = [self._scale(stated[pick]) for pick in picks]
        units = [
            layout.unit(names[pick]) if scale else "AU"
            for pick, scale in zip(picks, scales, strict=True)
        ]
        factors = [scale or 1.0 for scale in scales]
        return (
            float(sinfo.sfreq),
            picks,
            [names[pick] for pick in picks],
            units,
            factors,
        )

    def _scale(self, stated: str) -> float | None:
        if re.fullmatch(r"-?\d{1,2}", stated):  # mne-lsl gives a power of ten
            return 10.0 ** int(stated)
        known = volts_per(stated) is not None
        return resolve_unit(
            stated if known else None, self._unit, self.name.replace("the", "The", 1)
        )

    def open(self) -> None:
        """Find the stream and subscribe to it."""
        self._description = self._connect(self._find(self._timeout))
        self.sfreq, self._rows, self.ch_names, self.units, factors = self._description
        self._factors = np.array(factors)[:, np.newaxis]
        self._timeline = Timeline(self.sfreq, StampCounter(self.sfreq))

    def read(self) -> list[Item]:
        """Pull what has arrived."""
        time.sleep(0.005 if self._inlet else 0.05)
        if self._inlet is not None:
            try:
                samples, stamps = self._inlet.pull_chunk(max_samples=_PULL)
            except RuntimeError:  # the outlet is gone
                self.close()
                return []
            if len(stamps):
                self._heard = time.monotonic()
                data = samples.T[self._rows] * self._factors
                return self._timeline.push(data, stamps + self._offset)
        return self._timeline.flush() if time.monotonic() - self._heard > _QUIET else []

    def reconnect(self) -> None:
        """Subscribe anew, unless the same outlet is there and merely silent."""
        found = self._find(0.1)
        if self._inlet is not None and found.uid == self._uid:
            return
        self.close()
        self._timeline.restart(StampCounter(self.sfreq))
        if self._connect(found) != self._description:
            raise RuntimeError(f"The channels or the rate of {self.name} have changed.")

    def close(self) -> None:
        """Unsubscribe."""
        self._inlet = None
