"""EDF and BDF as they are written, with the units and breaks that MNE passes over."""

import tempfile
from collections import Counter
from dataclasses import replace
from pathlib import Path

import mne
import numpy as np

from ..._util.log import warn
from ...recording import LazyRaw, Origin, Reader, fault_annotations, find_faults
from ._channels import types_from_names
from ._edf_annotations import annotation_bytes, parse_annotations, record_onsets
from ._edf_breaks import SpreadSamples, record_starts
from ._edf_header import (
    ANNOTATIONS,
    Header,
    check_complete,
    count_records,
    pass_band,
    read_header,
    tidy_header,
)
from ._edf_samples import EdfSamples
from ._gaps import GAP, check_gaps, fill_gaps
from ._libraries import naming_damage
from ._units import resolve_unit, volts_per
from ._waveforms import looks_like_eeg

_MNE_KNOWS = {"uV": 1e-6, "µV": 1e-6, "\x83ÊV": 1e-6, "mV": 1e-3}
_BRAIN = ("eeg", "seeg", "ecog", "dbs")
_USUAL_RATE = 100.0  # Hz; it holds every named band with its surroundings
_HARMLESS = (1.0, 30.0)  # Hz; a pass band this wide disturbs no usual analysis


def read_edf(
    path: Path, sfreq: float | None, unit: str | None, force_unit: bool, lazy: bool
) -> mne.io.BaseRaw:
    """Open the file. It is loaded only to fill breaks, and not then if ``lazy``."""
    header = read_header(path)
    signals = [i for i, label in enumerate(header.labels) if label not in ANNOTATIONS]
    if not any(header.counts[i] for i in signals):
        raise ValueError(
            f"{path.name} holds annotations and no signal. Is it a hypnogram?"
        )
    if not header.record_duration:
        if sfreq is None:
            raise ValueError(
                f"{path.name} gives the duration of a record as 0 s, so its rate is "
                "unknown. Pass that of its fastest channel as sfreq= in Hz (--sfreq on "
                "the command line)."
            )
        fastest = max(header.counts[i] for i in signals)
        header = replace(header, record_duration=fastest / sfreq)
    check_complete(path, header)
    empty = _describe(path, header)
    counts = EdfSamples(
        path.absolute(),
        header,
        count_records(path, header),
        int(empty.n_times),
        signals,
        [1.0] * len(signals),
    )
    units = dict(zip(empty.ch_names, (header.units[i] for i in signals), strict=True))
    types = _judge_types(empty, counts, force_unit)
    gains = _settle_units(empty, types, units, unit, force_unit, path.name)
    _correct_filters(empty, [header.filters[i] for i in signals], path.name)
    samples = replace(counts, gains=gains)
    is_known = all(
        gain in (None, _MNE_KNOWS.get(text, 1.0))
        for gain, text in zip(gains, units.values(), strict=True)
    )
    exported = [gain or 1.0 for gain in gains] if is_known else None
    origin = Origin(list(units), list(units.values()), exported)
    raw = LazyRaw(empty.info, samples, samples.path, origin=origin)
    rows = annotation_bytes(path, header)
    marks = parse_annotations(rows, raw.ch_names)
    if header.discontinuous:
        raw = _restore_breaks(raw, samples, record_onsets(rows), lazy)
        own = raw.annotations
        marks.append(own.onset, own.duration, own.description, own.ch_names)
    return raw.set_annotations(marks, verbose="error")


def _describe(path: Path, header: Header) -> mne.io.BaseRaw:
    """Let MNE read the header, from a tidy copy with one empty record."""
    suffix = "bdf" if header.sample_bytes == 3 else "edf"
    with tempfile.TemporaryDirectory() as folder, naming_damage(path):
        copy = Path(folder, f"header.{suffix}")
        copy.write_bytes(tidy_header(path, header) + bytes(header.record_bytes))
        raw = mne.io.read_raw(copy, verbose="error")
    sfreq = raw.n_times / header.record_duration
    raw.info = mne.Info({**raw.info, "sfreq": sfreq, "lowpass": sfreq / 2})
    return raw


def finish_whole(raw: mne.io.BaseRaw) -> None:
    """Finish an EDF of which every channel is kept.

    It is loaded if MNE would misread a unit: programs rely on that.
    """
    annotate_slower_channels(raw)
    if isinstance(raw, LazyRaw) and raw.origin and not raw.origin.gains:
        raw.load_data(verbose="error")


def annotate_slower_channels(raw: mne.io.BaseRaw) -> None:
    """Annotate flat and clipped stretches, which resampling would hide."""
    for marks in _faults_of_slower_channels(raw):
        raw.annotations.append(
            marks.onset, marks.duration, marks.description, marks.ch_names
        )


def _faults_of_slower_channels(raw: mne.io.BaseRaw) -> list[mne.Annotations]:
    reader, found = Reader(raw), []
    slower: dict[float, list[int]] = {}
    for pick, kind in enumerate(raw.get_channel_types()):
        if kind in _BRAIN and (ratio := reader.slowdown(pick)) < 1:
            slower.setdefault(ratio, []).append(pick)
    for picks in slower.values():
        if (own := reader.at_own_rate(picks)) is reader:
            continue
        if (rate := own.sfreq) < _USUAL_RATE:
            names = ", ".join(raw.ch_names[pick] for pick in picks)
            warn(
                f"{raw.filenames[0].name} has {names} at only {rate:g} Hz, resampled "
                f"to {reader.sfreq:g} Hz. Results near or above {rate / 2:g} Hz are "
                "meaningless there. Leave them out with picks."
            )
        found.append(fault_annotations(find_faults(own, picks), rate))
    return [marks for marks in found if len(marks)]


def _judge_types(
    raw: mne.io.BaseRaw, samples: EdfSamples, force_unit: bool
) -> dict[str, str | None]:
    """Return the type of each channel but the triggers, or None without calibration."""
    header = samples.header

    def is_waveform(index: int) -> bool | None:
        own = samples.at_own_rate([named[index]])

        def read(start: int, stop: int) -> np.ndarray:
            own.read([0], start, stop, out := np.empty((1, stop - start)))
            return out[0]

        return looks_like_eeg(read, own.n_times, own.length / header.record_duration)

    rows = [i for i, kind in enumerate(raw.get_channel_types()) if kind != "stim"]
    units = [header.units[signal] for signal in samples.signals]
    # A sensor in % or mmHg is no EEG, whatever its name.
    named = [i for i in rows if force_unit or volts_per(units[i]) or not units[i]]
    judged = types_from_names([raw.ch_names[i] for i in named], (), is_waveform)
    kinds = dict(zip(named, judged, strict=True))
    types: dict[str, str | None] = {}
    for row in rows:
        name, kind = raw.ch_names[row], kinds.get(row, "misc")
        fault = header.range_fault(samples.signals[row])
        types[name] = None if fault else kind
        if fault and kind != "misc":
            warn(
                f"{samples.path.name} has no calibration for {name}: {fault}. It is "
                "typed misc and keeps its counts, so its amplitudes have no unit."
            )
    return types


def _settle_units(
    raw: mne.io.BaseRaw,
    judged: dict[str, str | None],
    units: dict[str, str],
    unit: str | None,
    force: bool,
    name: str,
) -> list[float | None]:
    """Set the types, and return each channel's gain, which is None for triggers."""
    stated = {
        channel: units[channel] if kind else "" for channel, kind in judged.items()
    }
    types = {channel: kind or "misc" for channel, kind in judged.items()}
    brain = [c for c in stated if types[c] in _BRAIN]
    if force:
        stated |= dict.fromkeys(brain, "")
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
    types |= {channel: "misc" for channel, factor in factors.items() if factor is None}
    raw.set_channel_types(types, on_unit_change="ignore", verbose="error")
    return [(factors[c] or 1.0) if c in factors else None for c in raw.ch_names]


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
    raw: mne.io.BaseRaw, samples: EdfSamples, onsets: np.ndarray, lazy: bool
) -> mne.io.BaseRaw:
    """Put the records of an EDF+D at their own times."""
    sfreq, length, name = raw.info["sfreq"], samples.length, samples.path.name
    starts = record_starts(onsets, length, sfreq, name)
    if starts[-1] + length == samples.n_times:
        return raw
    if lazy:
        spread = SpreadSamples(samples, starts)
        check_gaps(samples.n_times, spread.n_times, 1, sfreq, name)
        lost = np.diff(starts) - length
        ends = starts[:-1][lost > 0] + length
        gaps = mne.Annotations(ends / sfreq, lost[lost > 0] / sfreq, GAP)
        whole = LazyRaw(raw.info, spread, samples.path, origin=raw.origin)
        return whole.set_annotations(gaps)
    positions = (starts[:, None] + np.arange(length)).ravel()
    data, marks = fill_gaps(raw.get_data(), positions, sfreq, name)
    for faults in _faults_of_slower_channels(raw):
        first, last = np.round(
            np.array([faults.onset, faults.onset + faults.duration]) * sfreq
        ).astype(np.int64)
        faults.onset[:] = positions[first] / sfreq
        faults.duration[:] = (positions[last - 1] + 1) / sfreq - faults.onset
        marks += faults
    restored = mne.io.RawArray(data, raw.info, verbose="error")
    return restored.set_annotations(marks, verbose="error")
