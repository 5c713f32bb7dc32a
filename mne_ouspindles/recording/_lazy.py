"""A Raw whose samples this package reads, when they are asked for."""

import copy
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Protocol

import mne
import numpy as np
from mne.io import BaseRaw

from ._picks import Picks, analysed_picks, picks_by_type


class Samples(Protocol):
    """Channels on one time axis."""

    @property
    def n_times(self) -> int:
        """The number of samples."""

    @property
    def is_concurrent(self) -> bool:
        """Whether threads gain by each reading some of the channels."""

    def read(self, rows: Sequence[int], start: int, stop: int, out: np.ndarray) -> None:
        """Fill ``out`` with SI values."""

    def slowdown(self, row: int) -> float:
        """Return a channel's own rate over that of the axis."""

    def at_own_rate(self, rows: Sequence[int]) -> "Samples":
        """Return some channels, on the axis of the fastest of them."""


class _Places:
    """Stands in for ``Samples``: gives each row's number, and notes the start."""

    def read(self, rows: Sequence[int], start: int, stop: int, out: np.ndarray) -> None:
        out.T[:], self.start = rows, int(start)


class LazyRaw(BaseRaw):
    """An unloaded Raw over ``Samples``, made as MNE's ``BaseRaw`` prescribes."""

    def __init__(
        self,
        info: mne.Info,
        samples: Samples,
        path: Path | None,
        first_samp: int = 0,
        units: dict[str, str] | None = None,
    ) -> None:
        info = info.copy()
        for channel in info["chs"]:
            channel.update(cal=1.0, range=1.0)
        super().__init__(
            info,
            first_samps=[first_samp],
            last_samps=[first_samp + samples.n_times - 1],
            filenames=[path],
            raw_extras=[{"samples": samples, "first": first_samp, "n": info["nchan"]}],
            orig_units=units,
            verbose="error",
        )

    def _read_segment_file(
        self,
        data: np.ndarray,
        idx: Any,
        fi: int,
        start: int,
        stop: int,
        cals: np.ndarray | None,
        mult: np.ndarray | None,
    ) -> None:
        own = self._raw_extras[fi]
        rows = np.arange(own["n"])[idx].tolist()
        out = data if mult is None else np.empty((len(rows), stop - start))
        own["samples"].read(rows, start - own["first"], stop - own["first"], out)
        if mult is not None:  # projectors
            data[:] = mult @ out
        elif cals is not None and (cals != 1).any():
            data *= cals

    @property
    def samples(self) -> Samples:
        """The source of the first file."""
        return self._raw_extras[0]["samples"]

    def read_direct(self, picks: Sequence[int], start: int, stop: int) -> np.ndarray:
        """Return what ``get_data`` would, where ``is_lazy`` holds."""
        rows, cropped = self.locate(picks)
        data = np.empty((len(picks), stop - start))
        self.samples.read(rows, cropped + start, cropped + stop, data)
        return data

    def rows(self, picks: Sequence[int]) -> list[int]:
        """Return where channels are in ``samples``."""
        return self.locate(picks)[0]

    def locate(self, picks: Sequence[int]) -> tuple[list[int], int]:
        """Return the channels' rows in ``samples``, and the first sample's place.

        Only MNE knows them after picking, joining and cropping, so it is made to read.
        """
        probe, places = copy.copy(self), _Places()
        probe._raw_extras = [self._raw_extras[0] | {"samples": places}]
        return probe[np.array(picks), :1][0][:, 0].astype(int).tolist(), places.start


def is_lazy(inst: object) -> bool:
    """Tell whether the data are just what a ``Samples`` gives."""
    return (
        isinstance(inst, LazyRaw)
        and not inst.preload
        and len(inst.filenames) == 1
        and not any(projector["active"] for projector in inst.info["projs"])
    )


def at_own_rate(raw: Any, picks: Sequence[int]) -> Any:
    """Return channels as their file stores them, or None if ``raw`` has them so.

    Where they differ among themselves, they take the rate of the fastest.
    """
    if not is_lazy(raw):
        return None
    rows, cropped = raw.locate(picks)
    if cropped != raw.first_samp:  # the rest of a joined Raw has a clock of its own
        return None
    ratio = max(map(raw.samples.slowdown, rows))
    first = raw.first_samp * ratio
    if ratio >= 1 or abs(first - round(first)) > 1e-6 or raw.n_times * ratio < 2:
        return None
    sfreq = round(raw.info["sfreq"] * ratio, 9)
    info = mne.pick_info(raw.info, picks, verbose="error")
    info = mne.Info(
        {**info, "sfreq": sfreq, "lowpass": min(info["lowpass"], sfreq / 2)}
    )
    slow = LazyRaw(info, raw.samples.at_own_rate(rows), raw.filenames[0])
    if raw.n_times < raw.samples.n_times:
        last = round(first) + int(raw.n_times * ratio) - 1
        slow.crop(round(first) / sfreq, last / sfreq, verbose="error")
    carry_annotations(raw.annotations, slow, {name: [name] for name in slow.ch_names})
    return slow


def as_stored(inst: Any, picks: Picks, least: float) -> tuple[Any, Picks]:
    """Return an unloaded EDF's channels at their own rate, if it is ``least`` Hz."""
    chosen, unused = analysed_picks(inst.info, picks)
    slower = at_own_rate(inst, [*chosen, *map(inst.ch_names.index, unused)])
    if slower is None or slower.info["sfreq"] < least:
        return inst, picks
    return slower, picks if picks_by_type(inst.ch_names, picks) else slice(None)


def carry_annotations(
    marks: mne.Annotations, raw: BaseRaw, heirs: dict[str, list[str]]
) -> None:
    """Append annotations, passing those of a channel on to its ``heirs``."""
    targets = [
        tuple(dict.fromkeys(heir for name in names for heir in heirs.get(name, ())))
        for names in marks.ch_names
    ]
    kept = [i for i, old in enumerate(marks.ch_names) if targets[i] or not len(old)]
    if kept:
        raw.annotations.append(
            marks.onset[kept],
            marks.duration[kept],
            marks.description[kept],
            [targets[i] for i in kept],
            extras=[marks.extras[i] for i in kept],
        )
