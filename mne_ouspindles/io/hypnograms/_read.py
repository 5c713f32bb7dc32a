"""Hypnograms of every source as annotations."""

import os
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import UTC
from pathlib import Path
from typing import Protocol, TypeAlias, cast

import mne
import numpy as np
import pandas as pd

from ..._util.checks import check_positive
from ..._util.files import PathLike
from ..._util.log import warn
from ...recording import UNSCORED, is_fault, labels_to_annotations
from .._text import existing_file
from ..recordings import read_annotations, read_header
from ._codes import ASK, Codes, stages_of
from ._tables import Scoring, read_stage_table
from ._xml import read_stage_xml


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
)

_STANDARD_EPOCH = 30.0
_INSTANT = 0.1  # s; a marker lasts nothing or, in some formats, one sample


def read_hypnogram(
    path: Hypnogram, *, epoch: float | None = None, codes: Codes = None
) -> mne.Annotations:
    """Read sleep stages.

    It reads EDF+ and MNE annotations, Profusion and NSRR XML, BIDS events, Luna's
    ``.eannot``, Noxturnal's CSV, other tables of timed stages, and a label per line.

    Parameters
    ----------
    path : path-like | sequence | mne.Annotations | yasa.Hypnogram
        The file, or labels that are already in memory.
    epoch : float | None
        Seconds per label, where the file does not state them. The default is 30.
    codes : str | dict | None
        What the numbers mean, where the file does not settle it: ``"yasa"`` (0 W,
        1–3, 4 REM), ``"rk"`` (0 W, 1–4, 5 REM), ``"dreams"`` (5 W, 4 REM, 3 to 0 for
        stages 1 to 4), or a dict from number or label to stage.

    Returns
    -------
    stages : mne.Annotations
        Runs of ``W``, ``N1``, ``N2``, ``N3``, ``R`` and ``?``. Stage 4 becomes N3,
        and movement and artefact become ``?``. ``orig_time`` is set if the source
        has a date.
    """
    if epoch is not None:
        epoch = check_positive("epoch", epoch)
    return to_annotations(read_scoring(path, codes), epoch, _name(path))


def _name(source: Hypnogram) -> str:
    return (
        Path(source).name if isinstance(source, str | os.PathLike) else "The hypnogram"
    )


def read_scoring(source: Hypnogram, codes: Codes = None) -> Scoring:
    """Return the stages of any source, with whatever timing it states."""
    if isinstance(source, str | os.PathLike):
        return _read_file(existing_file(source), codes)
    if isinstance(source, mne.Annotations):
        return _from_annotations(source, codes, _name(source))
    if hasattr(source, "hypno") and hasattr(source, "sampling_frequency"):
        source = cast(ScoredNight, source)
        start = source.start and pd.Timestamp(source.start).to_pydatetime()
        if start:
            start = start.astimezone(UTC) if start.tzinfo else start.replace(tzinfo=UTC)
        scoring = read_scoring(list(source.hypno), codes)
        return scoring._replace(
            start=start or None, epoch=1 / source.sampling_frequency
        )
    if not isinstance(source, Iterable) or np.ndim(source) != 1:  # type: ignore[arg-type]
        raise TypeError(
            "A hypnogram is a path, Annotations, a sequence of labels or a "
            f"yasa.Hypnogram; got {type(source).__name__}."
        )
    # A label per sample is millions of labels, and only a few different ones.
    index, labels = pd.factorize(np.asarray(source))
    stages = stages_of(list(labels), codes, _name(source))
    if None in stages:
        raise ValueError(
            f"{str(labels[stages.index(None)])!r} is not a sleep stage. {ASK}"
        )
    if not len(index):
        raise ValueError("The hypnogram is empty.")
    return Scoring(np.array([*stages, UNSCORED], dtype=object)[index].tolist())


def _read_file(path: Path, codes: Codes) -> Scoring:
    suffix = path.suffix.lower()
    if suffix == ".xml":
        return read_stage_xml(path, codes)
    if suffix in (".edf", ".bdf"):
        start = read_header(path).start
        scoring = _from_annotations(read_annotations(path), codes, path.name)
        return scoring._replace(start=start)
    with path.open("rb") as file:
        by_mne = suffix == ".fif" or file.readline(64).startswith(b"# MNE-Annotations")
    if by_mne:
        return _from_annotations(read_annotations(path), codes, path.name)
    return read_stage_table(
        path.with_suffix(".tsv") if suffix == ".json" else path, codes
    )


def _from_annotations(annotations: mne.Annotations, codes: Codes, name: str) -> Scoring:
    labels = [str(text) for text in annotations.description]
    # Numbers beside named stages are triggers, not codes.
    texts = ["other" if label.strip().isdigit() else label for label in labels]
    stages = stages_of(texts, codes, name)
    if not any(stages):
        stages = stages_of(labels, codes, name)
    return Scoring(
        stages,
        annotations.onset,
        np.nan_to_num(annotations.duration),
        annotations.orig_time,
        None,
        labels,
    )


def to_annotations(scoring: Scoring, epoch: float | None, name: str) -> mne.Annotations:
    """Return runs of stages. ``epoch`` is the user's, and must fit the file's own."""
    if not any(stage not in (None, UNSCORED) for stage in scoring.stages):
        raise ValueError(f"{name} has no sleep stage that is known by name. {ASK}")
    if epoch and scoring.epoch and not np.isclose(epoch, scoring.epoch):
        raise ValueError(
            f"{name} has epochs of {scoring.epoch:g} s, not {epoch:g} s. Leave "
            "epoch out."
        )
    epoch = epoch or scoring.epoch
    if scoring.onsets is None:
        runs = labels_to_annotations(np.array(scoring.stages), epoch or _STANDARD_EPOCH)
        return mne.Annotations(
            runs.onset, runs.duration, runs.description.tolist(), scoring.start
        )
    table = pd.DataFrame(
        {
            "onset": scoring.onsets,
            "duration": scoring.durations,
            "stage": scoring.stages,
        }
    )
    table = (
        table.dropna(subset="stage")
        .drop_duplicates()
        .sort_values("onset", kind="stable")
    )
    if scoring.durations is None:
        table["duration"] = 0.0
    is_marker = table["duration"].between(0, _INSTANT)
    if is_marker[table["stage"] != UNSCORED].all():
        table = _extend_markers(table[is_marker], scoring, epoch, name)
    times = table[["onset", "duration"]].to_numpy(float)
    if not (np.abs(times) < 1e9).all() or (table["duration"] < 0).any():
        raise ValueError(f"{name} has a negative duration, or a time beyond 10⁹ s.")
    joined = _join_runs(table[table["duration"] > 0], name)
    _report_unknown(scoring, joined, name)
    onsets, ends, stages = zip(*joined, strict=True)
    return mne.Annotations(onsets, np.subtract(ends, onsets), stages, scoring.start)


def _extend_markers(
    table: pd.DataFrame, scoring: Scoring, epoch: float | None, name: str
) -> pd.DataFrame:
    """Let each stage last until the next, or until a label that seems to be one.

    Such a label recurs, always at the start of an epoch that has no known stage.
    """
    onsets = table["onset"].to_numpy(float)
    steps = np.diff(onsets)
    if (steps == 0).any():
        raise ValueError(f"{name} gives two stages one time. Are the seconds missing?")
    epoch = epoch or steps.min(initial=_STANDARD_EPOCH)
    others = defaultdict(list)
    for label, onset in _unknown(scoring):
        others[label].append(onset)
    likely = {
        label: times
        for label, times in others.items()
        if len(times) > 1
        and not np.isin(times, onsets).any()
        and ((np.array(times) - onsets[0] + 0.01) % epoch < 0.02).all()
    }
    ends = np.sort(np.concatenate([onsets, *likely.values()]))
    following = np.r_[ends, ends[-1] + epoch][np.searchsorted(ends, onsets, "right")]
    return table.assign(duration=following - onsets)


def _unknown(scoring: Scoring) -> list[tuple[str, float]]:
    """Return the labels and onsets of what is no stage, and no fault either."""
    assert scoring.onsets is not None
    rows = zip(scoring.labels or (), scoring.stages, scoring.onsets, strict=False)
    return [
        (label, onset)
        for label, stage, onset in rows
        if not stage and not is_fault(label)
    ]


def _join_runs(table: pd.DataFrame, name: str) -> list[tuple[float, float, str]]:
    runs: list[tuple[float, float, str]] = []
    for onset, duration, stage in table.itertuples(index=False):
        first, end, before = runs[-1] if runs else (0.0, -np.inf, None)
        if stage == before and onset <= end + 1e-3:
            runs[-1] = (first, max(end, onset + duration), stage)
        elif onset >= end - 0.1:
            runs.append((onset, onset + duration, stage))
        elif before == UNSCORED:  # an artefact or a movement on top of the stages
            runs[-1:] = [(first, onset, before)] * (onset > first)
            runs.append((onset, onset + duration, stage))
        elif stage != UNSCORED:
            raise ValueError(
                f"{name} gives both {before} and {stage} at {onset:g} s. Keep one "
                "scoring, and check that the times have their seconds."
            )
    return runs


def _report_unknown(
    scoring: Scoring, runs: list[tuple[float, float, str]], name: str
) -> None:
    """Warn of labels that stand where a stage is missing."""
    holes = {round(end, 2) for _, end, _ in runs} - {round(run[0], 2) for run in runs}
    holes.discard(round(runs[-1][1], 2))
    unknown = {label for label, t in _unknown(scoring) if round(t, 2) in holes}
    if unknown:
        warn(
            f"{name}: {sorted(unknown)[:5]} stand between stages and are left "
            "unscored. If they are stages, name them in codes= of read_hypnogram."
        )
