"""Splitting a signal into its foci and a residual, with Wiener filters."""

import numpy as np

from ...recording import ALL, Channel, Inst, Reader, Recording
from ...results import Contents
from ..spectrum import Bins, Twin, check_same_data, density

RESIDUAL = "residual"
_REACH = 2  # segments on each side of a filter's centre


def split_signal(result: Contents, inst: Inst) -> dict[str, Inst]:
    """Return copies of ``inst`` that hold the foci of each band, and what is left."""
    layout, spectra = result.layout, result.tables["spectra"]
    Reader(inst)
    if missing := [name for name in layout.ch_names if name not in inst.ch_names]:
        raise ValueError(f"The data lack channels of the projection: {missing}.")
    if (spectra["stage"] != ALL).any():  # The stages belong to the analysed data.
        check_same_data(inst, layout, layout.ch_names[0])
    residual = inst.copy().pick(layout.ch_names).load_data()
    rejects = result.params["reject_by_annotation"]
    recording = Recording(Reader(residual), slice(None), None, None, rejects, False)
    scope = recording.scope()
    sfreq, shape = recording.sfreq, (len(layout.ch_names), recording.n_times)
    names = result.tables["foci"].sort_values("freq")["band"].unique()
    parts = {name: np.zeros(shape) for name in names if name}
    runs = result.tables["hypnogram"]
    starts = np.round(runs["onset"].to_numpy() * sfreq)

    def split(channel: Channel) -> None:
        rows = spectra[spectra["channel"] == recording.ch_names[channel.index]]
        for row, stage in rows["stage"].items():
            selected = (runs["stage"] == stage).to_numpy()
            for name, taps in _wiener_filters(Twin.load(result, row), sfreq):
                for start, stop in channel.spans(scope).clean:
                    run = np.searchsorted(starts, np.arange(start, stop), "right") - 1
                    if (inside := selected[run]).any():
                        data = channel.samples[start:stop].astype(float)
                        part = parts[name][channel.index, start:stop]
                        part += inside * _filter(data, taps)

    recording.map(split, message="Splitting the signal")
    total = _like(residual, sum(parts.values(), np.zeros(shape)))
    foci = {name: _filled(residual.copy(), parts.pop(name)) for name in list(parts)}
    residual.apply_function(lambda data: data - total, "all", channel_wise=False)
    return foci | {RESIDUAL: residual}


def _wiener_filters(twin: Twin, sfreq: float) -> list[tuple[str, np.ndarray]]:
    """Return each focus's share of the model, as a zero-phase filter.

    Offset, drift, hum and all else outside the fitted bins stay in the residual.
    """
    half = round(_REACH * twin.bins.segment * sfreq)
    every = Bins(2 * half / sfreq, 0, half + 1)
    freqs, (low, high) = every.freqs, twin.bins.freqs[[0, -1]]
    passed = np.clip(2 * freqs / low - 1, 0, 1) * np.clip(high + 1 - freqs, 0, 1)
    total = twin.rest(freqs) + sum(density(focus, freqs) for focus in twin.foci)
    window, filters = np.hanning(2 * half + 1), []
    for name, focus in zip(twin.names, twin.foci, strict=True):
        response = np.fft.irfft(density(focus, freqs) / total * passed * every.used)
        taps = window * response[np.arange(-half, half + 1)]
        filters.append((name, taps - window * taps.sum() / window.sum()))
    return filters


def _filter(data: np.ndarray, taps: np.ndarray) -> np.ndarray:
    from scipy.signal import oaconvolve

    return oaconvolve(np.pad(data, len(taps) // 2, "reflect"), taps, "valid")


def _like(inst: Inst, data: np.ndarray) -> np.ndarray:
    """Give channels of samples laid end to end the shape of ``inst``."""
    if Reader(inst).is_epochs:
        return data.reshape(len(data), len(inst), -1).swapaxes(0, 1)
    return data


def _filled(inst: Inst, data: np.ndarray) -> Inst:
    shaped = _like(inst, data)
    return inst.apply_function(lambda _: shaped, "all", channel_wise=False)
