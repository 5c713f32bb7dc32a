"""From annotation times to samples on a reader's axis."""

import mne
import numpy as np

from .._util import intervals as iv

# An annotation this close to a sample, in samples, lies on it.
_TOLERANCE = 1e-2
_JOINS = ("edge", "bad boundary", "boundary")
_BREAKS = (*_JOINS, "bad_acq_skip", "bad_gap")
_FAULTS = (*_BREAKS, "bad")


def is_fault(label: str) -> bool:
    """Tell whether an annotation marks bad signal or a break in the recording."""
    return label.lower().startswith(_FAULTS)


class Clock:
    """Knows when each segment (a Raw, or one epoch) begins."""

    def __init__(self, starts: np.ndarray, length: int, sfreq: float) -> None:
        self.starts, self.length, self.sfreq = starts, length, sfreq

    def samples(
        self, onsets: np.ndarray, ends: np.ndarray, *, widen: bool = False
    ) -> np.ndarray:
        """Return the samples between the times; ``widen`` rounds outwards."""
        found = [iv.as_intervals()]
        for index, start in enumerate(self.starts if len(onsets) else ()):
            first, last = (onsets - start) * self.sfreq, (ends - start) * self.sfreq
            if widen:
                first, last = np.floor(first + _TOLERANCE), np.ceil(last - _TOLERANCE)
            pairs = np.floor(np.column_stack([first, last]) + 0.5 + _TOLERANCE)
            pairs = iv.as_intervals(pairs.clip(0, self.length))
            found.append(pairs[pairs[:, 1] > pairs[:, 0]] + index * self.length)
        return iv.union(*found)

    def cuts(self, times: np.ndarray) -> np.ndarray:
        """Return the samples at these times, and the first of every segment."""
        offsets = np.arange(len(self.starts))[:, None] * self.length
        within = np.round((times - self.starts[:, None]) * self.sfreq).astype(np.int64)
        inside = (within > 0) & (within < self.length)
        return np.r_[offsets[:, 0], (within + offsets)[inside]]


def has_joins(annotations: mne.Annotations) -> bool:
    """Tell whether pieces were joined, without the time that lay between them."""
    return any(str(text).lower().startswith(_JOINS) for text in annotations.description)


def annotated_faults(
    annotations: mne.Annotations | None,
    clock: Clock,
    ch_names: list[str],
    reject: bool,
) -> list[tuple[np.ndarray, np.ndarray]]:
    """Return, per channel, the intervals to leave out and the samples to cut at.

    Breaks in the recording count even where ``reject`` is False.
    """
    annotations = annotations or mne.Annotations([], [], [])
    labels = [str(text).lower() for text in annotations.description]
    prefixes = _FAULTS if reject else _BREAKS
    counts = np.array([label.startswith(prefixes) for label in labels], dtype=bool)
    # EEGLAB gives a boundary the duration of the data that it has already removed.
    removed = np.array([label.startswith("boundary") for label in labels], dtype=bool)
    onsets = annotations.onset[counts]
    durations = np.nan_to_num(np.where(removed, 0.0, annotations.duration)[counts])
    targets = annotations.ch_names[counts]
    found: dict[bytes, tuple[np.ndarray, np.ndarray]] = {}
    faults = []
    for name in ch_names:
        applies = np.array([not some or name in some for some in targets], dtype=bool)
        if (key := applies.tobytes()) not in found:
            long = applies & (durations > 0)
            found[key] = (
                clock.samples(onsets[long], (onsets + durations)[long], widen=True),
                clock.cuts(onsets[applies & ~long]),
            )
        faults.append(found[key])
    return faults
