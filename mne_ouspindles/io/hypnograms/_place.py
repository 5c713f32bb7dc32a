"""Putting a hypnogram on a recording's clock: the only code that does."""

from dataclasses import replace

import mne
import numpy as np

from ..._util.log import warn
from ...recording import Reader, Staging, has_joins
from .._clock_times import DAY
from ._read import Hypnogram, ReadStages, load_hypnogram
from ._runs import to_runs
from ._scoring import STANDARD_EPOCH, Scoring

_MOST_SLACK = 599.0  # s by which a hypnogram may miss the recording without a warning
_USE_OFFSET = "offset= in read_hypnogram (--offset on the command line)"


def locate_hypnogram(hypnogram: Hypnogram, reader: Reader) -> tuple[Staging, float]:
    """Return the stages, and the ``offset`` that would put them there.

    They are on the clock of the data's annotations, or one per epoch.
    """
    scoring, was_read = load_hypnogram(hypnogram), isinstance(hypnogram, ReadStages)
    if scoring.in_samples:
        scoring = scoring.at_rate(reader.sfreq)
    if scoring.onsets is None and scoring.epoch is None:
        stages = np.array(scoring.stages)
        stated = was_read or scoring.offset is not None
        if reader.is_epochs and not stated:
            if (own := _per_epoch(stages, reader.inst)) is not None:
                if scoring.guessed:
                    to_runs(
                        replace(scoring, epoch=reader.segment_length / reader.sfreq)
                    )
                return own, 0.0
            warn(
                f"The hypnogram has {len(stages)} labels for {len(reader.inst)} "
                f"epochs, so they count as {_infer_epoch(stages, reader):g} s each "
                "from the start of acquisition. To state that, pass it through "
                "read_hypnogram."
            )
        epoch = _infer_epoch(stages, reader)
        # read_hypnogram promised 30 s, which only a matching length overrules.
        if was_read and abs(len(stages) * epoch / _duration(reader) - 1) > 0.2:
            epoch = STANDARD_EPOCH
        scoring = replace(scoring, epoch=epoch)
    runs = to_runs(scoring, notify=not was_read)
    first, last = runs.onset[0], (runs.onset + runs.duration).max()
    origin, assumed = _origin(scoring, runs, reader)
    durations = runs.duration.copy()
    if scoring.open_ended:
        durations[-1] += max(_duration(reader) - origin - last, 0.0)
        last = runs.onset[-1] + durations[-1]
    if not reader.is_epochs:
        _check_extent(first + origin, last + origin, reader, scoring, assumed)
    onsets = runs.onset + origin + _first_time(reader)
    return mne.Annotations(onsets, durations, runs.description.tolist()), origin


def _first_time(reader: Reader) -> float:
    return 0.0 if reader.is_epochs else float(reader.inst.first_time)


def _duration(reader: Reader) -> float:
    """Return the seconds up to the end of the data, with the time between epochs."""
    before = reader.segment_starts().max() if reader.is_epochs else 0.0
    return float(before + reader.segment_length / reader.sfreq)


def _infer_epoch(stages: np.ndarray, reader: Reader) -> float:
    """Return the seconds per label: a sample, 1 s, or else the standard 30 s."""
    labels, duration = np.asarray(stages, dtype=str), _duration(reader)
    inner_runs = np.diff(np.flatnonzero(labels[1:] != labels[:-1]))
    if len(labels) > max(0.5 * reader.sfreq, 2) * duration:
        return 1 / reader.sfreq
    # Scoring repeated for every second keeps each stage for whole epochs.
    repeated = len(inner_runs) == 0 or np.gcd.reduce(inner_runs) >= 4
    closer = len(labels) > duration / np.sqrt(STANDARD_EPOCH)
    per_second = abs(len(labels) - duration) <= 1 or (repeated and closer)
    return 1.0 if per_second else STANDARD_EPOCH


def _per_epoch(stages: np.ndarray, epochs: mne.BaseEpochs) -> np.ndarray | None:
    """Return each epoch's label, if there is one per epoch before or after dropping."""
    if len(stages) == len(epochs):
        return stages
    if len(stages) == len(epochs.drop_log):
        return stages[epochs.selection]
    made = [i for i, why in enumerate(epochs.drop_log) if "IGNORED" not in why]
    if len(stages) == len(made):
        return stages[np.searchsorted(made, epochs.selection)]
    return None


def _origin(
    scoring: Scoring, runs: mne.Annotations, reader: Reader
) -> tuple[float, bool]:
    """Return the seconds from the first sample to the scoring's zero.

    The second value tells whether nothing but convention puts it there.
    """
    if scoring.offset is not None:
        return scoring.offset, False
    date, before = reader.inst.info["meas_date"], _first_time(reader)
    first, last = runs.onset[0], (runs.onset + runs.duration).max()
    duration = _duration(reader)

    def overlap(origin: float) -> float:
        """Return the share of the shorter of the two that the other covers."""
        common = min(last + origin, duration) - max(first + origin, 0)
        return round(max(common, 0) / min(last - first, duration), 2)

    if date is not None and scoring.time_of_day is not None:
        began = (date.timestamp() + before) % DAY
        ahead = (scoring.time_of_day - began) % DAY
        choices = sorted([ahead, ahead - DAY], key=abs)
        if 3600 <= scoring.time_of_day < 13 * 3600:  # perhaps a clock of 12 hours
            choices.append(ahead - DAY / 2)
        origin = max(choices, key=overlap)
        if scoring.clocked and overlap(origin) > 0:
            return origin, False
        if not scoring.clocked and origin > 1 and last + origin < duration + 30:
            warn(
                f"{scoring.name} starts at 00:00, which is taken for the start of the "
                f"recording. If it means midnight, pass {origin:g} as {_USE_OFFSET}."
            )
    elif date is not None and scoring.start is not None:
        origin = (scoring.start - date).total_seconds() - before
        if overlap(origin - scoring.zone) > overlap(origin) + 0.02:
            warn(
                f"{scoring.name} states a time zone, and fits the recording only if "
                "that starts in UTC and not in local time, so it is placed that way. "
                f"If that is wrong, use {_USE_OFFSET}."
            )
            return origin - scoring.zone, False
        outside = last + origin <= 0 or first + origin >= (
            DAY if reader.is_epochs else duration
        )
        if outside and (days := round((origin + before) / DAY)):
            warn(
                f"The hypnogram's date is {abs(days)} days from the recording's, as "
                "after anonymisation, so they are aligned by the time of day. Check "
                "that both are of the same night."
            )
            origin -= days * DAY
        return origin, False
    if scoring.clocked:
        why = "has no start time" if date is None else "ran at another time of day"
        warn(
            f"{scoring.name} has clock times, but the recording {why}, so its first "
            f"row is put at the first sample. If that is wrong, use {_USE_OFFSET}."
        )
    if reader.is_epochs or _are_own(runs.onset, reader.inst.annotations):
        return -before, False
    return 0.0, True


def _are_own(onsets: np.ndarray, annotations: mne.Annotations) -> bool:
    """Tell the data's own annotations, though renamed, joined or saved as float32."""
    own = np.r_[-np.inf, np.sort(annotations.onset), np.inf]
    after = np.searchsorted(own, onsets)
    nearest = np.minimum(own[after] - onsets, onsets - own[after - 1])
    return bool((nearest <= 1e-3 + 3e-7 * np.abs(onsets)).all())


def _check_extent(
    first: float, last: float, reader: Reader, scoring: Scoring, assumed: bool
) -> None:
    start, duration = _first_time(reader), _duration(reader)
    lengths = (
        f"The hypnogram covers {(last - first) / 60:.1f} min and the recording "
        f"{duration / 60:.1f} min."
    )
    if last <= 0 or first >= duration:
        raise ValueError(
            f"{lengths} They do not overlap: the hypnogram starts {first:g} s after "
            f"the first sample. Check that both are of the same night, or use "
            f"{_USE_OFFSET}."
        )
    slack = min(max(0.2 * duration, 90), _MOST_SLACK)
    misses = max(abs(last - first - duration), abs(first))
    if scoring.offset is not None:  # the user knows where it starts, and not its end
        misses = min(abs(last - first - duration), abs(last - duration))
    if assumed and start > 0 and last > duration + 30:
        warn(
            f"{lengths} The recording seems cropped by {start:g} s, but the hypnogram "
            "has no date and is taken to start at the first remaining sample. To align "
            f"them, pass {-start:g} as {_USE_OFFSET}."
        )
    elif last > duration + 30 and has_joins(reader.inst.annotations):
        warn(
            f"{lengths} The recording is joined from pieces: if time is missing at a "
            "join, all later stages are misplaced. To align them, set the hypnogram as "
            "the annotations before cutting and pass raw.annotations."
        )
    elif misses > slack:
        warn(
            f"{lengths} It starts at {first:g} s; what it does not cover is unscored. "
            "If its epoch length or its start is wrong, use read_hypnogram with epoch= "
            "or offset= (--epoch, --offset)."
        )
