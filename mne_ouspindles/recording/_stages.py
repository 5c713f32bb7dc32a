"""Sleep stages: their names, and their place on a recording's samples."""

import re
from collections.abc import Sequence
from typing import TypeAlias

import mne
import numpy as np

from .._util import intervals as iv
from .._util.log import warn
from ._annotations import Clock, has_joins
from ._reader import Reader

UNSCORED = "?"
NREM = "NREM"  # undivided, as rodents are scored
STAGES = ("W", "N1", "N2", "N3", NREM, "R", UNSCORED)
ALL = "all"  # the stage of everything where there is no hypnogram

Stages = str | Sequence[str] | None
# Annotations as ``read_hypnogram`` gives them or, for Epochs, a stage per epoch.
Staging: TypeAlias = mne.Annotations | np.ndarray | None

_DAY = 86400.0
_DEPTHS = {"N1", "N2", "N3"}
_SPELLINGS = {
    "W": "w wake awake wakefulness wach veille eveil éveil",
    "N1": "n1 s1 nrem1 nonrem1",
    "N2": "n2 s2 nrem2 nonrem2",
    "N3": "n3 n4 s3 s4 nrem3 nrem4 nonrem3 nonrem4 sws n3/4",
    NREM: "nrem nonrem nr",
    "R": "r rem rapideyemovement",
    UNSCORED: "? u uns unscored unknown unsure unstaged notscored n/a art artefact "
    "artifact m mt movement movementtime l",
}
_NAMES = {word: stage for stage, words in _SPELLINGS.items() for word in words.split()}


def to_stage(label: str) -> str | None:
    """Return the stage that a text names, or None. Bare numbers name none."""
    text = re.sub(r"[\s_-]", "", label.split("|")[0].lower().removeprefix("sro:"))
    word = re.sub("sleep|stage", "", text)
    if "stage" in text and word in {"1", "2", "3", "4", "3/4"}:
        word = f"n{word}"
    return _NAMES.get(word)


def labels_to_annotations(stages: np.ndarray, epoch: float) -> mne.Annotations:
    """Join a stage per epoch into one annotation per run."""
    labels = np.asarray(stages, dtype=str)
    edges = np.r_[0, np.flatnonzero(labels[1:] != labels[:-1]) + 1, len(labels)]
    return mne.Annotations(
        edges[:-1] * epoch, np.diff(edges) * epoch, labels[edges[:-1]]
    )


def infer_epoch(stages: np.ndarray, reader: Reader) -> float:
    """Return the seconds per label: a sample, 1 s, or else the standard 30 s."""
    labels = np.asarray(stages, dtype=str)
    duration = reader.segment_length / reader.sfreq
    if reader.is_epochs:
        duration += reader.segment_starts().max()
    inner_runs = np.diff(np.flatnonzero(labels[1:] != labels[:-1]))
    if len(labels) > max(0.5 * reader.sfreq, 2) * duration:
        return 1 / reader.sfreq
    # Scoring repeated for every second keeps each stage for whole epochs.
    repeated = len(inner_runs) == 0 or np.gcd.reduce(inner_runs) >= 4
    closer = len(labels) > duration / np.sqrt(30)
    return 1.0 if abs(len(labels) - duration) <= 1 or (repeated and closer) else 30.0


def resolve_stages(stages: Stages, hypnogram: Staging | bool) -> tuple[str, ...]:
    """Return the stages to analyse, in their usual order.

    Where the hypnogram divides NREM sleep, ``NREM`` means N1 to N3, unless some of
    those are named too.
    """
    if hypnogram is None or hypnogram is False:
        if stages is not None:
            raise ValueError("stages needs a hypnogram. Pass hypnogram= as well.")
        return (ALL,)
    single = isinstance(stages, str) or not np.iterable(stages)
    asked = [stages] if single else list(stages)  # type: ignore[arg-type]
    found = {to_stage(str(stage)) for stage in asked}
    if stages is None or asked == [ALL]:
        found = set(STAGES)
    if not found or None in found:
        raise ValueError(f"stages must be among {', '.join(STAGES)}; got {stages!r}.")
    labels = np.atleast_1d(getattr(hypnogram, "description", hypnogram)).tolist()
    if NREM in found and NREM not in labels:
        found = found - {NREM} | (set() if found & _DEPTHS else _DEPTHS)
    return tuple(stage for stage in STAGES if stage in found)


def place_stages(
    hypnogram: Staging, reader: Reader, clock: Clock
) -> dict[str, np.ndarray]:
    """Return the samples of every stage. What is not scored is ``UNSCORED``."""
    whole = iv.as_intervals([0, reader.n_times])
    if hypnogram is None:
        return {ALL: whole}
    if isinstance(hypnogram, mne.Annotations):
        placed = _place_annotations(hypnogram, reader, clock)
    else:
        labels = np.asarray(hypnogram)
        placed = {s: iv.runs(labels == s) * reader.segment_length for s in STAGES}
    scored = {stage: placed[stage] for stage in STAGES[:-1]}
    return scored | {UNSCORED: iv.subtract(whole, iv.union(*scored.values()))}


def _place_annotations(
    hypnogram: mne.Annotations, reader: Reader, clock: Clock
) -> dict[str, np.ndarray]:
    shift, from_first_sample = _clock_shift(hypnogram, reader)
    stages = np.array(hypnogram.description.tolist())
    onsets = hypnogram.onset + shift
    ends = onsets + hypnogram.duration
    if not reader.is_epochs:
        _check_extent(onsets.min(), ends.max(), reader, from_first_sample)

    placed = {s: clock.samples(onsets[stages == s], ends[stages == s]) for s in STAGES}
    taken = iv.as_intervals()
    for stage in STAGES[:-1]:
        # Onsets stored in single precision overlap by a few milliseconds.
        placed[stage] = iv.subtract(placed[stage], taken)
        taken = iv.union(taken, placed[stage])
    return placed


def _clock_shift(hypnogram: mne.Annotations, reader: Reader) -> tuple[float, bool]:
    """Return what puts a hypnogram on the data's clock, and if that is a convention."""
    inst, date = reader.inst, reader.inst.info["meas_date"]
    if hypnogram.orig_time is not None and date is not None:
        shift = (hypnogram.orig_time - date).total_seconds()
        first = shift + hypnogram.onset.min() - getattr(inst, "first_time", 0.0)
        last = first + np.ptp(
            np.r_[hypnogram.onset, hypnogram.onset + hypnogram.duration]
        )
        duration = _DAY if reader.is_epochs else reader.n_times / reader.sfreq
        if (last <= 0 or first >= duration) and (days := round(shift / _DAY)):
            warn(
                f"The hypnogram's date is {abs(days)} days from the recording's, as "
                "after anonymisation, so they are aligned by the time of day. Check "
                "that both are of the same night."
            )
            shift -= days * _DAY
        return shift, False
    own = inst.annotations or mne.Annotations([], [], [])
    # The Raw's own annotations, perhaps renamed and joined by read_hypnogram.
    if reader.is_epochs or set(own.onset) >= set(hypnogram.onset):
        return 0.0, False
    return inst.first_time, True


def _check_extent(first: float, last: float, reader: Reader, assumed: bool) -> None:
    start, duration = reader.inst.first_time, reader.n_times / reader.sfreq
    first, last = first - start, last - start
    lengths = (
        f"The hypnogram covers {(last - first) / 60:.1f} min and the recording "
        f"{duration / 60:.1f} min."
    )
    if last <= 0 or first >= duration:
        raise ValueError(
            f"{lengths} They do not overlap: the hypnogram starts {first:g} s after "
            "the first sample. Check that both are of the same night."
        )
    slack = max(0.2 * duration, 90)
    if assumed and start > 0 and last > duration + 30:
        warn(
            f"{lengths} The recording seems cropped by {start:g} s, but the hypnogram "
            "has no date and is taken to start at the first remaining sample. To align "
            "them, set it as the annotations before cropping and pass raw.annotations."
        )
    elif last > duration + 30 and has_joins(reader.inst.annotations):
        warn(
            f"{lengths} The recording is joined from pieces: if time is missing at a "
            "join, all later stages are misplaced. To align them, set the hypnogram as "
            "the annotations before cutting and pass raw.annotations."
        )
    elif abs(last - first - duration) > slack or abs(first) > slack:
        warn(
            f"{lengths} It starts at {first:g} s; what it does not cover is unscored. "
            "If its epoch length is wrong, use read_hypnogram with epoch=."
        )
