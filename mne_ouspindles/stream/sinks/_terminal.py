"""A run's output as lines of text."""

import math
import sys
from typing import TextIO

from ...viz import display_unit
from .._base import Sink, Stream
from .._records import Decision, Estimate, Suppression, Update
from ._blind import Blindfold


def _clock(seconds: float) -> str:
    minutes, centiseconds = divmod(round(seconds * 100), 6000)
    return f"{minutes // 60}:{minutes % 60:02d}:{centiseconds / 100:05.2f}"


class Terminal(Sink):
    """Print estimates, spindles, gaps and messages as they happen.

    Parameters
    ----------
    file : file-like | None
        Where to print. Standard output by default.
    quiet : bool
        Whether to leave out estimates, spindles and suppressions.
    blind : bool
        Whether to print stimuli and shams alike, as trials.
    """

    def __init__(
        self, file: TextIO | None = None, *, quiet: bool = False, blind: bool = False
    ) -> None:
        self._file, self._quiet, self._blind = file, quiet, blind
        self._blindfold = Blindfold()

    def _print(self, lines: list[str]) -> None:
        file = self._file or sys.stdout
        encoding = getattr(file, "encoding", None) or "utf-8"
        for line in lines:
            # Names come from the network, and must not steer the terminal.
            text = "".join(char if char.isprintable() else "?" for char in line)
            file.write(text.encode(encoding, "replace").decode(encoding) + "\n")
        file.flush()

    def open(self, stream: Stream) -> None:
        """Say what is tracked."""
        self._sfreq, self._blindfold = stream.sfreq, Blindfold(stream.trigger)
        self._units = dict(
            zip(stream.ch_names, map(display_unit, stream.units), strict=True)
        )
        self._widths = max(map(len, stream.ch_names)), max(map(len, stream.bands))
        bands = [
            f"{name} ({low:g}–{high:g} Hz)"
            for name, (low, high) in stream.bands.items()
        ]
        count = len(stream.ch_names)
        self._print(
            [
                f"Tracking {', '.join(bands)} on {count} channel{'s' * (count > 1)} of "
                f"{stream.name} at {stream.sfreq:g} Hz.",
                f"Estimates come every {stream.step:g} s, once the first "
                f"{stream.window:g} s have passed. Ctrl-C stops.",
            ]
        )

    def _fit(self, e: Estimate) -> str:
        factor, unit = self._units[str(e.channel)]
        text = e.status
        if e.has_peak:
            text = (
                f"decay {e.decay:5.2f} /s ({e.decay_low:.2f}–{e.decay_high:.2f})  "
                f"freq {e.freq:5.2f} Hz  noise {e.noise * factor**2:.4g} {unit}²/s"
            )
            if e.status != "ok":
                text += f"  [{e.status}]"
        if e.quality != "good":
            text += f"  [{e.quality}; {e.usable:.0%} usable]"
        return text

    def update(self, update: Update) -> None:
        """Print a line per record."""
        if self._quiet:
            return
        rows = [(e.time, e.channel, e.band, self._fit(e)) for e in update.estimates]
        rows += [
            (s.detected_at, s.channel, s.band, "spindle starts") for s in update.onsets
        ]
        for s in update.spindles:
            factor, unit = self._units[str(s.channel)]
            text = (
                f"spindle {'ends' if s.status == 'ok' else s.status}: "
                f"{s.duration:.2f} s, {s.amplitude * factor:.1f} {unit}, "
                f"{s.freq:.1f} Hz"
            )
            rows.append(
                (max(s.onset + s.duration, s.detected_at), s.channel, s.band, text)
            )
        first, second = self._widths
        self._release(max((row[0] for row in rows), default=0))
        self._print(
            [
                f"{_clock(time)}  {channel:<{first}}  {band:<{second}}  {text}"
                for time, channel, band, text in sorted(rows, key=lambda row: row[0])
            ]
        )

    def decision(self, decision: Decision) -> None:
        """Print a trial, or why there was none."""
        if self._quiet:
            return
        if self._blind:
            self._blindfold.add(decision)
            self._release(-math.inf)
        else:
            self._print_decision(decision)

    def _release(self, now: float) -> None:
        for decision in self._blindfold.release(now):
            self._print_decision(decision)

    def _print_decision(self, d: Decision) -> None:
        time, text = d.time, f"{d.condition} (trial {d.trial + 1})"
        if d.condition == "off":
            text += f": {d.status}" * (d.status != "ok")
        elif d.status != "ok":
            time, text = d.decided_at, f"no stimulus: {d.status}"
        elif d.condition == "trial":
            text = f"trial {d.trial + 1}"
        first, second = self._widths
        self.message(time, f"{d.channel:<{first}}  {d.band:<{second}}  {text}")

    def gate(self, time: float, is_open: bool, reason: str) -> None:
        """Print the state of the trigger's gate."""
        if not self._quiet:
            self.message(time, f"Gate {'open' if is_open else 'closed'}: {reason}.")

    def suppression(self, suppression: Suppression) -> None:
        """Print the start or the end of a suppression."""
        if not self._quiet:
            s, ends = (
                suppression,
                "ends" if suppression.status == "ok" else suppression.status,
            )
            text = "starts" if s.status == "started" else f"{ends}: {s.duration:.1f} s"
            time = max(s.onset + s.duration, s.detected_at)
            self.message(
                time, f"{s.channel:<{self._widths[0]}}  {s.type} suppression {text}"
            )

    def marker(self, time: float, text: str) -> None:
        """Print a marker of the task."""
        if not self._quiet:
            self.message(max(time, 0), f"Marker: {text}")

    def gap(self, start: int, n_samples: int) -> None:
        """Print a gap."""
        if n_samples:
            count = f"{n_samples} sample{'s' * (n_samples > 1)}"
            self.message(
                start / self._sfreq,
                f"Gap of {count} ({n_samples / self._sfreq:.3f} s).",
            )

    def message(self, time: float, text: str) -> None:
        """Print a message."""
        self._print([f"{_clock(time)}  {text}"])

    def close(self) -> None:
        """Print the trials that are still held back."""
        self._release(math.inf)
