"""Hypnograms of every source as annotations."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import UTC
from numbers import Real
from pathlib import Path
from typing import Protocol, TypeAlias, cast

import mne
import numpy as np
import pandas as pd

from ..._util.checks import check_positive
from ..._util.files import PathLike
from ..._util.log import warn
from ...recording import UNSCORED
from .._text import existing_file
from ..recordings import read_annotations, read_header
from ._codes import ASK, Codes, check_codes, stages_of
from ._formats import READERS, read_text
from ._runs import to_runs
from ._scoring import STANDARD_EPOCH, Scoring


class ScoredNight(Protocol):
    """What is read of a ``yasa.Hypnogram``."""

    hypno: pd.Series
    sampling_frequency: float
    start: pd.Timestamp | str | None


Hypnogram: TypeAlias = (
    PathLike
    | mne.Annotations
    | Sequence[str]
    | Sequence[float]
    | np.ndarray
    | pd.Series
    | ScoredNight
    | Scoring
)

_IN_MEMORY = "The hypnogram"


class ReadStages(mne.Annotations):
    """Annotations that remember what only a recording can settle.

    That is a time of day, a sampling rate or the length of an epoch. Once the user
    changes them, they count as they stand.
    """

    _scoring: Scoring
    _as_read: mne.Annotations

    @property
    def scoring(self) -> Scoring | None:
        """What they were made from, unless they have been changed since."""
        same = all(
            np.array_equal(getattr(self, name), getattr(self._as_read, name))
            for name in ("onset", "duration", "description", "orig_time")
        )
        return self._scoring if same else None


def read_hypnogram(
    path: Hypnogram,
    *,
    epoch: float | None = None,
    codes: Codes = None,
    offset: float | None = None,
) -> mne.Annotations:
    r"""Read sleep stages.

    It reads a label per line, tables of timed stages, EDF+ and MNE annotations, and
    the exports of the scoring programs that :doc:`/hypnograms` lists.

    Parameters
    ----------
    path : path-like | sequence | mne.Annotations | yasa.Hypnogram
        The file, or labels that are already in memory.
    epoch : float | None
        Seconds per label, where the file does not state them. The default is 30,
        or 1 for scoring that is plainly repeated for every second.
    codes : str | dict | None
        What the numbers or labels mean: ``"yasa"`` (0 W, 1–3, 4 REM), ``"rk"`` (0 W,
        1–4, 5 REM), ``"dreams"`` (5 W, 4 REM, 3 to 0 for stages 1 to 4), a text like
        ``"0=W,1=R,2=N1"``, or such a dict. Where neither this nor the file says it,
        a warning spells out the guess.
    offset : float | None
        Seconds after the recording's first sample at which the hypnogram starts;
        negative if it starts earlier. It overrules the file's date and clock times.

    Returns
    -------
    stages : mne.Annotations
        Runs of ``W``, ``N1``, ``N2``, ``N3``, ``NREM``, ``R`` and ``?``. Stage 4
        becomes N3, and movement and artefact become ``?``. ``orig_time`` is set if the
        source has a date.

    Examples
    --------
    >>> from pathlib import Path
    >>> import mne_ouspindles as ous
    >>> _ = Path("stages.txt").write_text("W W N1 N2 N2 N2".replace(" ", "\n"))
    >>> stages = ous.read_hypnogram("stages.txt")
    >>> for bout in stages:
    ...     print(bout["onset"], bout["duration"], bout["description"])
    0.0 60.0 W
    60.0 30.0 N1
    90.0 90.0 N2
    """
    scoring = load_hypnogram(path, epoch=epoch, codes=codes, offset=offset)
    alone = _without_recording(scoring, isinstance(path, str | os.PathLike))
    runs = to_runs(alone)
    parts = (
        runs.onset + (scoring.offset or 0.0),
        runs.duration,
        runs.description.tolist(),
    )
    stages = ReadStages(*parts, scoring.start)
    stages._scoring, stages._as_read = scoring, mne.Annotations(*parts, scoring.start)
    return stages


def _without_recording(scoring: Scoring, is_file: bool) -> Scoring:
    """Settle as well as can be what a recording would settle."""
    if scoring.clocked and scoring.start is None:
        warn(
            f"{scoring.name} has clock times without a date, so these onsets count "
            "from its first row. An analysis places them by the recording's start time."
        )
    if scoring.onsets is None and scoring.epoch is None and is_file:
        labels = np.asarray(scoring.stages, dtype=str)
        inner = np.diff(np.flatnonzero(labels[1:] != labels[:-1]))
        if len(inner) >= 4 and not (inner % STANDARD_EPOCH).any():
            return replace(scoring, epoch=1.0)
    if scoring.in_samples:
        assert scoring.onsets is not None
        own = np.unique(scoring.onsets[[bool(stage) for stage in scoring.stages]])
        if len(own) < 2:
            raise ValueError(
                f"{scoring.name} counts samples, and states no rate. Give its path to "
                "the analysis as hypnogram=."
            )
        epoch = scoring.epoch or STANDARD_EPOCH
        sfreq = np.diff(own).min() / epoch
        warn(
            f"{scoring.name} counts samples, and states no rate. These onsets assume "
            f"epochs of {epoch:g} s, so {sfreq:g} Hz. An analysis uses the "
            "recording's rate."
        )
        return scoring.at_rate(sfreq)
    return scoring


def load_hypnogram(
    source: Hypnogram,
    *,
    epoch: float | None = None,
    codes: Codes = None,
    offset: float | None = None,
) -> Scoring:
    """Read as ``read_hypnogram`` does, and leave the timing to a recording."""
    check_codes(codes)
    if epoch is not None:
        epoch = check_positive("epoch", epoch)
    if offset is not None:
        if isinstance(offset, bool) or not isinstance(offset, Real):
            raise TypeError(f"offset must be a number of seconds; got {offset!r}.")
        if not abs(offset) < 1e9:
            raise ValueError(f"offset must be a finite time; got {offset!r}.")
    scoring = _read_any(source, codes)
    if epoch and scoring.epoch and not np.isclose(epoch, scoring.epoch):
        raise ValueError(
            f"{scoring.name} has epochs of {scoring.epoch:g} s, not {epoch:g} s. Leave "
            "epoch out."
        )
    scoring = replace(scoring, epoch=epoch or scoring.epoch)
    if offset is None:
        return scoring
    return replace(
        scoring, offset=float(offset), start=None, time_of_day=None, clocked=False
    )


def _read_any(source: Hypnogram, codes: Codes) -> Scoring:
    if isinstance(source, Scoring):
        return source
    if isinstance(source, str | os.PathLike):
        return _read_file(existing_file(source), codes)
    if isinstance(source, ReadStages) and codes is None and source.scoring:
        return replace(source.scoring, guessed={})
    if isinstance(source, mne.Annotations):
        return _from_annotations(source, codes, _IN_MEMORY)
    if hasattr(source, "hypno") and hasattr(source, "sampling_frequency"):
        source = cast(ScoredNight, source)
        # As YASA does, take the wall clock of any zone: EDF's start time is local too.
        start = source.start and pd.Timestamp(source.start).to_pydatetime()
        return replace(
            _read_any(list(source.hypno), codes),
            start=start.replace(tzinfo=UTC) if start else None,
            epoch=1 / source.sampling_frequency,
        )
    if not isinstance(source, Iterable) or np.ndim(source) != 1:  # type: ignore[arg-type]
        raise TypeError(
            "A hypnogram is a path, Annotations, a sequence of labels or a "
            f"yasa.Hypnogram; got {type(source).__name__}."
        )
    # A label per sample is millions of labels, and only a few different ones.
    index, labels = pd.factorize(np.asarray(source))
    stages, guessed = stages_of(list(labels), codes, _IN_MEMORY)
    if None in stages:
        raise ValueError(
            f"{str(labels[stages.index(None)])!r} is not a sleep stage. {ASK}"
        )
    if not len(index):
        raise ValueError("The hypnogram is empty.")
    each = np.array([*stages, UNSCORED], dtype=object)[index].tolist()
    return Scoring(_IN_MEMORY, each, guessed=guessed)


def _read_file(path: Path, codes: Codes) -> Scoring:
    suffix = path.suffix.lower()
    if suffix in READERS:
        return READERS[suffix](path, codes)
    if suffix in (".edf", ".bdf", ".rec"):
        start = read_header(path).start
        scoring = _from_annotations(read_annotations(path), codes, path.name)
        return replace(scoring, start=start)
    with path.open("rb") as file:
        by_mne = suffix == ".fif" or file.readline(64).startswith(b"# MNE-Annotations")
    if by_mne or suffix == ".set":
        return _from_annotations(read_annotations(path), codes, path.name)
    return read_text(path, codes)


def _from_annotations(annotations: mne.Annotations, codes: Codes, name: str) -> Scoring:
    labels = [str(text) for text in annotations.description]
    # Numbers beside named stages are triggers, not codes.
    texts = ["other" if label.strip().isdigit() else label for label in labels]
    stages, guessed = stages_of(texts, codes, name)
    if not any(stages):
        stages, guessed = stages_of(labels, codes, name)
    return Scoring(
        name,
        stages,
        annotations.onset.copy(),
        np.nan_to_num(annotations.duration),
        labels,
        guessed=guessed,
        start=annotations.orig_time,
    )
