"""A window that shows the signal, its spindles and the trends while they come in."""

import threading
import time
from collections import deque
from typing import Any

import numpy as np

from ..._util.checks import check_positive
from ..._util.drawn import Figure
from ...viz import COLORS, display_unit, plain_text, say_empty, time_unit
from .._base import Sink, Stream
from .._records import Estimate, Spindle, Update

_MAX_CHANNELS = 8
_MAX_POINTS = 1000  # of a trend, which is thinned beyond that
_FRAME = 0.1  # s between frames, at least
_CORNER = 35.0  # Hz, below the mains; the signal is shown up to here or to its bands
_LEAD = 0.5  # s before the left edge, for that filter to settle
_FIELDS = ("decay", "freq", "noise")


class _Trend:
    """One channel's estimates over a run of any length."""

    def __init__(self, factor: float) -> None:
        self.rows: list[list[float]] = []  # time, then each field with its interval
        self._scales = dict(zip(_FIELDS, (1, 1, factor**2), strict=True))
        self._seen, self._every = 0, 1

    def add(self, estimate: Estimate) -> None:
        if self._seen % self._every == 0:
            values = [
                getattr(estimate, field + end) * scale
                for field, scale in self._scales.items()
                for end in ("", "_low", "_high")
            ]
            self.rows.append([estimate.time, *values])
        self._seen += 1
        if len(self.rows) > _MAX_POINTS:
            self.rows, self._every = self.rows[::2], 2 * self._every


class LiveView(Sink):
    """Draw the last seconds of signal with their spindles, and each band's trends.

    It shows the first eight channels, without their drift and mains hum. Closing the
    window does not end the run.

    Parameters
    ----------
    seconds : float
        How much of the signal to show.

    Attributes
    ----------
    figure : matplotlib.figure.Figure
        From the start of a run on. It stays open afterwards.
    """

    figure: Figure

    def __init__(self, seconds: float = 10) -> None:
        self._seconds = check_positive("seconds", seconds)
        self._lock = threading.Lock()

    def open(self, stream: Stream) -> None:
        """Open the window."""
        import matplotlib.pyplot as plt
        from scipy.signal import butter

        self._stream, self._names = stream, stream.ch_names[:_MAX_CHANNELS]
        self._factors = [display_unit(unit)[0] for unit in stream.units[:_MAX_CHANNELS]]
        self._unit = " or ".join(
            dict.fromkeys(display_unit(u)[1] for u in stream.units[:_MAX_CHANNELS])
        )
        corner = max(_CORNER, *(high for _, high in stream.bands.values()))
        self._corner = min(corner, 0.45 * stream.sfreq)
        self._lowpass = butter(10, self._corner, fs=stream.sfreq, output="sos")
        length = max(round((self._seconds + _LEAD) * stream.sfreq), 2)
        self._signal = np.full((len(self._names), length), np.nan)
        self._count, self._due, self._new_estimates = 0, 0.0, True
        self._ended: deque[Spindle] = deque(maxlen=500)
        self._started: dict[tuple, Spindle] = {}
        self._note = ""
        self._trends = {
            (name, band): _Trend(factor)
            for name, factor in zip(self._names, self._factors, strict=True)
            for band in stream.bands
        }
        self._build()
        self._on_screen = self.figure.canvas.required_interactive_framework is not None
        if self._on_screen:
            plt.show(block=False)
        else:
            stream.tell(
                f"No live view: Matplotlib's {plt.get_backend()} has no window."
            )

    def _build(self) -> None:
        import matplotlib.pyplot as plt
        from matplotlib.collections import PolyCollection

        rows = len(self._stream.bands)
        self.figure = plt.figure(figsize=(11, 5 + 2 * rows), layout="constrained")
        grid = self.figure.add_gridspec(1 + rows, 3, height_ratios=[2.5] + [1] * rows)
        self._top = top = self.figure.add_subplot(grid[0, :])
        self._axes = {
            band: [
                self.figure.add_subplot(grid[1 + row, column]) for column in range(3)
            ]
            for row, band in enumerate(self._stream.bands)
        }
        for ax in self.figure.axes:
            ax.spines[["top", "right"]].set_visible(False)
        self._lines = [
            top.plot([], [], lw=0.7, color=f"C{row}", label=plain_text(name))[0]
            for row, name in enumerate(self._names)
        ]
        self._boxes = PolyCollection([], color=COLORS["event"], alpha=0.2, lw=1)
        self._boxes.set_label("Spindle")
        top.add_collection(self._boxes)
        top.set_yticks(-np.arange(len(self._names)), map(plain_text, self._names))
        top.set(xlabel="Time (s)", ylim=(0.3 - len(self._names), 0.7))
        top.set_title(
            plain_text(self._stream.name[:1].upper() + self._stream.name[1:]),
            loc="left",
        )
        if not self._stream.has_samples:
            say_empty(top, "The device sends results, and no signal.")
        interval = PolyCollection([], color=COLORS["muted"], alpha=0.3, lw=0)
        interval.set_label("95 % interval")
        self.figure.legend(
            handles=[*self._lines, self._boxes, interval],
            loc="outside lower center",
            ncols=10,
            frameon=False,
            fontsize="small",
        )

    def _advance(self, end: int) -> None:
        """Move the signal's right edge to this sample."""
        shift = min(end - self._count, self._signal.shape[1])
        if shift > 0:
            self._signal = np.roll(self._signal, -shift, axis=1)
            self._signal[:, -shift:] = np.nan
            self._count = end

    def samples(self, data: np.ndarray, start: int) -> None:
        """Keep the last samples."""
        shown = data[:_MAX_CHANNELS, -self._signal.shape[1] :]
        with self._lock:
            self._advance(start + data.shape[1])
            self._signal[:, -shown.shape[1] :] = shown

    def update(self, update: Update) -> None:
        """Keep the records of the channels in view."""
        with self._lock:
            for estimate in update.estimates:
                if trend := self._trends.get((str(estimate.channel), estimate.band)):
                    trend.add(estimate)
                    self._new_estimates = True
            for spindle in (*update.onsets, *update.spindles):
                if spindle.channel not in self._names:
                    continue
                if spindle.status == "started":
                    self._started[spindle[:4]] = spindle
                else:
                    self._started.pop(spindle[:4], None)
                    self._ended.append(spindle)
            if not self._stream.has_samples:
                times = [estimate.time for estimate in update.estimates]
                times += [
                    s.onset + s.duration for s in (*update.onsets, *update.spindles)
                ]
                self._advance(round(max(times, default=0) * self._stream.sfreq))

    def message(self, time: float, text: str) -> None:
        """Show the latest message."""
        self._note = f"{time:.0f} s: {text[:80]}"

    def refresh(self) -> None:
        """Draw a frame if one is due, and take no more than half of the time."""
        import matplotlib.pyplot as plt

        if not (self._on_screen and plt.fignum_exists(self.figure.number)):
            return
        if (began := time.monotonic()) >= self._due:
            self._draw()
            self.figure.canvas.draw()
            self._due = began + max(_FRAME, 2 * (time.monotonic() - began))
        self.figure.canvas.flush_events()

    def close(self) -> None:
        """Leave the final state in the figure."""
        self._draw()

    def _draw(self) -> None:
        with self._lock:
            signal, count = self._signal.copy(), self._count
            now = count / self._stream.sfreq
            spans = [(s.channel, s.onset, s.onset + s.duration) for s in self._ended]
            spans += [(s.channel, s.onset, now) for s in self._started.values()]
            fresh, self._new_estimates = self._new_estimates, False
            trends = {k: np.array(t.rows) for k, t in self._trends.items() if fresh}
        self._draw_signal(signal, count)
        boxes = []
        for channel, start, end in spans:
            if end > now - self._seconds:
                y = -self._names.index(str(channel))
                boxes.append(
                    [
                        (start, y - 0.45),
                        (end, y - 0.45),
                        (end, y + 0.45),
                        (start, y + 0.45),
                    ]
                )
        self._boxes.set_verts(boxes)
        self._top.set_title(
            plain_text(self._note), loc="right", fontsize="small", color=COLORS["model"]
        )
        if fresh:
            for band, axes in self._axes.items():
                self._draw_trends(
                    band, axes, [trends[name, band] for name in self._names]
                )

    def _draw_signal(self, signal: np.ndarray, count: int) -> None:
        from scipy.signal import sosfilt

        times = np.arange(count - signal.shape[1], count) / self._stream.sfreq
        spreads = []
        for row, factor in zip(signal, self._factors, strict=True):
            if (sound := np.isfinite(row)).sum() > 2:
                x = times - times[-1]
                row -= np.polyval(np.polyfit(x[sound], row[sound], 1), x)
                bridged = np.interp(x, x[sound], row[sound])
                row[sound] = factor * sosfilt(self._lowpass, bridged)[sound]
                spreads.append(np.quantile(np.abs(row[sound]), 0.99))
            else:
                row[:] = np.nan
        # A power of two, so that the scale holds still.
        spread = float(np.median(spreads)) if spreads else 0.0
        spacing = 2.0 ** np.ceil(np.log2(2 * spread)) if spread > 1e-30 else 1.0
        for number, (line, row) in enumerate(zip(self._lines, signal, strict=True)):
            line.set_data(times, np.clip(row / spacing, -1, 1) - number)
        self._top.set(
            xlim=(max(times[-1] - self._seconds, 0), max(times[-1], self._seconds)),
            ylabel=f"Signal below {self._corner:g} Hz\n"
            f"({spacing:g} {self._unit} between rows)",
        )
        if not self._stream.has_samples:
            self._top.set_ylabel("Channel")

    def _draw_trends(
        self, band: str, axes: list[Any], trends: list[np.ndarray]
    ) -> None:
        latest = max((t[-1, 0] for t in trends if len(t)), default=self._stream.window)
        seconds, label = time_unit(latest)
        labels = ("Decay (1/s)", "Frequency (Hz)", f"Noise ({self._unit}²/s)")
        for column, (ax, name) in enumerate(zip(axes, labels, strict=True)):
            ax.clear()
            ax.set(xlabel=label, ylabel=name, xlim=(0, 1.03 * latest / seconds))
            ax.set_title(plain_text(band), loc="left", fontsize="medium")
            values = []
            for row, trend in enumerate(trends):
                if len(trend):
                    x = trend[:, 0] / seconds
                    y, low, high = trend[:, 1 + 3 * column : 4 + 3 * column].T
                    ax.plot(x, y, ".-", ms=3, lw=1, color=f"C{row}")
                    ax.fill_between(x, low, high, color=f"C{row}", alpha=0.12, lw=0)
                    values += y[np.isfinite(y)].tolist()
            if not values:
                waiting = f"First estimate at {self._stream.window:g} s"
                say_empty(ax, "No peak so far" if any(map(len, trends)) else waiting)
                ax.set(xticks=[], yticks=[])
            elif _FIELDS[column] == "freq":
                low, high = self._stream.bands[band]  # a followed alpha can leave it
                ax.set_ylim(min(low, min(values) - 0.2), max(high, max(values) + 0.2))
            else:
                ax.set_ylim(0, 1.6 * max(values))
