"""Samples of a Raw or of Epochs on one axis, without loading or changing them."""

import copy
from collections.abc import Callable, Sequence
from itertools import chain
from pathlib import Path
from typing import TypeAlias, TypeVar

import mne
import numpy as np
from mne import BaseEpochs
from mne.io import BaseRaw

from .._util.checks import UnusableDataError
from .._util.log import progress_bar
from .._util.parallel import batches, thread_map, without_blas_threads
from ._layout import Layout
from ._lazy import Stored, locate

Inst: TypeAlias = BaseRaw | BaseEpochs
_R = TypeVar("_R")

_MOST_SAMPLES = 2**31  # of one channel
_HELD_SAMPLES = 2**26  # of the channels in memory together, if that allows two
_BATCH_SAMPLES = 2**24  # of the channels that a thread decodes together
_PIECE = 2**18  # samples of a channel that MNE is asked for at a time
# In older versions, each call of Raw.get_data builds the times of the whole recording.
_MAKES_ALL_TIMES = tuple(map(int, mne.__version__.split(".")[:2])) < (1, 13)


class Reader:
    """Reads channels, whole or in part. Epochs are laid end to end.

    A *segment* is a Raw, or one epoch. ``timeline`` is the axis of ``inst`` itself,
    whatever the rate at which it is read.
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
            raise UnusableDataError(
                "The Epochs are empty: every epoch has been dropped."
            )
        self.inst, date = inst, inst.info["meas_date"]
        self.sfreq = float(inst.info["sfreq"])
        self.segment_length = len(inst.times) if self.is_epochs else int(inst.n_times)
        self.n_times = self.segment_length * (len(inst) if self.is_epochs else 1)
        self.timeline = Layout(
            ch_names=[],
            ch_types=[],
            sfreq=self.sfreq,
            n_times=self.n_times,
            first_time=0.0 if self.is_epochs else float(inst.first_time),
            meas_date=date.isoformat() if date else None,
            epoch_length=self.segment_length if self.is_epochs else None,
            epoch_tmin=float(inst.tmin) if self.is_epochs else 0.0,
        )
        self.stored = locate(inst)
        self._resampled: dict[int, bool] = {}
        self._whole: dict[int, np.ndarray] = {}

    def slowdown(self, pick: int) -> float:
        """Return the rate at which a channel is stored, over ``sfreq``."""
        stored = self.stored
        return stored.samples.slowdown(stored.rows[pick]) if stored else 1.0

    def at_own_rate(self, picks: Sequence[int]) -> "Reader":
        """Return a reader of these channels, at the rate of the fastest of them.

        That needs an unloaded file, cropped only at samples of that rate.
        """
        ratio = max(map(self.slowdown, picks))
        if self.stored is None or ratio >= 1 or self.n_times * ratio < 2:
            return self
        samples, rows, first = self.stored
        if abs(first * ratio - round(first * ratio)) > 1e-6:
            return self
        slower = copy.copy(self)
        slower.sfreq = round(self.sfreq * ratio, 9)
        slower.n_times = slower.segment_length = int(self.n_times * ratio + 1e-6)
        slower.stored = Stored(
            samples.at_own_rate([rows[pick] for pick in picks]),
            {pick: row for row, pick in enumerate(picks)},
            round(first * ratio),
        )
        return slower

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

    @property
    def reads_singly(self) -> bool:
        """Whether a channel costs no more when it is read without the others."""
        return self.stored.samples.reads_singly if self.stored else self.inst.preload

    @property
    def most_busy(self) -> int:
        """How many channels may be worked on at once, which triples their memory."""
        return max(_HELD_SAMPLES // self.n_times // 3, 2)

    def map(
        self,
        picks: Sequence[int],
        function: Callable[[int, np.ndarray], _R],
        n_jobs: int = 1,
        message: str = "Analysing",
    ) -> list[_R]:
        """Apply ``function(place in picks, samples)`` to whole channels, in threads.

        The samples are the function's own, as float32: that holds 24 bits, as many as
        an amplifier gives. They are decoded once, in groups that fit a budget.
        """
        if self.n_times > _MOST_SAMPLES:
            raise UnusableDataError(
                f"A channel has {self.n_times:,} samples, and the limit is "
                f"{_MOST_SAMPLES:,}. Crop or resample the recording."
            )
        held, places = max(_HELD_SAMPLES // self.n_times, 2), range(len(picks))
        size = len(picks) if self.reads_singly else held
        found: list[_R] = []
        loaded: dict[int, np.ndarray] = {}

        def visit(batch: range) -> list[_R]:
            if self.reads_singly:
                loaded.update(
                    zip(batch, self.load([picks[i] for i in batch]), strict=True)
                )
            results = []
            for place in batch:
                results.append(function(place, loaded.pop(place)))
                bar.update()
            return results

        # A pass over a file can cost more than decoding a channel, so a few share one.
        workers = min(n_jobs, self.most_busy)
        most = min(_BATCH_SAMPLES // self.n_times, 4)
        most = max(most, 1) if self.stored and self.reads_singly else 1
        with without_blas_threads(), progress_bar(len(picks), message) as bar:
            for group in (places[first : first + size] for first in places[::size]):
                if not self.reads_singly:
                    wanted = [picks[place] for place in group]
                    loaded.update(zip(group, self.load(wanted), strict=True))
                found += chain(
                    *thread_map(visit, batches(group, most, workers), workers)
                )
        return found

    def load(self, picks: Sequence[int]) -> list[np.ndarray]:
        """Return whole channels as float32."""
        rows = [np.empty(self.n_times, np.float32) for _ in picks]
        with np.errstate(over="ignore"):  # what float32 cannot hold is not finite
            if self.stored and self.reads_singly:
                samples, places, first = self.stored
                own = [places[pick] for pick in picks]
                samples.read(own, first, first + self.n_times, rows)
                return rows
            whole = [i for i, pick in enumerate(picks) if self._is_resampled(pick)]
            for index in whole:
                rows[index][:] = self.read_piece([picks[index]], 0, self.n_times)
            rest = [index for index in range(len(picks)) if index not in whole]
            step = min(_PIECE, max(16 * _PIECE // len(picks), 1))
            for start in range(0, self.n_times if rest else 0, step):
                stop = min(start + step, self.n_times)
                piece = self.read_piece([picks[index] for index in rest], start, stop)
                for index, values in zip(rest, piece, strict=True):
                    rows[index][start:stop] = values
        return rows

    def _is_resampled(self, pick: int) -> bool:
        """Tell whether each piece that is read of a channel is resampled on its own.

        That happens in an unloaded EDF of mixed rates, and spoils the piece's edges.
        """
        if self.stored or self.is_epochs or self.inst.preload:
            return self.slowdown(pick) != 1
        if pick not in self._resampled:
            self._resampled[pick] = self._probe_resampling(pick)
        return self._resampled[pick]

    def _probe_resampling(self, pick: int) -> bool:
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
        if not any(map(self._is_resampled, picks)):
            return self.read_piece(picks, start, stop)
        whole = {pick: self._whole.get(pick) for pick in picks}
        self._whole = cached = {
            pick: self.read_piece([pick], 0, self.n_times)[0] if data is None else data
            for pick, data in whole.items()
        }
        return np.stack([cached[pick][start:stop] for pick in picks])

    def read_piece(self, picks: Sequence[int], start: int, stop: int) -> np.ndarray:
        """Return samples as the Raw gives them, even if it resamples each piece."""
        start, stop = int(start), int(stop)
        if self.stored:
            samples, rows, first = self.stored
            data = np.empty((len(picks), stop - start))
            samples.read([rows[p] for p in picks], first + start, first + stop, data)
            return data
        if self.inst.preload:
            return self._ask_mne(np.array(picks), start, stop)
        with mne.use_log_level("error"):
            return self._ask_mne(np.array(picks), start, stop)

    def _ask_mne(self, picks: np.ndarray, start: int, stop: int) -> np.ndarray:
        if self.is_epochs:
            first, skip = divmod(start, self.segment_length)
            last = (stop - 1) // self.segment_length
            epochs = self.inst.get_data(picks, item=slice(first, last + 1))
            data = np.hstack(list(epochs))[:, skip : skip + stop - start]
        elif _MAKES_ALL_TIMES:
            data = self.inst[picks, start:stop][0]
        else:
            data = self.inst.get_data(picks, start, stop)
        if np.iscomplexobj(data):
            raise TypeError(
                "The data are complex. Pass the signal before apply_hilbert."
            )
        return np.asarray(data, dtype=float)
