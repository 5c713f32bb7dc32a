"""One recording and what to do with it."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import mne

from ..io import Hypnogram, load_hypnogram
from ..io.recordings import Channels, Reading, read_channels
from ..recording import Band, Picks, picks_by_type
from ..sleep import AutomaticStages, stage_night


class Opened(NamedTuple):
    """A recording's channels for analysis, and what goes with them."""

    raw: mne.io.BaseRaw
    hypnogram: Hypnogram | None
    picks: Picks = None  # within ``raw``
    unread: dict[str, str] | None = None  # why, by channel
    automatic: AutomaticStages | None = None  # where the hypnogram is the classifier's
    leads: mne.io.BaseRaw | None = None  # of the ECG


@dataclass(frozen=True)
class Source:
    """A recording's files, and what they do not state themselves."""

    path: Path
    hypnogram: Path | None = None
    sfreq: float | None = None
    unit: str | None = None
    board: str | None = None
    epoch: float | None = None
    codes: str | None = None
    offset: float | None = None
    reference: str | tuple[str, ...] | None = None
    force_unit: bool = False
    auto_stages: bool = False  # for a recording without a hypnogram
    invert: bool = False
    stream: str | None = None
    data_format: str | None = None

    @property
    def stem(self) -> str:
        """The file's name without its format, and the part of it that is read."""
        stem = Path(self.path.name.removesuffix(".gz")).stem
        part = re.sub(r"[^\w.-]+", "-", self.stream or "")
        return f"{stem}_{part}" if part else stem

    def open(self, picks: tuple[str, ...] | None = None) -> Opened:
        """Return the picked channels, by default the brain's, and the hypnogram."""
        hypnogram = None
        if self.hypnogram is not None:
            hypnogram = load_hypnogram(
                self.hypnogram, epoch=self.epoch, codes=self.codes, offset=self.offset
            )
        raw, unread, names, leads = self._read(picks, self.reference)
        automatic = None
        if hypnogram is None and self.auto_stages:
            brain = raw if picks is None else self._read(None, self.reference)[0]
            automatic = stage_night(brain, self._read("all", None)[0])
            hypnogram = automatic.annotations()
        chosen = picks if picks_by_type(names, picks) else raw.ch_names
        return Opened(raw, hypnogram, chosen, unread, automatic, leads)

    def _read(self, picks: Picks, reference: str | tuple[str, ...] | None) -> Channels:
        stated = self.sfreq, self.unit, self.board, self.force_unit
        reading = Reading(*stated, self.stream, self.data_format)
        return read_channels(self.path, reading, picks, reference, self.invert)


@dataclass(frozen=True)
class Settings:
    """The choices that change results. None leaves one to the preset."""

    preset: str = "sleep"
    band: Band | None = None
    method: str | None = None
    picks: tuple[str, ...] | None = None
    stages: tuple[str, ...] | None = None
    coupling: bool = False
    pairs: str | None = None
    seed: int = 0
    burst_bands: dict[str, tuple[float, float]] | None = None  # by channel
    report: bool = True
    reject_artefacts: bool = True
    undo_highpass: float | bool | None = None
    rho: tuple[float, ...] | None = None
    threshold: float | tuple[float, float] | None = None
    duration: tuple[float, float] | None = None
    window: float | None = None
    split_freq: float | None = None
    slow_wave_method: str | None = None
    slow_wave_threshold: float | tuple[float, float] | None = None
    least_burst: float | None = None
    burst_percentile: float | None = None
    track_window: float | None = None
    track_step: float | None = None
    suppression_threshold: float | None = None
    cues: tuple[str, ...] | None = None
    sham: tuple[str, ...] | None = None
    cue_window: tuple[float, float] | None = None
