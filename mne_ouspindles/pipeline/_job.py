"""One recording and what to do with it."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import mne

from ..io import Hypnogram, load_hypnogram
from ..io.recordings import read_channels
from ..recording import Band, Picks, picks_by_type


class Opened(NamedTuple):
    """A recording's channels for analysis, and what goes with them."""

    raw: mne.io.BaseRaw
    hypnogram: Hypnogram | None
    picks: Picks = None  # within ``raw``
    unread: dict[str, str] | None = None  # why, by channel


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

    @property
    def stem(self) -> str:
        """The file's name without its format."""
        return Path(self.path.name.removesuffix(".gz")).stem

    def open(self, picks: tuple[str, ...] | None = None) -> Opened:
        """Return the picked channels, by default the brain's, and the hypnogram."""
        hypnogram = None
        if self.hypnogram is not None:
            hypnogram = load_hypnogram(
                self.hypnogram, epoch=self.epoch, codes=self.codes, offset=self.offset
            )
        raw, names, unread = read_channels(
            self.path,
            self.sfreq,
            self.unit,
            self.board,
            picks,
            self.reference,
            self.force_unit,
        )
        by_type = picks_by_type(names, picks)
        return Opened(raw, hypnogram, picks if by_type else raw.ch_names, unread)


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
