"""EDF and BDF through MNE, with the units and the breaks that it passes over."""

import re
import shutil
import tempfile
from collections import Counter
from pathlib import Path
from typing import Any

import mne
import numpy as np

from ..._util.intervals import as_intervals
from ..._util.log import warn
from ...recording import QualityScan
from ._channels import resolve_unit, types_from_names, volts_per
from ._edf_header import ANNOTATIONS, Header, check_complete, pass_band, read_header
from ._gaps import fill_gaps

_MNE_KNOWS = {"uV": 1e-6, "µV": 1e-6, "\x83ÊV": 1e-6, "mV": 1e-3}
_BRAIN = ("eeg", "seeg", "ecog", "dbs")
_USUAL_RATE = 100.0  # Hz; it holds every named band with its surroundings
_HARMLESS = (1.0, 30.0)  # Hz; a pass band this wide disturbs no usual analysis


def read_annotations(path: Path) -> mne.Annotations:
    """Read annotations, which EDF wants in UTF-8 and which often are not."""
    if (
        path.suffix != path.suffix.lower()
    ):  # MNE knows a format by its lower-case suffix
        with tempfile.TemporaryDirectory() as folder:
            alias = Path(folder, f"annotations{path.suffix.lower()}")
            try:
                alias.symlink_to(path.absolute())
            except OSError:
                shutil.copyfile(path, alias)
            return read_annotations(alias)
    try:
        return mne.read_annotations(path)
    except UnicodeDecodeError:
        return mne.read_annotations(path, encoding="latin-1")


def read_edf(path: Path, unit: str | None) -> mne.io.BaseRaw:
    """Open the file. It is loaded only if units or breaks have to be corrected."""
    header = read_header(path)
    signals = [i for i, label in enumerate(header.labels) if label not in ANNOTATIONS]
    if not signals:
        raise ValueError(
            f"{path.name} holds annotations and no signal. Is it a hypnogram?"
        )
    raw = _open(path, header)
    check_complete(path, header)
    _correct_units(raw, [header.units[i] for i in signals], unit, path.name)
    _correct_filters(raw, [header.filters[i] for i in signals], path.name)
    rates = [header.counts[i] / (header.record_duration or 1) for i in signals]
    faults = _faults_of_slower_channels(raw, path, header, rates)
    if header.discontinuous:
        raw = _restore_breaks(raw, path, header, faults)
    if len(faults):
        raw.annotations.append(
            faults.onset, faults.duration, faults.description, faults.ch_names
        )
    return raw


def _open(path: Path, header: Header, **options: Any) -> mne.io.BaseRaw:
    reader = mne.io.read_raw_bdf if header.sample_bytes == 3 else mne.io.read_raw_edf
    try:
        return reader(path, verbose="error", **options)
    except Exception as error:
        if not isinstance(error.__cause__, UnicodeDecodeError):
            raise
        return reader(path, encoding="latin-1", verbose="error", **options)


def _faults_of_slower_channels(
    raw: mne.io.BaseRaw, path: Path, header: Header, rates: list[float]
) -> mne.Annotations:
    """Find flat and clipped stretches at each channel's own rate.

    MNE resamples every channel to the fastest, after which nothing is flat.
    """
    slower: dict[float, list[str]] = {}
    for name, kind, rate in zip(
        raw.ch_names, raw.get_channel_types(), rates, strict=True
    ):
        if kind in _BRAIN and rate < raw.info["sfreq"] * (1 - 1e-6):
            slower.setdefault(rate, []).append(name)
    rows = []
    for rate, names in slower.items():
        if rate < _USUAL_RATE:
            warn(
                f"{path.name} has {', '.join(names)} at only {rate:g} Hz, resampled to "
                f"{raw.info['sfreq']:g} Hz. Results near or above {rate / 2:g} Hz are "
                "meaningless there."
            )
        native = _open(path, header, include=names, exclude_after_unique=True)
        for name in names:
            scan = QualityScan(rate, as_intervals())
            scan.add(native.get_data([native.ch_names.index(name)])[0], 0)
            rows += [
                (start / rate, (stop - start) / rate, f"BAD_{reason}", (name,))
                for reason, pairs in scan.faults().items()
                for start, stop in pairs.clip(0, native.n_times)
            ]
    onsets, durations, labels, channels = list(zip(*rows, strict=True)) or [()] * 4
    return mne.Annotations(onsets, durations, labels, ch_names=list(channels))


def _correct_units(
    raw: mne.io.BaseRaw, units: list[str], unit: str | None, name: str
) -> None:
    stated = {
        channel: text
        for channel, text, kind in zip(
            raw.ch_names, units, raw.get_channel_types(), strict=True
        )
        if kind != "stim"
    }
    types = dict(zip(stated, types_from_names(list(stated)), strict=True))
    brain = [c for c in stated if types[c] in _BRAIN]
    known = [stated[c] for c in brain if volts_per(stated[c])]
    blank = [c for c in brain if not stated[c]]
    factors = {c: volts_per(text) for c, text in stated.items()}
    if blank and (unit is not None or not known):
        factors |= dict.fromkeys(blank, resolve_unit(None, unit, name))
    elif blank:
        warn(
            f"{name} gives no unit for {blank}, which are typed misc. Pass unit= "
            "to use them."
        )
    elif known:
        resolve_unit(known[0], unit, name)
    for channel, factor in factors.items():
        applied = _MNE_KNOWS.get(stated[channel], 1.0)
        if factor is None:
            types[channel] = "misc"
        elif factor != applied:
            raw.load_data(verbose="error")
            raw[[raw.ch_names.index(channel)], :] = (
                raw.get_data([raw.ch_names.index(channel)]) * factor / applied
            )
    raw.set_channel_types(types, on_unit_change="ignore", verbose="error")


def _correct_filters(raw: mne.io.BaseRaw, filters: list[str], name: str) -> None:
    """Put the brain channels' filters in ``info``.

    MNE takes the narrowest of all channels, which in a sleep study is the high-pass of
    the EMG and the low-pass of the breathing.
    """
    bands = {
        channel: pass_band(text, raw.info["sfreq"] / 2)
        for channel, text, kind in zip(
            raw.ch_names, filters, raw.get_channel_types(), strict=True
        )
        if kind in _BRAIN
    }
    if not bands:
        return
    low, high = Counter(bands.values()).most_common(1)[0][0]
    if odd := [
        f"{channel} to {first:g}–{last:g} Hz"
        for channel, (first, last) in bands.items()
        if first > max(low, _HARMLESS[0]) or last < min(high, _HARMLESS[1])
    ]:
        warn(
            f"{name} has filtered {', '.join(odd)}. Analyses assume the {low:g}–"
            f"{high:g} Hz of the other channels, so leave these out with picks."
        )
    raw.info = mne.Info({**raw.info, "highpass": low, "lowpass": high})


def _restore_breaks(
    raw: mne.io.BaseRaw, path: Path, header: Header, faults: mne.Annotations
) -> mne.io.BaseRaw:
    """Put the records of an EDF+D at their own times, and move ``faults`` along."""
    clock = [i for i, label in enumerate(header.labels) if label in ANNOTATIONS]
    sfreq = raw.info["sfreq"]
    length = round(header.record_duration * sfreq)
    stride = sum(header.counts) * header.sample_bytes
    onsets = []
    with path.open("rb") as file:
        for record in range(raw.n_times // length if clock else 0):
            skip = sum(header.counts[: clock[0]]) * header.sample_bytes
            file.seek(256 * (len(header.labels) + 1) + record * stride + skip)
            found = re.match(rb"[+-]\d{1,9}(\.\d*)?", file.read(32))
            onsets.append(float(found[0]) if found else np.nan)
    steps = np.round(np.diff(onsets) * sfreq)
    if not onsets or not (steps >= length - 1).all():
        raise ValueError(f"{path.name} is EDF+D, but its records lack times in order.")
    if (steps <= length).all():
        return raw
    starts = np.r_[0, np.cumsum(np.maximum(steps, length))].astype(np.int64)
    positions = (starts[:, None] + np.arange(length)).ravel()
    first, last = np.round(
        np.array([faults.onset, faults.onset + faults.duration]) * sfreq
    ).astype(np.int64)
    faults.onset[:] = positions[first] / sfreq
    faults.duration[:] = (positions[last - 1] + 1) / sfreq - faults.onset
    data, gaps = fill_gaps(raw.load_data(verbose="error").get_data(), positions, sfreq)
    restored = mne.io.RawArray(data, raw.info, verbose="error")
    return restored.set_annotations(read_annotations(path) + gaps, verbose="error")
