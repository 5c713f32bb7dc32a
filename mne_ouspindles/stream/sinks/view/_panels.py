"""The view's figure: the signal, the trigger over the whole run, and the trends."""

import itertools
from typing import Any

import numpy as np

from ....viz import (
    COLORS,
    SUPPRESSION_STYLES,
    display_unit,
    plain_text,
    say_empty,
    time_unit,
)
from ._scene import COUNTED, FIELDS, Frame, Setting
from ._traces import judge, smooth

_CORNER = 35.0  # Hz, below the mains; the signal is shown up to here or to its bands
_SLOW = 2.0  # Hz, up to which slow waves are traced
_GOOD, _BAD, _CLOSED = COLORS["other"], COLORS["model"], "#E4E4E4"
_MARKS: dict[str, dict[str, Any]] = {
    "stimulus": {"marker": "v", "color": _BAD},
    "delayed": {"marker": "D", "color": _BAD, "markersize": 6},
    "sham": {"marker": "v", "color": COLORS["data"], "markerfacecolor": "white"},
    "trial": {"marker": "v", "color": COLORS["data"]},
    "off": {"marker": "s", "color": _BAD, "markersize": 5},
    "withheld": {"marker": "x", "color": "#666666", "markersize": 6},
}


def _box(start: float, end: float, low: float, high: float) -> list[tuple]:
    return [(start, low), (end, low), (end, high), (start, high)]


def _areas(ax: Any, label: str, **style: Any) -> Any:
    from matplotlib.collections import PolyCollection

    return ax.add_collection(PolyCollection([], label=label, **style), autolim=False)


def _beside(ax: Any, x: float, y: float, **style: Any) -> Any:
    """Return a text in the margin, which does not move the axes as it changes."""
    return ax.text(x, y, "", in_layout=False, **style)


class Panels:
    """Builds the figure, and puts frames into it."""

    def __init__(self, setting: Setting) -> None:
        import matplotlib.pyplot as plt

        self._setting = s = setting
        self._factors = [display_unit(unit)[0] for unit in s.units]
        self._unit = " or ".join(dict.fromkeys(display_unit(u)[1] for u in s.units))
        highest = max(_CORNER, *(high for _, high in s.bands.values()))
        self._corner = min(highest, 0.45 * s.sfreq)
        heights = [2.5] + [0.7] * bool(s.target) + [1] * len(s.bands)
        with plt.ioff():
            self.figure = figure = plt.figure(
                figsize=(12, 1.5 + 1.55 * sum(heights)), layout="constrained"
            )
        figure.get_layout_engine().set(rect=(0, 0, 0.83, 1))
        grid = figure.add_gridspec(len(heights), 3, height_ratios=heights)
        self._top = figure.add_subplot(grid[0, :])
        self._axes = {
            band: [figure.add_subplot(grid[row, column]) for column in range(3)]
            for row, band in enumerate(s.bands, 1 + bool(s.target))
        }
        self._whole = figure.add_subplot(grid[1, :]) if s.target else None
        for ax in figure.axes:
            ax.spines[["top", "right"]].set_visible(False)
        self._build_signal()
        self._build_trigger()
        self._explained: set[str] = set()
        self._explain(set())

    def _build_signal(self) -> None:
        s, top = self._setting, self._top
        rows = range(len(s.names))
        self._lines = [
            top.plot([], [], lw=0.7, color=f"C{row}", label=plain_text(name))[0]
            for row, name in enumerate(s.names)
        ]
        self._slow = [
            top.plot([], [], lw=1.4, color=COLORS["data"], label="Slow waves")[0]
            for _ in (rows if s.target == "slow_wave" else ())
        ]
        self._spans = {
            "spindle": _areas(top, "Spindle", color=COLORS["event"], alpha=0.2, lw=1)
        }
        for kind, (label, color) in SUPPRESSION_STYLES.items():
            self._spans[kind] = _areas(top, label, color=color, alpha=0.3, lw=0)
        along = top.get_yaxis_transform()
        self._qualities = [
            _beside(top, 1.015, -row, transform=along, va="center") for row in rows
        ]
        top.set_yticks([-row for row in rows], map(plain_text, s.names))
        top.set(xlabel="Time (s)", ylim=(0.3 - len(s.names), 0.7))
        top.set_title(plain_text(s.title) + " (blind)" * s.blind, loc="left")
        self._others = _beside(
            top, 1.015, 0, transform=top.transAxes, va="top", size="small"
        )
        if not s.has_samples:
            say_empty(top, "The device sends results, and no signal.")

    def _build_trigger(self) -> None:
        top, whole = self._top, self._whole
        self._closed = [
            _areas(
                ax, "Gate closed", color=_CLOSED, lw=0, zorder=0,
                transform=ax.get_xaxis_transform(),
            )
            for ax in (top, whole)
            if ax
        ]  # fmt: skip
        self._marks = {
            kind: top.plot(
                [], [], ls="", label=kind.capitalize(), **{"markersize": 8} | style
            )[0]
            for kind, style in _MARKS.items()
        }
        (self._drops,) = top.plot([], [], color=COLORS["data"], lw=0.6, alpha=0.6)
        # A device can have a trigger of its own, of which the run knows nothing.
        ax, y = (whole, 1.0) if whole else (top, -0.15)
        place = {"transform": ax.transAxes}
        self._gate = _beside(ax, 1.015, y, va="top", weight="bold", **place)
        self._counts = _beside(ax, 1.015, y - 0.2, va="top", **place)
        if whole:
            (self._total,) = whole.step([], [], where="post", color=COLORS["data"])
            whole.set_ylabel("Trials" if self._setting.blind else "Stimuli")
            whole.locator_params(axis="y", integer=True, nbins=3)

    def _explain(self, kinds: set[str]) -> None:
        """Keep a legend of all that has been seen."""
        from matplotlib.patches import Patch

        if self.figure.legends and kinds <= self._explained:
            return
        self._explained |= kinds | {"spindle"}
        known = self._spans | self._marks | {"closed": self._closed[0]}
        handles = [*self._lines, *self._slow[:1]]
        handles += [known[kind] for kind in known if kind in self._explained]
        handles += [Patch(color=COLORS["muted"], alpha=0.3, label="95 % interval")]
        for old in self.figure.legends[:1]:
            old.remove()
        self.figure.legend(
            handles=handles,
            loc="outside lower center",
            ncols=10,
            frameon=False,
            fontsize="small",
        )

    def show(self, frame: Frame) -> None:
        """Put a frame into the figure, without rendering it."""
        s = self._setting
        now = frame.end / s.sfreq
        self._show_signal(frame)
        self._show_quality(frame)
        for kind, areas in self._spans.items():
            areas.set_verts(
                [
                    _box(start, min(end, now), -row - 0.45, 0.45 - row)
                    for own, row, start, end in frame.spans
                    if own == kind
                ]
            )
        self._show_marks(frame)
        self._show_trigger(frame, now)
        self._top.set_title(
            plain_text(frame.note), loc="right", fontsize="small", color=_BAD
        )
        kinds = {span[0] for span in frame.spans} | set(frame.counts)
        self._explain(kinds | {"closed" for gate in frame.gates if not gate[1]})
        if frame.trends is not None:
            for band, axes in self._axes.items():
                self._show_trends(band, axes, [frame.trends[n, band] for n in s.names])

    def _show_signal(self, frame: Frame) -> None:
        s = self._setting
        times = np.arange(frame.end - frame.signal.shape[1], frame.end) / s.sfreq
        signal = frame.signal * np.c_[self._factors]
        traces = [smooth(row, self._corner, s.sfreq) for row in signal]
        spreads = [
            np.nanquantile(np.abs(row), 0.99)
            for row in traces
            if np.isfinite(row).any()
        ]
        # A power of two, so that the scale holds still.
        spread = float(np.median(spreads)) if spreads else 0.0
        spacing = 2.0 ** np.ceil(np.log2(2 * spread)) if spread > 1e-30 else 1.0
        corner = min(_SLOW, self._corner)
        slow = [smooth(row, corner, s.sfreq) for row in signal[: len(self._slow)]]
        for lines, rows in (self._lines, traces), (self._slow, slow):
            for number, (line, row) in enumerate(zip(lines, rows, strict=True)):
                line.set_data(times, np.clip(row / spacing, -1, 1) - number)
        self._top.set(
            xlim=(max(times[-1] - s.seconds, 0), max(times[-1], s.seconds)),
            ylabel=f"Signal below {self._corner:g} Hz\n"
            f"({spacing:g} {self._unit} between rows)",
        )
        if not s.has_samples:
            self._top.set_ylabel("Channel")

    def _show_quality(self, frame: Frame) -> None:
        """A fault of the last seconds goes before one of the last estimate's window."""
        s = self._setting
        for name, unit, row, text in zip(
            s.names, s.units, frame.signal, self._qualities, strict=True
        ):
            earlier = frame.faults.get(name)
            if s.has_samples and (fault := judge(row, frame.end, s.sfreq, unit)):
                text.set(text=fault, color=_BAD, weight="bold")
            elif not s.has_samples and earlier:
                text.set(text=earlier, color=_BAD, weight="bold")
            elif s.has_samples or earlier is not None:
                words = f"good; earlier:\n{earlier}" if earlier else "good"
                text.set(text=words, color=_GOOD, weight="normal")
        others = [name for name in frame.faults if name not in s.names]
        bad = [name for name in others if frame.faults[name]]
        words = f"{len(others) - len(bad)} of {len(others)} others good" * bool(others)
        words += f"\nNot: {', '.join(bad[:3])}{', …' * (len(bad) > 3)}" * bool(bad)
        self._others.set(text=plain_text(words), color=_BAD if bad else _GOOD)

    def _show_marks(self, frame: Frame) -> None:
        """One of a channel that is not in view goes above the first."""
        for kind, line in self._marks.items():
            own = [mark for mark in frame.marks if mark[0] == kind]
            heights = [0.6 if row is None else 0.45 - row for _, row, _ in own]
            line.set_data([time for *_, time in own], heights)
        drops = [
            point
            for kind, row, time in frame.marks
            if kind != "withheld" and row is not None
            for point in ((time, 0.45 - row), (time, -0.45 - row), (np.nan, np.nan))
        ]
        self._drops.set_data(np.reshape(drops, (-1, 2)).T)

    def _show_trigger(self, frame: Frame, now: float) -> None:
        changes = itertools.pairwise([*frame.gates, (now, True, "")])
        closed = [(a[0], max(a[0], b[0])) for a, b in changes if not a[1]]
        left = self._top.get_xlim()[0]
        self._closed[0].set_verts([_box(a, b, 0, 1) for a, b in closed if b > left])
        if frame.gates:
            _, is_open, reason = frame.gates[-1]
            self._gate.set(
                text=f"Gate {'open' if is_open else 'closed'}: {reason}",
                color=_GOOD if is_open else _BAD,
            )
        total = sum(frame.counts.get(kind, 0) for kind in COUNTED)
        lines = [f"{'Trials' if self._setting.blind else 'Stimuli'}: {total}"]
        if shams := frame.counts.get("sham"):
            lines.append(f"Shams: {shams}")
        if withheld := frame.counts.get("withheld"):
            lines += [f"Withheld: {withheld}", f"Last: {frame.reason}"]
        self._counts.set_text("\n".join(lines) if self._whole or frame.counts else "")
        if self._whole:
            seconds, label = time_unit(end := max(now, self._setting.seconds))
            last = max(now, *frame.totals[-1:, 0], 0)
            times, totals = np.vstack([[0, 0], frame.totals, [last, total]]).T
            self._total.set_data(times / seconds, totals)
            self._closed[1].set_verts(
                [_box(a / seconds, b / seconds, 0, 1) for a, b in closed]
            )
            self._whole.set(
                xlabel=label, xlim=(0, end / seconds), ylim=(0, 1.1 * max(total, 2))
            )

    def _show_trends(
        self, band: str, axes: list[Any], trends: list[np.ndarray]
    ) -> None:
        s = self._setting
        latest = max((t[-1, 0] for t in trends if len(t)), default=s.window)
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
                    scale = self._factors[row] ** 2 if FIELDS[column] == "noise" else 1
                    y, low, high = scale * trend[:, 1 + 3 * column : 4 + 3 * column].T
                    ax.plot(x, y, ".-", ms=3, lw=1, color=f"C{row}")
                    ax.fill_between(x, low, high, color=f"C{row}", alpha=0.12, lw=0)
                    values += y[np.isfinite(y)].tolist()
            if not values:
                waiting = f"First estimate at {s.window:g} s"
                say_empty(ax, "No peak so far" if any(map(len, trends)) else waiting)
                ax.set(xticks=[], yticks=[])
            elif FIELDS[column] == "freq":
                low, high = s.bands[band]  # a followed alpha can leave it
                ax.set_ylim(min(low, min(values) - 0.2), max(high, max(values) + 0.2))
            else:
                ax.set_ylim(0, 1.6 * max(values))
