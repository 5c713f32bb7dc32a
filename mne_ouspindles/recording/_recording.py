"""A Raw or Epochs as clean spans of channels, read in bounded memory."""

import copy
import dataclasses
import itertools
from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._util import intervals as iv
from .._util.log import warn
from .._util.parallel import count_jobs
from ._annotations import Clock, annotated_faults
from ._filters import warn_of_projectors
from ._layout import Layout, sensor_positions
from ._picks import Picks, analysed_picks
from ._reader import Reader
from ._scan import ARTEFACT, scan_channels
from ._stages import ALL, Stages, Staging, place_stages, resolve_stages
from ._sweep import BLOCK_SAMPLES, sweep

_R = TypeVar("_R")

# The peak-to-peak range of 10 s of signal, generously.
_PLAUSIBLE = {
    "eeg": (2e-7, 1e-2),
    "mag": (1e-15, 1e-8),
    "grad": (1e-14, 1e-6),
} | dict.fromkeys(("seeg", "ecog", "dbs"), (2e-7, 5e-2))


class Span(NamedTuple):
    """Consecutive clean samples, ``start`` included and ``stop`` not."""

    start: int
    stop: int
    stage: str


class Block(NamedTuple):
    """The samples ``start`` to ``stop`` of one span, with their context.

    ``data`` is read-only float64 and begins at sample ``offset``. It reaches as far
    beyond ``start`` and ``stop`` as the padding asks and the span allows.
    """

    channel: int
    span: Span
    start: int
    stop: int
    offset: int
    data: np.ndarray


class Recording:
    """The part of a Raw or Epochs that an analysis may use.

    Channels are numbered in the order of ``ch_names``, and samples from the first
    one of the data, with Epochs laid end to end. Analyses make one with
    ``io.open_recording``, which also reads hypnograms.

    Attributes
    ----------
    analysed : list of list of Span
        Per channel, the clean pieces of the selected stages, in order of time. None
        holds a boundary, a fault or a change of stage.
    spans : list of list of Span
        What ``map_blocks`` reads. With ``split_stages`` it equals ``analysed``.
        Without, it is all clean data, not cut by stage and labelled ``ALL``.
    scale : ndarray, shape (n_channels,)
        The typical peak-to-peak range: divide by it before going to float32.
    stages : tuple of str
        The selected stages that occur, or ``(ALL,)`` without a hypnogram.
    coverage : pandas.DataFrame
        Minutes by ``channel``, ``stage`` and ``status``, which is ``"analysed"`` or
        the reason for leaving them out.
    """

    def __init__(
        self,
        reader: Reader,
        *,
        picks: Picks = None,
        reject_by_annotation: bool = True,
        reject_artefacts: bool = True,
        hypnogram: Staging = None,
        stages: Stages = None,
        min_span: float = 0.0,
        split_stages: bool = True,
        n_jobs: int | None = None,
    ) -> None:
        self._reader, info = reader, reader.inst.info
        self.sfreq, self.n_times = reader.sfreq, reader.n_times
        self.n_jobs = count_jobs(n_jobs)
        self._picks, unused = analysed_picks(info, picks)
        warn_of_projectors(info, self._picks)
        self.ch_names = [str(info["ch_names"][pick]) for pick in self._picks]
        self.layout = self._describe()
        self._min_length = max(round(min_span * self.sfreq), 1)
        if reader.segment_length < self._min_length:
            what = "Each epoch" if reader.is_epochs else "The recording"
            raise ValueError(
                f"{what} is too short: it lasts {reader.segment_length / self.sfreq:g} "
                f"s, and this analysis needs at least {min_span:g} s."
            )
        selected = resolve_stages(stages, hypnogram)
        clock = Clock(reader.segment_starts(), reader.segment_length, self.sfreq)
        self._placed = place_stages(hypnogram, reader, clock)
        self.stages = tuple(s for s in selected if len(self._placed[s]))
        self.params = {
            "reject_by_annotation": bool(reject_by_annotation),
            "reject_artefacts": bool(reject_artefacts),
            "stages": None if hypnogram is None else list(selected),
        }
        if not self.stages:
            warn(
                f"The hypnogram has no {' or '.join(selected)}: nothing is analysed."
                " Check its codes, or choose other stages."
            )
            self.stages = selected
        if (np.diff(np.sort(clock.starts)) * self.sfreq < clock.length - 1.5).any():
            warn(
                "The epochs overlap, so shared samples count more than once: events "
                "repeat, and intervals are too narrow."
                " Use the Raw, or epochs that do not overlap."
            )

        self._annotated = annotated = annotated_faults(
            reader.inst.annotations, clock, self.ch_names, reject_by_annotation
        )
        scans = scan_channels(
            reader, self._picks, annotated, bool(reject_artefacts), self.n_jobs
        )
        ranges = np.array([scan.typical_range for scan in scans])
        self._scans = scans
        self._check_scale(ranges)
        self.scale = np.where(np.isfinite(ranges), ranges, 1.0)

        self.spans: list[list[Span]] = []
        self.analysed: list[list[Span]] = []
        rows = []
        for name, (bad, cuts), scan in zip(
            self.ch_names, annotated, scans, strict=True
        ):
            faults = {"bad annotation": bad} | scan.faults
            rows += [(name, *row) for row in self._divide(faults, cuts, split_stages)]
        rows += [(name, ALL, why, self.n_times) for name, why in unused.items()]
        self.coverage = pd.DataFrame(
            [(*row[:3], row[3] / self.sfreq / 60) for row in rows],
            columns=["channel", "stage", "status", "minutes"],
        )

    def _describe(self) -> Layout:
        reader, info = self._reader, self._reader.inst.info
        return dataclasses.replace(
            reader.timeline(),
            ch_names=self.ch_names,
            ch_types=[str(kind) for kind in info.get_channel_types(self._picks)],
            positions=sensor_positions(info, self._picks),
        )

    def _check_scale(self, ranges: np.ndarray) -> None:
        odd = []
        for name, kind, size in zip(
            self.ch_names, self.layout.ch_types, ranges, strict=True
        ):
            low, high = _PLAUSIBLE.get(kind, (0, np.inf))
            if size < low or size > high:
                odd.append(f"{name} ({kind}) spans {size:.2g} {self.layout.unit(name)}")
        if odd:
            more = f" and {len(odd) - 3} more" if len(odd) > 3 else ""
            warn(
                f"The scale is implausible: {', '.join(odd[:3])}{more}. MNE expects SI "
                "units. Times, decay and frequency are unaffected; amplitudes and "
                "noise carry the same wrong factor as the data."
                " Give the right unit to read_raw, or use Raw.rescale."
            )

    def _divide(
        self, faults: dict[str, np.ndarray], cuts: np.ndarray, split_stages: bool
    ) -> list[tuple[str, str, int]]:
        """Append one channel's spans, and count its samples by stage and status."""
        clean, lost = iv.as_intervals([0, self.n_times]), {}
        for reason, pairs in faults.items():
            lost[reason], clean = iv.intersect(clean, pairs), iv.subtract(clean, pairs)
        clean = iv.split(clean, cuts)
        long = clean[clean[:, 1] - clean[:, 0] >= self._min_length]
        rows, analysed = [], []
        for stage, scored in self._placed.items():
            if stage not in self.stages:
                counts = {"stage not selected": iv.length(scored)}
            else:
                kept = iv.intersect(long, scored)
                if split_stages:
                    kept = kept[kept[:, 1] - kept[:, 0] >= self._min_length]
                analysed += [Span(start, stop, stage) for start, stop in kept.tolist()]
                rows.append((stage, "analysed", iv.length(kept)))
                counts = {
                    r: iv.length(iv.intersect(p, scored)) for r, p in lost.items()
                }
                usable = iv.length(iv.intersect(clean, scored))
                counts["too short"] = usable - iv.length(kept)
            rows += [(stage, reason, n) for reason, n in counts.items() if n]
        self.analysed.append(sorted(analysed))
        whole = [Span(start, stop, ALL) for start, stop in long.tolist()]
        self.spans.append(self.analysed[-1] if split_stages else whole)
        return rows

    def unscreened(self) -> "Recording":
        """Return a copy whose ``spans`` run through artefacts and changes of stage."""
        whole = copy.copy(self)
        whole.spans = []
        for (bad, cuts), scan in zip(self._annotated, self._scans, strict=True):
            faults = [pairs for why, pairs in scan.faults.items() if why != ARTEFACT]
            clean = iv.subtract(
                iv.as_intervals([0, self.n_times]), iv.union(bad, *faults)
            )
            whole.spans.append(
                [
                    Span(start, stop, ALL)
                    for start, stop in iv.split(clean, cuts).tolist()
                    if stop - start >= self._min_length
                ]
            )
        return whole

    def uncut(self) -> tuple["Recording", list[np.ndarray]]:
        """Return a copy whose spans end at boundaries alone, and what to withhold.

        That is, per channel, the annotated intervals and the stages not selected.
        """
        others = [p for stage, p in self._placed.items() if stage not in self.stages]
        whole = copy.copy(self)
        edges = [np.union1d(cuts, [0, self.n_times]) for _, cuts in self._annotated]
        whole.spans = [
            [Span(*pair, ALL) for pair in itertools.pairwise(own.tolist())]
            for own in edges
        ]
        return whole, [iv.union(bad, *others) for bad, _ in self._annotated]

    def _sweep(
        self,
        visit: Callable[[int, int, int, np.ndarray], None],
        *,
        size: int,
        pad: int,
        message: str,
    ) -> None:
        sweep(
            self._reader,
            self._picks,
            visit,
            size=size,
            pad=pad,
            n_jobs=self.n_jobs,
            message=message,
        )

    def map_blocks(
        self,
        function: Callable[[Block], _R],
        *,
        pad: float = 0.0,
        size: int | None = None,
        message: str = "Analysing",
    ) -> list[list[_R]]:
        """Apply a function to all of ``spans``, in memory that does not grow with time.

        Blocks tile the spans on a grid of ``size`` samples, whether or not the data
        are loaded, with ``pad`` seconds of context. Those of one channel arrive in
        order, one at a time, so the function may keep state per channel. Channels
        run in threads. Returns the function's results per channel.
        """
        size, padding = size or BLOCK_SAMPLES, int(np.ceil(pad * self.sfreq))
        results: list[list[_R]] = [[] for _ in self._picks]
        edges = [iv.as_intervals([span[:2] for span in spans]) for spans in self.spans]

        def visit(channel: int, begin: int, offset: int, data: np.ndarray) -> None:
            data.flags.writeable = False
            first = np.searchsorted(edges[channel][:, 1], begin, side="right")
            last = np.searchsorted(edges[channel][:, 0], begin + size)
            for span in self.spans[channel][first:last]:
                start, stop = max(span.start, begin), min(span.stop, begin + size)
                low = max(start - padding, span.start)
                part = data[low - offset : min(stop + padding, span.stop) - offset]
                block = Block(channel, span, start, stop, low, part)
                results[channel].append(function(block))

        self._sweep(visit, size=size, pad=padding, message=message)
        return results

    def map_channels(
        self,
        function: Callable[[int, list[tuple[Span, np.ndarray]]], _R],
        *,
        message: str = "Analysing",
    ) -> list[_R]:
        """Apply ``function(channel, [(span, samples), ...])`` to whole channels.

        For methods that need a span in one piece. Memory grows with the length of
        the recording, but not with the number of channels.
        """
        results: dict[int, _R] = {}

        def visit(channel: int, start: int, offset: int, data: np.ndarray) -> None:
            data.flags.writeable = False
            pieces = [(s, data[s.start : s.stop]) for s in self.spans[channel]]
            results[channel] = function(channel, pieces)

        self._sweep(visit, size=self.n_times, pad=0, message=message)
        return [results[channel] for channel in range(len(self._picks))]

    def read(self, channel: int, start: int, stop: int) -> np.ndarray:
        """Return samples of one channel, clean or not."""
        return self._reader.read([self._picks[channel]], start, stop)[0]

    def stage_at(self, samples: ArrayLike) -> np.ndarray:
        """Return the stage of each sample."""
        table = self.hypnogram_table()
        starts = np.round(table["onset"].to_numpy() * self.sfreq)
        rows = np.searchsorted(starts, np.asarray(samples), side="right") - 1
        return table["stage"].to_numpy(dtype=str)[rows]

    def hypnogram_table(self) -> pd.DataFrame:
        """Return ``onset``, ``duration`` and ``stage`` of runs that tile the data."""
        rows = sorted(
            (start / self.sfreq, (stop - start) / self.sfreq, stage)
            for stage, pairs in self._placed.items()
            for start, stop in pairs.tolist()
        )
        return pd.DataFrame(rows, columns=["onset", "duration", "stage"])

    def span_table(self) -> pd.DataFrame:
        """Return ``analysed`` as ``channel``, ``onset``, ``duration`` and ``stage``."""
        rows = [
            (name, s.start / self.sfreq, (s.stop - s.start) / self.sfreq, s.stage)
            for name, spans in zip(self.ch_names, self.analysed, strict=True)
            for s in spans
        ]
        table = pd.DataFrame(rows, columns=["channel", "onset", "duration", "stage"])
        return table.astype({"onset": float, "duration": float})
