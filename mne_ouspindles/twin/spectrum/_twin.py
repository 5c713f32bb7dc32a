"""A fitted signal: foci over a background, and how results keep it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..._util.checks import Rng
from ..._util.parallel import thread_map
from ...model import OUProcess
from ...recording import Inst, Layout, Reader, Recording
from ...results import Contents
from ._model import NO_FOCUS, Focus, SpectralFit, aperiodic, line_shape, power_between
from ._periodograms import Bins, Spectrum, shortage

BACKGROUND = ("density", "exponent", "knee", "floor")
_MEMORY = 256.0  # s; the most that a fitted focus remembers
PARAMETERS = ("decay", "freq", "noise")


@dataclass(frozen=True)
class Fitted:
    """One channel in one stage. Without enough signal it has only a status."""

    channel: int
    stage: str
    spectrum: Spectrum | None
    fit: SpectralFit | None
    status: str

    def peak_in(self, band: tuple[float, float]) -> tuple[Focus, str]:
        """Return the strongest peak of a band and "ok", or NO_FOCUS and the reason."""
        return self.fit.peak_in(band) if self.fit else (NO_FOCUS, self.status)


def fit_recording(
    recording: Recording,
    spectra: Mapping[tuple[int, str], Spectrum | None],
    fit: Callable[[Spectrum], SpectralFit],
    bins: Bins | None = None,
) -> list[Fitted]:
    """Fit the spectrum of each channel and stage, and keep its part on ``bins``."""

    def run(key: tuple[int, str]) -> Fitted:
        if (spectrum := spectra[key]) is None:
            return Fitted(*key, None, None, shortage(recording, *key))
        found = fit(spectrum)
        status = found.peak_in((0, 0))[1] if found.hopeless else "ok"
        return Fitted(*key, spectrum.part(bins or spectrum.bins), found, status)

    return thread_map(run, spectra, recording.n_jobs, "Fitting")


def store(
    recording: Recording,
    bins: Bins,
    fits: list[Fitted],
    reported: Sequence[Mapping[Focus, str]],
) -> tuple[dict[str, pd.DataFrame], dict[str, np.ndarray]]:
    """Return the tables and arrays from which ``Twin.load`` rebuilds each fit.

    ``reported`` gives, per fit, the band of each focus that is not background.
    """
    rows, foci = [], []
    power, model = np.full((2, len(fits), bins.count), np.nan)
    for row, (one, shown) in enumerate(zip(fits, reported, strict=True)):
        spans = [s for s in recording.spans[one.channel] if s.stage == one.stage]
        longest = max(spans, key=lambda s: s.stop - s.start, default=(0, 0))
        rows.append(
            {
                "channel": recording.ch_names[one.channel],
                "stage": one.stage,
                "minutes": sum(s.stop - s.start for s in spans) / recording.sfreq / 60,
                **(
                    one.fit.background if one.fit else dict.fromkeys(BACKGROUND, np.nan)
                ),
                "misfit": one.fit.misfit if one.fit else np.nan,
                "misfit_pvalue": one.fit.pvalue if one.fit else np.nan,
                "status": one.status,
                "start": longest[0],
                "stop": longest[1],
            }
        )
        if one.fit and one.spectrum:
            power[row], model[row] = one.spectrum.power, one.fit.model
            foci += [
                (row, f.decay, f.freq, f.noise, shown.get(f, "")) for f in one.fit.foci
            ]
    types = {"row": int, **dict.fromkeys(PARAMETERS, float), "band": str}
    tables = {
        "spectra": pd.DataFrame(rows),
        "foci": pd.DataFrame(foci, columns=list(types)).astype(types),
    }
    return tables, {"freqs": bins.freqs, "power": power, "model": model}


def density(focus: OUProcess, freqs: np.ndarray) -> np.ndarray:
    """Return the mean spectrum of a focus in the bins of evenly spaced frequencies."""
    width = freqs[1] - freqs[0]
    edges = np.append(freqs, freqs[-1] + width) - width / 2
    return power_between(edges, focus.decay, focus.freq, focus.noise) / width


@dataclass(frozen=True)
class Twin:
    """The model of one channel and stage."""

    bins: Bins
    foci: list[OUProcess]  # those that the result reports
    names: list[str]  # their bands
    others: list[OUProcess]  # humps and neighbours, which count as background
    background: dict[str, float] | None

    @classmethod
    def load(cls, result: Contents, row: int) -> "Twin":
        """Rebuild a row of a result's table of spectra."""
        table = result.tables["foci"]
        foci, names, others = [], [], []
        for focus in table[table["row"] == row].itertuples():
            process = OUProcess(focus.decay, focus.freq, focus.noise)
            if focus.band:
                foci.append(process)
                names.append(focus.band)
            else:
                others.append(process)
        values = result.tables["spectra"].loc[row, list(BACKGROUND)].astype(float)
        bins = Bins.from_freqs(result.arrays["freqs"], result.params["segment"])
        return cls(
            bins, foci, names, others, None if values.isna().any() else dict(values)
        )

    @classmethod
    def around(cls, peak: Focus, fit: SpectralFit, bins: Bins) -> "Twin":
        """Return the model in which all but one focus of a fit is background."""
        one, *others = (
            OUProcess(f.decay, f.freq, f.noise)
            for f in sorted(fit.foci, key=lambda focus: focus is not peak)
        )
        return cls(bins, [one], ["band"], others, fit.background)

    def aperiodic(self, freqs: np.ndarray) -> np.ndarray:
        """Return the aperiodic spectrum. It never rises outside the fitted range."""
        if self.background is None:
            return np.zeros(len(freqs))
        top = self.bins.freqs[-1] if self.background["exponent"] < 0 else None
        return aperiodic(np.clip(freqs, self.bins.freqs[0], top), **self.background)

    def rest(self, freqs: np.ndarray) -> np.ndarray:
        """Return the spectrum of all but the reported foci."""
        return self.aperiodic(freqs) + sum(
            density(other, freqs) for other in self.others
        )

    def lines(self) -> np.ndarray:
        """Return the expected Welch spectrum of each reported focus."""
        lines = [line_shape(self.bins, f.decay, f.freq, f.noise) for f in self.foci]
        return np.reshape(lines, (-1, self.bins.count))

    def simulate(self, n_times: int, sfreq: float, rng: Rng) -> np.ndarray:
        """Draw a signal with the model's spectrum, as after an anti-aliasing filter."""
        from scipy.fft import next_fast_len

        # The excess keeps the end of the signal from wrapping round to its start.
        length = next_fast_len(n_times + round(_MEMORY * sfreq), real=True)
        freqs = np.fft.rfftfreq(length, 1 / sfreq)
        psd = self.rest(freqs) + sum(density(focus, freqs) for focus in self.foci)
        white = np.fft.rfft(np.random.default_rng(rng).standard_normal(length))
        return np.fft.irfft(white * np.sqrt(psd * sfreq / 2), length)[:n_times]


def find_row(
    table: pd.DataFrame,
    channel: str | None,
    stage: str | None,
    merit: Sequence[float] | None = None,
) -> int:
    """Return the row of a channel and stage. ``merit`` settles a choice left open."""
    for column, wanted in (("channel", channel), ("stage", stage)):
        if wanted is not None:
            if wanted not in (known := list(table[column].unique())):
                raise ValueError(
                    f"The result has no {column} {wanted!r}, only {known}."
                )
            table = table[table[column] == wanted]
    if merit is not None:
        return int(table.index[np.nan_to_num(np.asarray(merit)[table.index]).argmax()])
    for column in ("channel", "stage"):
        if len(known := list(table[column].unique())) > 1:
            raise ValueError(f"Pass {column}, one of {known}.")
    return int(table.index[0])


def check_same_data(inst: Inst, layout: Layout, channel: str) -> Reader:
    """Return a reader of ``inst``, which must be the data that were analysed."""
    reader = Reader(inst)
    same = (reader.sfreq, reader.n_times) == (layout.sfreq, layout.n_times)
    if not same or channel not in inst.ch_names:
        raise ValueError(
            f"These are not the analysed data, which had the channel {channel!r} and "
            f"{layout.n_times} samples at {layout.sfreq:g} Hz."
        )
    return reader


def power_error(data: np.ndarray, model: np.ndarray, inside: np.ndarray) -> float:
    """Return the share of a band's power that a model misses (Eq. 19)."""
    return float(1 - model[inside].sum() / data[inside].sum())
