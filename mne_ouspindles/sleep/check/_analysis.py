"""Asking the signal whether a hypnogram is its own."""

import re

import mne
import numpy as np
import pandas as pd

from ..._util.log import Verbose, with_verbose
from ...io import Hypnogram, locate_hypnogram, open_recording
from ...recording import UNSCORED, Block, Picks, Reader, Recording, resolve_picks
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
    minutes off. It changes nothing, and does not judge single epochs.

    Parameters
    ----------
    raw : mne.io.Raw
        The recording, at 50 Hz or more.
    hypnogram : path-like | sequence | mne.Annotations | yasa.Hypnogram
        The stages, as any analysis takes them.
    picks : str | list | None
        The channels to choose from. One is read: a central one if there is any, or
        else a frontal one, unless it is mostly faulty.
    verbose : bool | str | int | None
        The log level, as in MNE.

    Returns
    -------
    check : HypnogramCheck
        Its ``verdict`` is "agrees", "shifted", "disagrees" or "undecided".
    """
    if not isinstance(raw, mne.io.BaseRaw):
        raise TypeError(f"Expected an MNE Raw; got {type(raw).__name__}.")
    placed, origin = locate_hypnogram(hypnogram, Reader(raw))
    assert isinstance(placed, mne.Annotations)
    with mne.use_log_level("error"):  # placing has just given its warnings
        recording = _open_best_channel(raw, hypnogram, picks)
    freqs, spectra, epoch = _spectrogram(recording)
    if recording.sfreq < 2 * BANDS[-1][1]:
        finding = Finding("undecided", "the sampling rate is under 50 Hz")
    else:
        bands = [spectra[:, (freqs >= low) & (freqs < high)] for low, high in BANDS]
        powers = np.log10(np.column_stack([band.mean(axis=1) for band in bands]))
        labels = _labels(placed, raw.first_time, epoch, len(spectra))
        finding = judge(powers.astype(float), *labels)
    shift = finding.lag * epoch
    row = {
        "channel": recording.ch_names[0],
        "verdict": finding.verdict,
        "shift": shift,
        "explained": finding.explained,
        "best_explained": finding.best_explained,
        "message": _message(finding, recording.ch_names[0], shift, origin),
    }
    arrays = {"freqs": freqs, "decibels": (10 * np.log10(spectra)).astype(np.float16)}
    return HypnogramCheck._from_recording(
        recording, {"main": pd.DataFrame([row])}, params={"epoch": epoch}, arrays=arrays
    )


def _open_best_channel(
    raw: mne.io.BaseRaw, hypnogram: Hypnogram, picks: Picks
) -> Recording:
    def rank(name: str) -> list[bool]:
        sites = (rf"(?<![a-z-]){site}[1-4z](?!\d)" for site in ("c", "fp?"))
        return [not re.search(site, name.lower()) for site in sites]

    names = [raw.ch_names[pick] for pick in resolve_picks(raw.info, picks)[0]]
    for name in sorted(names, key=rank)[:_MOST_TRIED]:
        recording = open_recording(
            raw, picks=[name], hypnogram=hypnogram, split_stages=False
        )
        if sum(s.stop - s.start for s in recording.spans[0]) > recording.n_times / 2:
            break
    return recording


def _spectrogram(recording: Recording) -> tuple[np.ndarray, np.ndarray, float]:
    """Return frequencies, each clean epoch's power density, and an epoch's seconds."""
    sfreq, scale = recording.sfreq, float(recording.scale[0]) or 1.0
    width = max(round(EPOCH / _WINDOWS * sfreq), 4)
    length, taper = _WINDOWS * width, np.hanning(width).astype(np.float32)
    freqs = np.fft.rfftfreq(width, 1 / sfreq)
    freqs = freqs[freqs <= BANDS[-1][1]]
    spectra = np.full((recording.n_times // length, len(freqs)), np.nan)

    def measure(block: Block) -> None:
        first, last = -(-block.start // length), block.stop // length
        if last > first:
            part = block.data[
                first * length - block.offset : last * length - block.offset
            ]
            windows = part.reshape(-1, _WINDOWS, width)
            windows = (windows - windows.mean(axis=2, keepdims=True)) / scale
            lines = np.fft.rfft(windows.astype(np.float32) * taper)[..., : len(freqs)]
            spectra[first:last] = (lines.real**2 + lines.imag**2).mean(axis=1)

    recording.map_blocks(measure, size=100 * length, message="Checking the stages")
    density = np.maximum(spectra, 1e-20) * 2 * scale**2 / (sfreq * np.sum(taper**2))
    return freqs, density, length / sfreq


def _labels(
    placed: mne.Annotations, first_time: float, epoch: float, count: int
) -> tuple[np.ndarray, int]:
    """Return a label per epoch, also beyond the recording, and the first's number."""
    onsets = placed.onset - first_time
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
