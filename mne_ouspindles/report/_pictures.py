"""The figures of a report as PNG files."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import mne

from ..viz import fix_layout
from ._section import Panel

WIDEST = 1100  # pixels
_FINEST = 100.0  # dots per inch

Pictures = dict[Panel, Path]


@contextmanager
def picture_paths(panels: Sequence[Panel]) -> Iterator[Pictures]:
    """Yield a place for each panel's file, which lasts until the end of the block."""
    with tempfile.TemporaryDirectory() as folder:
        yield {panel: Path(folder, f"{i}.png") for i, panel in enumerate(panels)}


def draw(panel: Panel, path: Path, widest: int | None = WIDEST) -> None:
    """Draw a panel into a file."""
    import matplotlib.pyplot as plt

    with mne.use_log_level("warning"):
        figure = panel.draw()
    try:
        fix_layout(figure)
        dpi = min(figure.dpi, _FINEST, (widest or 1e9) / figure.get_figwidth())
        options = {"compress_level": 3}  # twice as fast as the default
        figure.savefig(path, dpi=dpi, facecolor="white", pil_kwargs=options)
    finally:
        plt.close(figure)
