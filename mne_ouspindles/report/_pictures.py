"""The figures of a report as PNG files, drawn on several cores where that is safe."""

import os
import signal
import sys
import tempfile
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import mne

from .._util.parallel import count_jobs
from ..viz import fix_layout
from ._section import Panel

WIDEST = 1100  # pixels
_FINEST = 100.0  # dots per inch
_MOST_FORKS = 3  # each takes memory


class Pictures:
    """Panels that this process and its forks draw, each taking the next that is free.

    Matplotlib holds Python's lock, so threads would gain nothing.
    """

    def __init__(self, panels: Sequence[Panel], folder: Path, widest: int | None):
        self._paths = {panel: folder / f"{i}.png" for i, panel in enumerate(panels)}
        self._widest = widest or sys.maxsize
        self.forks: list[int] = []

    def path(self, panel: Panel) -> Path:
        """Return a panel's file. What a fork left undone is drawn here."""
        if self.forks:
            for free in self._claims():
                self._draw(free).replace(self._paths[free])
        while self.forks:
            os.waitpid(self.forks.pop(), 0)
        path = self._paths[panel]
        return path if path.exists() else self._draw(panel)

    def fork(self) -> None:
        """Start a process that draws. It leaves to us what fails, or warns."""
        if pid := os.fork():
            self.forks.append(pid)
            return
        try:
            for panel in self._claims():
                with warnings.catch_warnings(record=True) as caught:
                    draft = self._draw(panel)
                if not caught:
                    draft.replace(self._paths[panel])
        finally:
            os._exit(0)

    def _claims(self) -> Iterator[Panel]:
        for panel, path in self._paths.items():
            with suppress(FileExistsError):
                path.with_suffix(".taken").touch(exist_ok=False)
                yield panel

    def _draw(self, panel: Panel) -> Path:
        import matplotlib.pyplot as plt

        draft = self._paths[panel].with_suffix(".draft.png")
        with mne.use_log_level("warning"):
            figure = panel.draw()
        try:
            fix_layout(figure)
            dpi = min(figure.dpi, _FINEST, self._widest / figure.get_figwidth())
            figure.savefig(draft, dpi=dpi, facecolor="white")
        finally:
            plt.close(figure)
        return draft


@contextmanager
def drawing(
    panels: Sequence[Panel], widest: int | None = WIDEST, n_jobs: int | None = None
) -> Iterator[Pictures]:
    """Begin to draw panels. Their files last until the end of the block."""
    import matplotlib.pyplot  # noqa: F401  # once, and not in each fork

    with tempfile.TemporaryDirectory() as folder:
        pictures = Pictures(panels, Path(folder), widest)
        try:
            # macOS's libraries break in a fork, and so may a lock of another thread.
            if sys.platform == "linux" and threading.active_count() == 1:
                with suppress(OSError):
                    for _ in range(min(count_jobs(n_jobs) - 1, _MOST_FORKS)):
                        pictures.fork()
            yield pictures
        finally:
            for pid in pictures.forks:
                os.kill(pid, signal.SIGTERM)
                os.waitpid(pid, 0)
