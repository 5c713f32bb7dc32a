"""One channel in memory: scanned and cleaned once, with what analyses share."""

import functools
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from .._kernel.streaming import suppression_rules
from .._util import intervals as iv
from ..dsp import Front, Tiles, Trace, segment_spectra, tile
from ._artefacts import Levels, falls_silent, find_artefacts, scan_levels
from ._heartbeat import Beats, remove_heartbeat
from ._quality import scan_quality
from ._scale import volt_of
from ._stages import ALL
from ._suppressions import Quiet, find_suppressions

ARTEFACT, SUPPRESSED = "artefact", "iso-electric"
_USUAL_TOP = 40.0  # Hz; spectra that reach this far serve most analyses


class Scope(NamedTuple):
    """The part of a recording that an analysis uses."""

    stages: tuple[str, ...]  # of those asked for, the ones that occur
    asked: tuple[str, ...]
    shortest: int  # samples in a clean span
    split: bool  # whether it must be so long within one stage
    screened: bool  # whether artefacts are left out
    # By channel, the level in volts of the iso-electric stretches to leave out.
    isoelectric: tuple[float | None, ...] = ()


class Spans(NamedTuple):
    """A scope on one channel, as intervals of samples. None holds a boundary."""

    unscreened: np.ndarray  # without a fault, but perhaps with artefacts
    clean: np.ndarray  # and without those, in any stage
    analysed: np.ndarray  # of that, the pieces of the selected stages, in order of time
    labels: np.ndarray  # the stage of each of those
    counts: list[tuple[str, str, int]]  # stage, status, and its samples

    def of(self, stage: str) -> np.ndarray:
        """Return the analysed spans of one stage."""
        return self.analysed[self.labels == stage]


class Channel:
    """A channel's samples at its own rate, and what is known of them.

    Attributes
    ----------
    index : int
        Its place among the recording's channels.
    samples : ndarray of float32
        Read-only, in SI units, and NaN where they are annotated as bad or not finite.
    scale : float
        The typical peak-to-peak range, or 1 without signal. Traces and spectra are in
        this unit, which keeps their squares within float32.
    kind : str
        Its channel type.
    volt : float
        A volt in the samples' unit: 1, unless their size shows a wrong prefix.
    bad, cuts : ndarray
        The annotated intervals, and the samples before which there is a boundary.
    n_jobs : int
        Threads that the other channels leave free.
    heartbeat : list of Heartbeat
        What was subtracted. None is sought unless ``beats`` gives those that the
        recording's channels share.
    """

    def __init__(
        self,
        samples: np.ndarray,
        sfreq: float,
        annotated: tuple[np.ndarray, np.ndarray] | None = None,
        stages: Mapping[str, np.ndarray] | None = None,
        index: int = 0,
        n_jobs: int = 1,
        beats: Beats | None = None,
        kind: str = "misc",
    ) -> None:
        self.samples, self.sfreq, self.index, self.n_jobs = (
            samples,
            sfreq,
            index,
            n_jobs,
        )
        self.bad, self.cuts = annotated or (iv.as_intervals(), np.zeros(1, np.int64))
        self.stages = stages or {ALL: iv.as_intervals([0, len(samples)])}
        self.faults, self.range, self._level = scan_quality(samples, sfreq, self.bad)
        self.scale = self.range if np.isfinite(self.range) else 1.0
        self.kind, self.volt = kind, volt_of(kind, self.range)
        self.heartbeat = []
        if beats is not None and np.isfinite(self.range):
            lost = iv.union(self.bad, *self.faults.values())
            breaks = np.sort(np.r_[lost, self.cuts[:, None].repeat(2, 1)], axis=0)
            self.heartbeat = remove_heartbeat(samples, sfreq, beats, breaks, self.range)
        samples.flags.writeable = False
        self._spans: dict[Scope, Spans] = {}
        self._resampled: dict[float, np.ndarray] = {}
        self._spectra: dict[tuple[bytes, int, int], np.ndarray] = {}
        self._quiet: dict[float, Quiet] = {}
        self._artefacts: np.ndarray | None = None
        self._levels: Levels | None = None

    def _scanned(self) -> Levels:
        if self._levels is None:
            self._levels = scan_levels(self.samples, self.sfreq)
        return self._levels

    def artefacts(self) -> np.ndarray:
        """Return the intervals of muscle and movement."""
        if self._artefacts is None:
            # What drives an amplifier to its rails reaches beyond them.
            silent = iv.subtract(self.faults["flat"], self.faults["clipped"])
            taken = iv.union(self.bad, self.faults["not finite"], silent)
            volt = self.volt if self.kind == "eeg" else None
            self._artefacts = find_artefacts(
                self._scanned(), self.sfreq, taken, self.cuts, volt
            ).clip(0, len(self.samples))
        return self._artefacts

    def _all_quiet(self, threshold: float | None) -> Quiet:
        level = suppression_rules(threshold)["isoelectric"]
        if level not in self._quiet:
            rules = suppression_rules(level, self.volt)
            found = find_suppressions(self.samples, self.sfreq, self.cuts, rules)
            self._quiet[level] = found
        return self._quiet[level]

    def suppressions(self, spans: Spans, threshold: float | None) -> Quiet:
        """Return those in the analysed spans, given the iso-electric level in volts."""
        chosen = iv.intersect(spans.clean, iv.union(spans.analysed))
        return self._all_quiet(threshold).within(chosen, self.sfreq)

    def spans(self, scope: Scope) -> Spans:
        """Return what a scope leaves of the channel, and why the rest is lost."""
        if scope not in self._spans:
            self._spans[scope] = self._divide(scope)
        return self._spans[scope]

    def _silences(self, scope: Scope, clean: np.ndarray) -> Quiet | None:
        """Return the suppressions that a scope leaves out, if any stand out."""
        if not (level := scope.isoelectric[self.index]):
            return None
        raised = level / suppression_rules(None)["isoelectric"]
        if not falls_silent(self._scanned(), raised * self.volt):
            return None
        quiet = self._all_quiet(level)
        return None if quiet.is_lifeless(clean) else quiet

    def _divide(self, scope: Scope) -> Spans:
        def long(pairs: np.ndarray) -> np.ndarray:
            return pairs[pairs[:, 1] - pairs[:, 0] >= scope.shortest]

        clean, lost = iv.split(iv.as_intervals([0, len(self.samples)]), self.cuts), {}
        for why, pairs in {"bad annotation": self.bad, **self.faults}.items():
            lost[why], clean = iv.intersect(clean, pairs), iv.subtract(clean, pairs)
        unscreened = clean
        if scope.screened:
            lost[ARTEFACT] = iv.intersect(clean, self.artefacts())
            clean = iv.subtract(clean, self.artefacts())
        if scope.isoelectric and (quiet := self._silences(scope, clean)):
            lost["dropout"] = iv.subtract(clean, quiet.judged)
            clean = iv.intersect(clean, quiet.judged)
            lost[SUPPRESSED] = iv.intersect(clean, quiet.isoelectric)
            clean = iv.subtract(clean, quiet.isoelectric)
        rows, analysed, labels = [], [iv.as_intervals()], []
        for stage, scored in self.stages.items():
            counts = {"stage not selected": iv.length(scored)}
            if stage in scope.stages:
                kept = iv.intersect(long(clean), scored)
                analysed.append(kept := long(kept) if scope.split else kept)
                labels += [stage] * len(kept)
                rows.append((stage, "analysed", iv.length(kept)))
                within = functools.partial(iv.intersect, second=scored)
                counts = {why: iv.length(within(pairs)) for why, pairs in lost.items()}
                counts["too short"] = iv.length(within(clean)) - iv.length(kept)
            rows += [(stage, why, count) for why, count in counts.items() if count]
        pieces = np.concatenate(analysed)
        order = np.argsort(pieces[:, 0])
        stages = np.array(labels, dtype=object)[order]
        return Spans(long(unscreened), long(clean), pieces[order], stages, rows)

    def resampled(self, front: Front) -> np.ndarray:
        """Return the channel at a working rate, across faults and boundaries."""
        if (top := front.band[1]) not in self._resampled:
            self._resampled[top] = front.resample(self.samples, self._level, self.scale)
        return self._resampled[top]

    def traces(self, front: Front, spans: np.ndarray) -> list[Trace]:
        """Return spans at a working rate, each as if it had been resampled alone."""
        levels = (self.samples[spans[:, 0]] - self._level) / self.scale
        return front.cut(self.resampled(front), spans, levels)

    def spectra(
        self, spans: np.ndarray, length: int, n_bins: int
    ) -> tuple[Tiles, np.ndarray]:
        """Return segments that tile the spans, and at least so many of their bins."""
        usual = min(int(_USUAL_TOP * length / self.sfreq), length // 2) + 1
        tiles, key = tile(spans, length), (spans.tobytes(), length, max(n_bins, usual))
        if key not in self._spectra:
            self._spectra[key] = segment_spectra(
                self.samples, self.sfreq, tiles.starts, length, key[2], self.scale
            )
        return tiles, self._spectra[key]
