"""The figure on the screen, drawn by this process or by one of its own.

Rendering holds Python's lock for tens of milliseconds, so no thread can time a stimulus
beside it. The other process asks for each frame. However slow it is, nothing queues up,
and only the thread that answers it ever waits.
"""

import os
import pickle
import subprocess
import sys
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Any

from ._panels import Panels
from ._scene import Frame, Setting

_FRAME = 0.1  # s between frames, at least
# The pipe is set aside before any import can print to it.
_PROGRAM = f"""
import os, signal
signal.signal(signal.SIGINT, signal.SIG_IGN)
pipe = os.fdopen(os.dup(1), "wb")
os.dup2(2, 1)
getattr(os, "nice", int)(10)
from {__name__} import serve
serve(pipe)
"""


class Window:
    """A window of this process, which takes no more than half of its time."""

    def __init__(self, panels: Panels, next_frame: Callable[[], Frame]) -> None:
        import matplotlib.pyplot as plt

        self._panels, self._next_frame, self._due = panels, next_frame, 0.0
        plt.show(block=False)

    def refresh(self) -> bool:
        """Draw a frame if one is due. Returns whether the window is still there."""
        import matplotlib.pyplot as plt

        figure = self._panels.figure
        if not plt.fignum_exists(figure.number):
            return False
        if (began := time.monotonic()) >= self._due:
            self._panels.show(self._next_frame())
            figure.canvas.draw()
            self._due = began + max(_FRAME, 2 * (time.monotonic() - began))
        figure.canvas.flush_events()
        return True

    def close(self) -> None:
        """Leave it open."""


def _send(pipe: IO[bytes], message: Any) -> None:
    pickle.dump(message, pipe, pickle.HIGHEST_PROTOCOL)
    pipe.flush()


class DistantWindow:
    """A copy of the figure in another process, whose keys and end the figure hears."""

    def __init__(
        self,
        panels: Panels,
        setting: Setting,
        next_frame: Callable[[], Frame],
        tell: Callable[[str], None],
    ) -> None:
        import matplotlib.pyplot as plt

        self._panels, self._setting = panels, setting
        self._next_frame, self._tell = next_frame, tell
        self._events: deque[tuple[str, Any]] = deque(maxlen=100)
        self._thread: threading.Thread | None = None
        self._ending = False
        paths = os.pathsep.join(path or os.curdir for path in sys.path)
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _PROGRAM],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": paths, "MPLBACKEND": plt.get_backend()},
        )

    def _answer(self, copy: bytes) -> None:
        assert self._process.stdin
        assert self._process.stdout
        try:
            _send(self._process.stdin, (copy, self._setting))
            while (message := pickle.load(self._process.stdout))[0] != "closed":
                if message[0] == "frame":
                    _send(self._process.stdin, self._next_frame())
                else:
                    self._events.append(message)
            self._events.append(message)
        except (OSError, EOFError, pickle.UnpicklingError):
            if not self._ending:
                self._tell("The view's window has failed. The run goes on without it.")

    def refresh(self) -> None:
        """Pass the window's events to the figure's handlers."""
        import matplotlib.pyplot as plt
        from matplotlib.backend_bases import CloseEvent, KeyEvent

        figure = self._panels.figure
        if self._thread is None:  # only now, for what a subclass adds to the figure
            copy = b""
            with suppress(Exception):
                copy = pickle.dumps(self._panels)
            # The window's own copy does what Matplotlib binds to keys.
            figure.canvas.mpl_disconnect(figure.canvas.manager.key_press_handler_id)
            self._thread = threading.Thread(
                target=self._answer, args=[copy], name="view", daemon=True
            )
            self._thread.start()
        while self._events:
            name, key = self._events.popleft()
            canvas = figure.canvas
            if name == "closed":
                canvas.callbacks.process(
                    "close_event", CloseEvent("close_event", canvas)
                )
                self._ending = True
            else:
                canvas.callbacks.process(name, KeyEvent(name, canvas, key))
        if not plt.fignum_exists(figure.number):
            self._end()

    def _end(self) -> None:
        self._ending = True
        self._process.kill()

    def close(self) -> None:
        """End the process. The figure takes the place of a window that is open."""
        import matplotlib.pyplot as plt

        is_wanted = not self._ending
        self._end()
        if self._thread:
            self._thread.join()
        with suppress(OSError), self._process:  # which closes its pipes, and waits
            pass
        if is_wanted:
            plt.show(block=False)


def serve(pipe: IO[bytes]) -> None:
    """Be the other process, until the window is closed or the run is gone."""
    import matplotlib.pyplot as plt

    def next_frame() -> Frame:
        _send(pipe, ("frame", None))
        return pickle.load(sys.stdin.buffer)

    with suppress(EOFError, BrokenPipeError, pickle.UnpicklingError):
        copy, setting = pickle.load(sys.stdin.buffer)
        try:
            panels = pickle.loads(copy)
        except Exception:  # it holds something that only the user's program knows
            plt.close("all")
            panels = Panels(setting)
        for name in ("key_press_event", "key_release_event"):
            panels.figure.canvas.mpl_connect(
                name, lambda e: _send(pipe, (e.name, e.key))
            )
        window = Window(panels, next_frame)
        while window.refresh():
            time.sleep(0.02)
        _send(pipe, ("closed", None))
    os._exit(0)  # or Python would complain of what is left in a broken pipe
