"""A Raw or Epochs, opened once: what all of its channels and analyses share."""

import dataclasses
import functools
from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._kernel.streaming import LEAST_RATE, suppression_rules
from .._util import intervals as iv
from .._util.checks import UnusableDataError
from .._util.log import warn
from .._util.parallel import count_jobs
from ._annotations import Clock, annotated_faults
from ._channel import Channel, Scope
from ._filters import Need, warn_of_filters, warn_of_projectors
from ._heartbeat import Beats, shared_beats
from ._layout import channel_positions
from ._picks import Picks, analysed_picks
from ._reader import Reader
from ._stages import SLEEP_STAGES, Stages, Staging, place_stages, resolve_stages

_R = TypeVar("_R")


class Recording:
    """The picked channels of a Raw or Epochs, with their stages and annotations.

    Opening one reads no sample. ``io.open_recording`` does it, and reads hypnograms.
    Channels are numbered in the order of ``ch_names``, and samples from the first one
    of the data, with Epochs laid end to end.

    Attributes
    ----------
    sfreq, n_times
        Of the channels as they are stored. Analyses work at this rate.
    layout : Layout
        What a result remembers, with the rate of ``inst``.
    unused : dict
        Why channels of the picked types are left out.
    placed : dict
        The samples of each stage, or of ``ALL`` without a hypnogram.
    leads : Reader
        Where ECG leads are sought: by default in ``inst``.
    needs : list of Need
        What the planned analyses rely on, and no stated filter has removed.
    """

    hypnogram_offset = 0.0  # s, as read_hypnogram would need it to give this placing

    def __init__(
        self,
        reader: Reader,
        picks: Picks = None,
        hypnogram: Staging = None,
        stages: Stages = None,
        reject_by_annotation: bool = True,
        reject_artefacts: bool = True,
        n_jobs: int | None = None,
    ) -> None:
        self.inst, info = reader.inst, reader.inst.info
        self.n_jobs = count_jobs(n_jobs)
        self._picks, self.unused = analysed_picks(info, picks)
        warn_of_projectors(info, self._picks)
        self.ch_names = [str(info["ch_names"][pick]) for pick in self._picks]
        self.layout = dataclasses.replace(
            reader.timeline,
            ch_names=self.ch_names,
            ch_types=[str(kind) for kind in info.get_channel_types(self._picks)],
            positions=channel_positions(info, self._picks),
        )
        self.leads = reader
        self.needs: list[Need] = []
        self.reader = reader = reader.at_own_rate(self._picks)
        self.sfreq, self.n_times = reader.sfreq, reader.n_times
        self.hypnogram, self._stages = hypnogram, stages
        resolve_stages(stages, hypnogram)
        self.reject_by_annotation = bool(reject_by_annotation)
        self._screened = bool(reject_artefacts)
        clock = Clock(reader.segment_starts(), reader.segment_length, self.sfreq)
        self.placed = place_stages(hypnogram, reader, clock)
        if (np.diff(np.sort(clock.starts)) * self.sfreq < clock.length - 1.5).any():
            warn(
                "The epochs overlap, so shared samples count more than once: events "
                "repeat, and intervals are too narrow."
                " Use the Raw, or epochs that do not overlap."
            )
        self._annotated = annotated_faults(
            self.inst.annotations, clock, self.ch_names, reject_by_annotation
        )

    def require(self, seconds: float, what: str, *, unbroken: bool = True) -> None:
        """Refuse data that are shorter than ``what`` needs, in all or in one epoch."""
        length = self.reader.segment_length if unbroken else self.n_times
        if length < round(seconds * self.sfreq):
            is_epoch = unbroken and self.reader.is_epochs
            raise UnusableDataError(
                f"{'Each epoch' if is_epoch else 'The recording'} is too short: it "
                f"lasts {length / self.sfreq:g} s, and {what}."
            )

    def rely_on(self, *needs: Need) -> None:
        """Warn of stated filters that harm. The run looks for others in the spectra."""
        for need in needs:
            if not warn_of_filters(self.inst, [(need.low, need.high)], need.effect):
                self.needs.append(need)

    def scope(
        self,
        shortest: float = 0.0,
        *,
        asleep: bool = False,
        split: bool = False,
        suppressions: bool | float = False,
    ) -> Scope:
        """Return the chosen stages, in clean spans of at least ``shortest`` seconds.

        Where no stages were chosen, ``asleep`` takes deeper sleep in place of all.
        With ``suppressions``, the spans lie between those that are iso-electric.
        """
        self.require(shortest, f"this analysis needs at least {shortest:g} s")
        by_default = asleep and self._stages is None and self.hypnogram is not None
        asked = SLEEP_STAGES if by_default else self._stages
        stages = resolve_stages(asked, self.hypnogram)
        present = tuple(stage for stage in stages if len(self.placed[stage]))
        if not present:
            warn(
                f"The hypnogram has no {' or '.join(stages)}: nothing is analysed."
                " Check its codes, or choose other stages."
            )
        length = max(round(shortest * self.sfreq), 1)
        levels = self.isoelectric_levels(suppressions)
        return Scope(present or stages, stages, length, split, self._screened, levels)

    def isoelectric_levels(
        self, suppressions: bool | float
    ) -> tuple[float | None, ...]:
        """Return each channel's in volts, or None where no suppressions are sought."""
        layout = self.layout
        if isinstance(suppressions, bool | np.bool_):
            level = suppression_rules(None)["isoelectric"]
            sought = [bool(suppressions) and kind == "eeg" for kind in layout.ch_types]
        else:
            level = suppression_rules(suppressions)["isoelectric"]
            sought = [layout.unit(name) == "V" for name in layout.ch_names]
        return tuple(
            level if own and self.sfreq >= LEAST_RATE else None for own in sought
        )

    def map(
        self,
        function: Callable[[Channel], _R],
        channels: Sequence[int] | None = None,
        message: str = "Analysing",
    ) -> list[_R]:
        """Prepare each channel, apply a function to it, and drop it."""
        chosen = range(len(self._picks)) if channels is None else channels
        together = len(chosen) <= min(self.n_jobs, self.reader.most_busy)
        spare = self.n_jobs // len(chosen) if together else 1
        beats = self._beats if self._screened else None

        def visit(place: int, samples: np.ndarray) -> _R:
            index = chosen[place]
            marks = self._annotated[index]
            kind = self.layout.ch_types[index]
            own = None if kind == "ecg" else beats
            return function(
                Channel(
                    samples, self.sfreq, marks, self.placed, index, spare, own, kind
                )
            )

        picks = [self._picks[index] for index in chosen]
        return self.reader.map(picks, visit, self.n_jobs, message)

    @functools.cached_property
    def sleep(self) -> np.ndarray:
        """The samples of deeper sleep, or all of them where there is none."""
        scored = iv.union(
            *(self.placed.get(s, iv.as_intervals()) for s in SLEEP_STAGES)
        )
        return scored if len(scored) else iv.as_intervals([0, self.n_times])

    @functools.cached_property
    def _beats(self) -> Beats:
        return shared_beats(self.leads, self.reader, self._picks)

    @functools.cached_property
    def _runs(self) -> tuple[np.ndarray, np.ndarray]:
        """The runs of one stage that tile the data, and their stages."""
        pairs = np.concatenate(list(self.placed.values()))
        counts = [len(own) for own in self.placed.values()]
        order = np.argsort(pairs[:, 0])
        return pairs[order], np.repeat(np.array([*self.placed], object), counts)[order]

    def stage_at(self, samples: ArrayLike) -> np.ndarray:
        """Return the stage of each sample."""
        pairs, stages = self._runs
        return stages[np.searchsorted(pairs[:, 0], samples, side="right") - 1]

    def hypnogram_table(self) -> pd.DataFrame:
        """Return ``onset``, ``duration`` and ``stage`` of runs that tile the data."""
        pairs, stages = self._runs
        return pd.DataFrame({**self.seconds(pairs), "stage": stages})

    def seconds(self, pairs: np.ndarray) -> dict[str, np.ndarray]:
        """Return intervals of samples as the columns ``onset`` and ``duration``."""
        starts, stops = pairs.T
        return {"onset": starts / self.sfreq, "duration": (stops - starts) / self.sfreq}
