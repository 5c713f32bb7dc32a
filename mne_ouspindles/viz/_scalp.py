"""Channels on the scalp, placed by their montage or else by their names."""

import functools
import textwrap
from collections.abc import Collection, Mapping
from typing import Any

import mne
import numpy as np

from .._util.drawn import Axes, Figure
from ..recording import OLD_NAMES, Layout, is_lettered, site_of
from ._style import finish, new_figure, plain_text

HEAD_RADIUS = 0.095  # m; the outline is the equator, through nasion and inion
_TILT = 0.12  # rad by which the ring from Fpz to Oz rises to the back of the head
_LEVEL = np.array([[np.cos(_TILT), -np.sin(_TILT)], [np.sin(_TILT), np.cos(_TILT)]])
MAP_CHANNELS = 4  # fewer are drawn as dots, with nothing interpolated


@functools.cache
def _standard_positions() -> dict[str, np.ndarray]:
    builtin = mne.channels.get_builtin_montages()
    name = "colin27_1005" if "colin27_1005" in builtin else "standard_1005"
    montage = mne.channels.make_standard_montage(name)
    info = mne.create_info(montage.ch_names, 100.0, "eeg")
    info.set_montage(montage, verbose="error")
    return {ch["ch_name"].lower(): ch["loc"][:3] for ch in info["chs"]}


def _standard_position(name: str, lettered: bool) -> np.ndarray | None:
    """Place ``EEG Fp1``, ``C3-M2``, ``Fc5.`` or ``T3`` at its first electrode."""
    word = site.electrode if (site := site_of(name)) else ""
    if lettered and word[1:].isdigit():  # beside A3 and B3, C3 is another electrode
        return None
    return _standard_positions().get(OLD_NAMES.get(word, word))


def scalp_positions(layout: Layout) -> tuple[dict[str, np.ndarray], list[str]]:
    """Return flat (x, y) positions by channel, and the channels that have none.

    A channel on the same spot as an earlier one has none.
    """
    placed: dict[str, np.ndarray] = {}
    lettered = is_lettered(layout.ch_names)
    centre = np.array([0.0, 0.018, 0.04])  # of the head, in MNE's head frame
    for name, kind in zip(layout.ch_names, layout.ch_types, strict=True):
        position: Any = layout.positions.get(name)
        if position is None and kind in ("eeg", "csd"):
            position = _standard_position(name, lettered)
        if position is None or not len(position) or kind in ("seeg", "dbs"):
            continue
        x, y, z = np.asarray(position) - (0 if kind in ("mag", "grad") else centre)
        if kind not in ("mag", "grad"):
            y, z = _LEVEL @ (y, z)
        polar, azimuth = np.arctan2(np.hypot(x, y), z), np.arctan2(y, x)
        # The 10-20 ring lies level with the centre, at four fifths of the outline.
        radius = 0.8 * HEAD_RADIUS * polar / (np.pi / 2)
        point = radius * np.array([np.cos(azimuth), np.sin(azimuth)])
        if all(np.linalg.norm(point - other) > 1e-5 for other in placed.values()):
            placed[name] = point
    return placed, [name for name in layout.ch_names if name not in placed]


def draw_head(ax: Axes) -> None:
    """Draw an empty head, seen from above with the nose up."""
    angle = np.linspace(0, 2 * np.pi, 181)
    line = {"color": "k", "lw": 1, "clip_on": False}
    ax.plot(HEAD_RADIUS * np.cos(angle), HEAD_RADIUS * np.sin(angle), **line)
    nose = HEAD_RADIUS * np.array([[-0.17, 0, 0.17], [0.985, 1.15, 0.985]])
    ax.plot(*nose, **line)
    reach = (-1.2 * HEAD_RADIUS, 1.2 * HEAD_RADIUS)
    ax.set(xlim=reach, ylim=reach, aspect="equal")
    ax.set_axis_off()


def draw_scalp_map(
    ax: Axes,
    values: Mapping[str, float],
    positions: Mapping[str, np.ndarray],
    *,
    vlim: tuple[float, float],
    cmap: str = "viridis",
    marked: Collection[str] = (),
) -> None:
    """Draw values on the scalp. Channels without one are crosses, ``marked`` stars."""
    names = [name for name in positions if np.isfinite(values.get(name, np.nan))]
    points = np.array([positions[name] for name in names]).reshape(-1, 2)
    data = np.array([values[name] for name in names])
    spread = (
        len(names) >= MAP_CHANNELS
        and np.linalg.svd(points - points.mean(0))[1][1] > 0.01
    )
    if spread:
        mne.viz.plot_topomap(
            data,
            points,
            axes=ax,
            vlim=vlim,
            cmap=cmap,
            contours=0,
            res=128,
            image_interp="linear",  # a spline would overshoot between few electrodes
            sphere=(0, 0, 0, HEAD_RADIUS),
            show=False,
        )
    else:
        draw_head(ax)
        ax.scatter(*points.T, c=data, s=300, cmap=cmap, vmin=vlim[0], vmax=vlim[1])
    for name, point in positions.items():
        if name not in names:
            ax.plot(*point, "x", color="0.3", ms=5)
        elif name in marked:
            ax.plot(*point, "*", mfc="w", mec="k", ms=10)
        if not spread and len(positions) <= 8:
            shift = {"xytext": (0, -20), "textcoords": "offset points"}
            ax.annotate(plain_text(name), point, ha="center", fontsize=8, **shift)


def plot_scalp_maps(
    panels: Mapping[str, Mapping[str, float]],
    layout: Layout,
    *,
    label: str,
    cmap: str = "viridis",
    vlim: tuple[float, float] | None = None,
    marked: Mapping[str, Collection[str]] | None = None,
    show: bool = True,
) -> Figure:
    """Draw a scalp map per panel (title to values by channel), all on one scale."""
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import Normalize

    positions, unplaced = scalp_positions(layout)
    if not positions:
        raise ValueError(
            f"None of the channels {unplaced[:8]} can be placed on the scalp. Give "
            "them 10-20 names or set a montage before the analysis."
        )
    if vlim is None:
        shown = [v.get(name, np.nan) for v in panels.values() for name in positions]
        finite = [value for value in shown if np.isfinite(value)] or [0.0]
        low, high = min(finite), max(finite)
        vlim = (low, high if high > low else low + (abs(low) or 1.0))
    panels = panels or {"": {}}
    figure, axes = new_figure(1, len(panels), size=(3 * len(panels) + 1.4, 3.5))
    for ax, (title, values) in zip(axes[0], panels.items(), strict=True):
        stars = (marked or {}).get(title, ())
        draw_scalp_map(ax, values, positions, vlim=vlim, cmap=cmap, marked=stars)
        ax.set_title(plain_text(title))
    figure.colorbar(
        ScalarMappable(Normalize(*vlim), cmap), ax=axes, label=label, shrink=0.75
    )
    if unplaced:
        note = textwrap.fill("Not placed: " + ", ".join(unplaced), 60 * len(panels))
        figure.supxlabel(plain_text(note), fontsize=8, color="0.4")
    return finish(figure, show)
