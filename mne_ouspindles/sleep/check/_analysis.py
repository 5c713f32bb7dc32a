"""Asking the signal whether a hypnogram is its own."""

import re

import mne
import numpy as np
import pandas as pd

from ..._util import intervals as iv
from ..._util.log import Verbose, with_verbose
from ...dsp import power_of, segment_spectra, stepped
from ...io import Hypnogram, open_recording
from ...recording import (
    UNSCORED,
    Analysis,
    Channel,
    Picks,
    Recording,
    Scope,
    Spans,
    Survey,
    resolve_stages,
)
from ._evidence import BANDS, EPOCH, Finding, judge
from ._result import HypnogramCheck

_WINDOWS = 5  # in an epoch
_MOST_TRIED = 3  # channels
_FARTHEST = 2 * 86400  # s beyond the recording up to which stages are looked at


@with_verbose
def check_hypnogram(
    raw: mne.io.BaseRaw,
    hypnogram: Hypnogram,
    *,
    picks: Picks = None,
    verbose: Verbose = None,
) -> HypnogramCheck:
    """Tell whether sleep stages fit the EEG, fit it after a shift, or contradict it.

    It finds gross faults: another lab's codes, another night, or a start that is
    90 s or more off. It changes nothing, and does not judge single epochs.

    Parameters
    ----------
    raw : mne.io.Raw
        The recording, at 50 Hz or more.
    hypnogram : path-like | sequence | mne.Annotations | yasa.Hypnogram
        The stages, as any analysis takes them.
    picks : str | list | None
        The channels to choose from. One is used: a central one if there is any, or
        else a frontal one, unless it is mostly faulty.
    verbose : bool | str | int | None
        The log level, as in MNE.

    Returns
    -------
    check : HypnogramCheck
        Its ``verdict`` is "agrees", "shifted", "disagrees" or "undecided".

    Examples
    --------
    A simulated night has its true stages as annotations:

    >>> import mne_ouspindles as ous
    >>> raw = ous.simulate_raw("night", 4 * 3600, 100, rng=0).raw
    >>> ous.check_hypnogram(raw, raw.annotations).verdict
    'agrees'
    """
    if not isinstance(raw, mne.io.BaseRaw):
        raise TypeError(f"Expected an MNE Raw; got {type(raw).__name__}.")
    if hypnogram is None:
        raise TypeError("check_hypnogram needs a hypnogram.")
    return plan_check(open_recording(raw, picks, hypnogram)).run("Checking the stages")


def plan_check(recording: Recording) -> Analysis[HypnogramCheck]:
    """Return the analysis of :func:`check_hypnogram`, on every stage."""

    def rank(index: int) -> list[bool]:
        sites = (rf"(?<![a-z-]){site}[1-4z](?!\d)" for site in ("c", "fp?"))
        return [not re.search(s, recording.ch_names[index].lower()) for s in sites]

    tried = sorted(range(len(recording.ch_names)), key=rank)[:_MOST_TRIED]
    stages = resolve_stages(None, recording.hypnogram)
    present = tuple(stage for stage in stages if len(recording.placed[stage]))
    width = max(round(EPOCH / _WINDOWS * recording.sfreq), 4)
    freqs = np.fft.rfftfreq(width, 1 / recording.sfreq)
    freqs, epoch = freqs[freqs <= BANDS[-1][1]], _WINDOWS * width / recording.sfreq

    def collect(survey: Survey, found: list[np.ndarray]) -> HypnogramCheck:
        good = [2 * iv.length(s.clean) > recording.n_times for s in survey.spans]
        best = good.index(True) if any(good) else len(good) - 1
        return _judge(survey.only(best), freqs, found[best], epoch)

    return Analysis(
        recording,
        Scope(present, stages, shortest=1, split=False, screened=True),
        lambda channel, spans: _spectrogram(channel, spans, width, len(freqs)),
        collect,
        channels=tried,
    )


def _spectrogram(channel: Channel, spans: Spans, width: int, n_bins: int) -> np.ndarray:
    """Return each clean epoch's power density."""
    length, scale = _WINDOWS * width, channel.scale
    spectra = np.full((len(channel.samples) // length, n_bins), np.nan)
    whole = np.column_stack(
        [-(-spans.clean[:, 0] // length), spans.clean[:, 1] // length]
    )
    epochs = stepped(whole, 1, 1)
    starts = (length * epochs[:, None] + width * np.arange(_WINDOWS)).ravel()
    lines = segment_spectra(
        channel.samples, channel.sfreq, starts, width, n_bins, scale
    )
    spectra[epochs] = power_of(lines).reshape(-1, _WINDOWS, n_bins).mean(axis=1)
    return np.maximum(spectra, 1e-24) * scale**2


def _judge(
    survey: Survey, freqs: np.ndarray, spectra: np.ndarray, epoch: float
) -> HypnogramCheck:
    recording, (channel,) = survey.recording, survey.layout.ch_names
    if recording.sfreq < 2 * BANDS[-1][1]:
        finding = Finding("undecided", "the sampling rate is under 50 Hz")
    else:
        bands = [spectra[:, (freqs >= low) & (freqs < high)] for low, high in BANDS]
        powers = np.log10(np.column_stack([band.mean(axis=1) for band in bands]))
        labels = _labels(recording, epoch, len(spectra))
        finding = judge(powers.astype(float), *labels)
    shift = finding.lag * epoch
    row = {
        "channel": channel,
        "verdict": finding.verdict,
        "shift": shift,
        "explained": finding.explained,
        "best_explained": finding.best_explained,
        "message": _message(finding, channel, shift, recording.hypnogram_offset),
    }
    arrays = {"freqs": freqs, "decibels": (10 * np.log10(spectra)).astype(np.float16)}
    return HypnogramCheck._from_survey(
        survey, {"main": pd.DataFrame([row])}, params={"epoch": epoch}, arrays=arrays
    )


def _labels(recording: Recording, epoch: float, count: int) -> tuple[np.ndarray, int]:
    """Return a label per epoch, also beyond the recording, and the first's number."""
    placed = recording.hypnogram
    assert isinstance(placed, mne.Annotations)
    onsets = placed.onset - recording.layout.first_time
    ends = onsets + placed.duration
    first = int(max(min(onsets[0], 0), -_FARTHEST) // epoch)
    last = int(min(ends.max(), count * epoch + _FARTHEST) // epoch) + 1
    middles = (np.arange(first, last) + 0.5) * epoch
    run = np.searchsorted(onsets, middles, side="right") - 1
    stages = np.array(placed.description.tolist())[run]
    return np.where((run >= 0) & (middles < ends[run]), stages, UNSCORED), first


def _message(finding: Finding, channel: str, shift: float, origin: float) -> str:
    if finding.verdict == "agrees":
        return f"The stages fit the signal of {channel}."
    if finding.verdict == "undecided":
        return f"The signal of {channel} cannot confirm the stages: {finding.reason}."
    if finding.verdict == "disagrees":
        return (
            f"The stages contradict the signal of {channel}: {finding.reason}. Check "
            "the hypnogram's codes, epoch length and start, and that it is of this "
            "night."
        )
    return (
        f"The stages fit the signal of {channel} better {abs(shift) / 60:.1f} min "
        f"{'later' if shift > 0 else 'earlier'}, where they explain "
        f"{finding.best_explained:.0%} of its band powers and not "
        f"{finding.explained:.0%}. Nothing was moved. Check that the hypnogram is of "
        "this night and when it starts, and give that as offset= in read_hypnogram "
        f"(--offset): about {origin + shift:.0f} s."
    )
