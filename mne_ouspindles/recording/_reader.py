"""Samples of a Raw or of Epochs on one axis, without loading or changing them."""

import copy
import threading
from collections.abc import Sequence
from pathlib import Path
from typing import TypeAlias

import mne
import numpy as np
from mne import BaseEpochs
from mne.io import BaseRaw

from ._layout import Layout
from ._lazy import is_lazy

Inst: TypeAlias = BaseRaw | BaseEpochs

# In older versions, each call of Raw.get_data builds the times of the whole recording.
_MAKES_ALL_TIMES = tuple(map(int, mne.__version__.split(".")[:2])) < (1, 13)


class Reader:
    """Reads stretches of channels. Epochs are laid end to end.

    A *segment* is a Raw, or one epoch.
    """

    def __init__(self, inst: Inst) -> None:
        if not isinstance(inst, BaseRaw | BaseEpochs):
            raise TypeError(
                f"Expected an MNE Raw or Epochs; got {type(inst).__name__}. Wrap an "
                "array in mne.io.RawArray, or open a file with read_raw."
            )
        self.is_epochs = isinstance(inst, BaseEpochs)
        if self.is_epochs and not inst.preload:
            inst = inst.copy().drop_bad(verbose="error")
        if self.is_epochs and not len(inst):
            raise ValueError("The Epochs are empty: every epoch has been dropped.")
        self.inst = inst
        self.sfreq = float(inst.info["sfreq"])
        self.segment_length = len(inst.times) if self.is_epochs else int(inst.n_times)
        self.n_times = self.segment_length * (len(inst) if self.is_epochs else 1)
        self.is_concurrent = is_lazy(inst) and inst.samples.is_concurrent
        self._resampled: dict[int, bool] = {}
        self._whole: dict[int, np.ndarray] = {}
        self._file_lock = threading.Lock()

    def timeline(self) -> Layout:
        """Return the layout of the time axis alone, without channels."""
        inst, date = self.inst, self.inst.info["meas_date"]
        return Layout(
            ch_names=[],
            ch_types=[],
            sfreq=self.sfreq,
            n_times=self.n_times,
            first_time=0.0 if self.is_epochs else float(inst.first_time),
            meas_date=date.isoformat() if date else None,
            epoch_length=self.segment_length if self.is_epochs else None,
            epoch_tmin=float(inst.tmin) if self.is_epochs else 0.0,
        )

    def segment_starts(self) -> np.ndarray:
        """Return when each segment begins, on the clock of ``inst.annotations``."""
        if not self.is_epochs:
            return np.array([self.inst.first_time])
        count = len(self.inst)
        if np.array_equal(self.inst.events[:, 0], np.arange(count)):
            # What EpochsArray makes up in the place of event times.
            return np.arange(count) * self.segment_length / self.sfreq
        # The rate of the events is private, and differs from sfreq after resampling.
        # An annotation that covers everything reveals the time of each epoch.
        reach = 2.0**24
        probe = copy.copy(self.inst)
        probe.set_annotations(
            mne.Annotations(-reach, 4 * reach, "probe"), verbose="error"
        )
        onsets = np.array([found[0][0] for found in probe.get_annotations_per_epoch()])
        return -reach - onsets + self.inst.times[0]

    def is_resampled(self, pick: int) -> bool:
        """Tell whether MNE resamples each piece that it reads of this channel.

        It does so in an unloaded EDF of mixed rates, and spoils the piece's edges.
        """
        if pick not in self._resampled:
            self._resampled[pick] = self._probe_resampling(pick)
        return self._resampled[pick]

    def _probe_resampling(self, pick: int) -> bool:
        if self.is_epochs or self.inst.preload:
            return False
        if is_lazy(self.inst):
            return self.inst.samples.slowdown(*self.inst.rows([pick])) != 1
        suffixes = {Path(name).suffix.lower() for name in self.inst.filenames if name}
        if not suffixes & {".edf", ".bdf", ".gdf", ".rec"}:
            return False
        width = min(round(2 * self.sfreq), self.n_times)
        for start in np.linspace(0, self.n_times - width, 7).astype(int):
            wide = self.read_piece([pick], start, start + width)[0]
            narrow = self.read_piece([pick], start + width // 3, start + width)[0]
            if not np.array_equal(wide[width // 3 :], narrow, equal_nan=True):
                return True
        return False

    def read(self, picks: Sequence[int], start: int, stop: int) -> np.ndarray:
        """Return a new array of shape (len(picks), stop - start)."""
        if not any(map(self.is_resampled, picks)):
            return self.read_piece(picks, start, stop)
        whole = {pick: self._whole.get(pick) for pick in picks}
        self._whole = cached = {
            pick: self.read_piece([pick], 0, self.n_times)[0] if data is None else data
            for pick, data in whole.items()
        }
        return np.stack([cached[pick][start:stop] for pick in picks])

    def read_piece(self, picks: Sequence[int], start: int, stop: int) -> np.ndarray:
        """Return samples as the Raw gives them, even if it resamples each piece."""
        if self.inst.preload or self.is_concurrent:
            return self._get(picks, start, stop)
        with self._file_lock, mne.use_log_level("error"):
            return self._get(picks, start, stop)

    def _get(self, picks: Sequence[int], start: int, stop: int) -> np.ndarray:
        if self.is_epochs:
            first, last = (
                start // self.segment_length,
                (stop - 1) // self.segment_length,
            )
            epochs = self.inst.get_data(np.array(picks), item=slice(first, last + 1))
            skip = first * self.segment_length
            data = np.hstack(list(epochs))[:, start - skip : stop - skip]
        elif is_lazy(self.inst):  # MNE would first fill the array with zeros
            data = self.inst.read_direct(picks, int(start), int(stop))
        elif _MAKES_ALL_TIMES:
            data = self.inst[np.array(picks), int(start) : int(stop)][0]
        else:
            data = self.inst.get_data(np.array(picks), int(start), int(stop))
        if np.iscomplexobj(data):
            raise TypeError(
                "The data are complex. Pass the signal before apply_hilbert."
            )
        return np.asarray(data, dtype=float)
