"""A window that shows the signal, the trigger and the trends while they come in."""

import math
import threading

import numpy as np

from ...._util.checks import check_positive
from ...._util.drawn import Figure
from ..._base import Sink, Stream
from ..._records import Decision, Suppression, Update
from .._blind import Blindfold
from ._panels import Panels
from ._scene import Frame, Scene
from ._windows import DistantWindow, Window


class LiveView(Sink):
    """Draw the last seconds of signal, their quality, the trigger and the trends.

    It shows eight channels, the trigger's first, without their drift and mains hum.
    Closing the window does not end the run. With a trigger or a device, the window is
    drawn by a process of its own, so that it cannot delay a stimulus.

    Parameters
    ----------
    seconds : float
        How much of the signal to show.
    blind : bool
        Whether to show stimuli and shams alike, as trials.

    Attributes
    ----------
    figure : matplotlib.figure.Figure
        From the start of a run on. It stays open afterwards. A window in another
        process shows a copy of it as ``open`` left it, and sends it the events of keys
        and of closing. The figure itself is then drawn at the end.
    """

    figure: Figure

    def __init__(self, seconds: float = 10, *, blind: bool = False) -> None:
        self._seconds = check_positive("seconds", seconds)
        self._blind = bool(blind)
        self._lock = threading.Lock()

    def open(self, stream: Stream) -> None:
        """Open the window."""
        import matplotlib.pyplot as plt

        self._scene = Scene(stream, self._seconds, self._blind)
        self._blindfold = Blindfold(stream.trigger)
        self._panels = panels = Panels(self._scene.setting)
        self.figure = panels.figure
        self._window: Window | DistantWindow | None = None
        if self.figure.canvas.required_interactive_framework is None:
            stream.tell(
                f"No live view: Matplotlib's {plt.get_backend()} has no window."
            )
        elif stream.trigger or not stream.has_samples:  # a pin needs signs of life
            self._window = DistantWindow(
                panels, self._scene.setting, self._frame, stream.tell
            )
        else:
            self._window = Window(panels, self._frame)

    def samples(self, data: np.ndarray, start: int) -> None:
        """Keep the last samples."""
        with self._lock:
            self._scene.samples(data, start)
            self._release(self._scene.now)

    def gap(self, start: int, n_samples: int) -> None:
        """Leave lost samples blank."""
        with self._lock:
            self._scene.advance(start + n_samples)

    def update(self, update: Update) -> None:
        """Keep the records of the channels in view."""
        with self._lock:
            self._scene.update(update)
            self._release(self._scene.now)

    def suppression(self, suppression: Suppression) -> None:
        """Shade a suppression."""
        with self._lock:
            self._scene.suppression(suppression)

    def decision(self, decision: Decision) -> None:
        """Mark and count a decision."""
        with self._lock:
            if self._blind:
                self._blindfold.add(decision)
                self._release(self._scene.now)
            else:
                self._scene.decision(decision)

    def gate(self, time: float, is_open: bool, reason: str) -> None:
        """Show the state of the gate."""
        with self._lock:
            self._scene.gate(time, is_open, reason)

    def message(self, time: float, text: str) -> None:
        """Show the latest message."""
        self._scene.note = f"{time:.0f} s: {text[:80]}"

    def refresh(self) -> None:
        """Keep the window going."""
        if self._window:
            self._window.refresh()

    def close(self) -> None:
        """Leave the final state in the figure."""
        if self._window:
            self._window.close()
        with self._lock:
            self._release(math.inf)
            self._panels.show(self._scene.frame(whole=True))

    def _release(self, now: float) -> None:
        for decision in self._blindfold.release(now):
            self._scene.decision(decision)

    def _frame(self) -> Frame:
        with self._lock:
            return self._scene.frame()
