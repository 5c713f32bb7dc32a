"""From rows, epochs and markers to runs of one stage."""

from collections import defaultdict

import mne
import numpy as np
import pandas as pd

from ..._util.log import warn
from ...recording import UNSCORED, is_fault
from ._codes import no_stages
from ._scoring import STANDARD_EPOCH, Scoring

GUESSED = "does not say what its numbers mean"
_INSTANT = 0.1  # s; a marker lasts nothing or, in some formats, one sample


def to_runs(scoring: Scoring, *, notify: bool = True) -> mne.Annotations:
    """Return runs of stages on the scoring's own clock, and warn of what is unsure."""
    if set(scoring.stages) <= {None, UNSCORED}:
        if set(scoring.stages) == {UNSCORED}:
            raise ValueError(f"{scoring.name} has no sleep stage: all is unscored.")
        raise no_stages(scoring.name, scoring.labels or ())
    if scoring.onsets is None:
        labels = np.asarray(scoring.stages, dtype=str)
        edges = np.r_[0, np.flatnonzero(labels[1:] != labels[:-1]) + 1, len(labels)]
        times = edges * (scoring.epoch or STANDARD_EPOCH)
        runs = mne.Annotations(times[:-1], np.diff(times), labels[edges[:-1]].tolist())
    else:
        joined = _join_rows(scoring)
        if notify:
            _report_unknown(scoring, joined, scoring.name)
        onsets, ends, stages = zip(*joined, strict=True)
        runs = mne.Annotations(onsets, np.subtract(ends, onsets), stages)
    if notify and scoring.guessed:
        _report_guess(scoring, runs)
    return runs


def _join_rows(scoring: Scoring) -> list[tuple[float, float, str]]:
    name = scoring.name
    durations = 0.0 if scoring.durations is None else scoring.durations
    table = pd.DataFrame(
        {"onset": scoring.onsets, "duration": durations, "stage": scoring.stages}
    )
    table = (
        table.dropna(subset="stage")
        .drop_duplicates()
        .sort_values("onset", kind="stable")
    )
    times = table[["onset", "duration"]].to_numpy(float)
    if not (np.abs(times) < 1e9).all() or (table["duration"] < 0).any():
        raise ValueError(f"{name} has a negative duration, or a time beyond 10⁹ s.")
    is_marker = table["duration"].between(0, _INSTANT)
    if is_marker[table["stage"] != UNSCORED].all():
        table = _extend_markers(table[is_marker], scoring, scoring.epoch, name)
    return _join_runs(table[table["duration"] > 0], name)


def _report_guess(scoring: Scoring, runs: mne.Annotations) -> None:
    meanings: dict[str, list[str]] = defaultdict(list)
    for code, stage in scoring.guessed.items():
        meanings[stage].append(f"{code:g}={stage}")
    spelled = ", ".join(
        f"{' and '.join(pairs)} "
        f"({runs.duration[runs.description == stage].sum() / 60:.1f} min)"
        for stage, pairs in meanings.items()
    )
    stated = ",".join(pair for pairs in meanings.values() for pair in pairs)
    warn(
        f"{scoring.name} {GUESSED}, and the guess is "
        f"{spelled}. Labs differ: confirm or correct it with codes='{stated}' in "
        "read_hypnogram (--codes on the command line)."
    )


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
    epoch = epoch or steps.min(initial=STANDARD_EPOCH)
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
    if scoring.durations is not None and scoring.onsets is not None and scoring.labels:
        # Before the first stage and after the last, only its length marks an epoch.
        staged = np.array([bool(stage) for stage in scoring.stages])
        epoch, onsets = np.median(scoring.durations[staged]), scoring.onsets
        adjacent = np.isclose(onsets + epoch, runs[0][0]) | np.isclose(
            onsets, runs[-1][1]
        )
        rows = adjacent & ~staged & (scoring.durations == epoch) & (epoch > _INSTANT)
        edges = {scoring.labels[i] for i in np.flatnonzero(rows)}
        unknown |= {label for label in edges if not is_fault(label)}
    if unknown:
        warn(
            f"{name}: {sorted(unknown)[:5]} stand between stages and are left "
            "unscored. If they are stages, name them in codes= of read_hypnogram."
        )
