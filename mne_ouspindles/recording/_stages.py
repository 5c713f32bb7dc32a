"""Sleep stages: their names, and their place on a recording's samples."""

import functools
import re
from collections.abc import Sequence
from typing import TypeAlias

import mne
import numpy as np

from .._util import intervals as iv
from ._annotations import Clock
from ._reader import Reader

UNSCORED = "?"
NREM = "NREM"  # undivided, as rodents are scored
SLEEP_STAGES = ("N2", "N3", "NREM")  # in which detectors look by default
STAGES = ("W", "N1", "N2", "N3", NREM, "R", UNSCORED)
ALL = "all"  # the stage of everything where there is no hypnogram

Stages = str | Sequence[str] | None
# Stages on the clock of the data's annotations or, for Epochs, a stage per epoch.
Staging: TypeAlias = mne.Annotations | np.ndarray | None

_DEPTHS = {"N1", "N2", "N3"}
_SPELLINGS = {
    "W": "w wk wake waking awake wakefulness s0 n0 wach veille eveil éveil "
    "veglia vigilia",
    "N1": "n1 s1 nrem1 nonrem1",
    "N2": "n2 s2 nrem2 nonrem2",
    "N3": "n3 n4 s3 s4 nrem3 nrem4 nonrem3 nonrem4 sws n3/4 s3/4",
    NREM: "nrem nonrem nr nonrapideyemovement",
    "R": "r rem rapideyemovement paradoxical ps",
    UNSCORED: "? u uns unscored unknown unsure unstaged notscored n/a art artefact "
    "artifact m mt movement movementtime mvt l undefined unscorable noscore "
    "inconclusive artefakt bewegung",
}
_STAGE = "stage|stadium|stade|e?stadio"
_NAMES = {word: stage for stage, words in _SPELLINGS.items() for word in words.split()}


@functools.lru_cache(256)
def to_stage(label: str) -> str | None:
    """Return the stage that a text names, or None. Bare numbers name none."""
    text = re.sub(r"^(sro:|comment/)|[\s_-]", "", label.split("|")[0].lower())
    word = re.sub(f"sleep|schlaf|{_STAGE}", "", text)
    if re.search(_STAGE, text) and word in {"0", "1", "2", "3", "4", "3/4"}:
        word = f"n{word}"
    return _NAMES.get(word)


def resolve_stages(stages: Stages, hypnogram: Staging) -> tuple[str, ...]:
    """Return the stages to analyse, in their usual order.

    Where the hypnogram divides NREM sleep, ``NREM`` means N1 to N3, unless some of
    those are named too.
    """
    if hypnogram is None:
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
        placed = _place_annotations(hypnogram, clock)
    else:
        labels = np.asarray(hypnogram)
        placed = {s: iv.runs(labels == s) * reader.segment_length for s in STAGES}
    scored = {stage: placed[stage] for stage in STAGES[:-1]}
    return scored | {UNSCORED: iv.subtract(whole, iv.union(*scored.values()))}


def _place_annotations(
    hypnogram: mne.Annotations, clock: Clock
) -> dict[str, np.ndarray]:
    stages = np.array(hypnogram.description.tolist())
    onsets, ends = hypnogram.onset, hypnogram.onset + hypnogram.duration
    placed = {s: clock.samples(onsets[stages == s], ends[stages == s]) for s in STAGES}
    taken = iv.as_intervals()
    for stage in STAGES[:-1]:
        # Onsets stored in single precision overlap by a few milliseconds.
        placed[stage] = iv.subtract(placed[stage], taken)
        taken = iv.union(taken, placed[stage])
    return placed
