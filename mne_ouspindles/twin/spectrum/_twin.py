"""A fitted signal: foci over a background, and how results keep it."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..._util import intervals as iv
from ..._util.checks import Rng
from ..._util.parallel import thread_map
from ...model import OUProcess, colour, white_noise
from ...recording import Channel, Inst, Layout, Reader, Spans, Survey
from ...results import Contents
from ._background import Curve, extend, with_knee
from ._model import NO_FOCUS, Z95, Focus, SpectralFit, line_shape, power_between
from ._periodograms import Bins, Spectrum, shortage, spectrum_of
from ._search import find_foci
from ._solver import Problem

EXPONENT = ("exponent", "exponent_low", "exponent_high")
_KNEE = ("density", "exponent", "knee", "floor")  # a background, in older files
_MEMORY = 256.0  # s; the most that a fitted focus remembers
_FURTHER_FOCI = 3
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
        """Return a band's tallest peak and its status, or NO_FOCUS and the reason."""
        return self.fit.peak_in(band) if self.fit else (NO_FOCUS, self.status)


def fit_stages(
    channel: Channel,
    spans: Spans,
    stages: Sequence[str],
    bins: Bins,
    fit: Callable[[Spectrum], SpectralFit],
    band: tuple[float, float] | None = None,
) -> list[Fitted]:
    """Fit a channel's spectrum in each stage."""

    def run(stage: str) -> Fitted:
        if (spectrum := spectrum_of(channel, spans.of(stage), bins, band)) is None:
            return Fitted(channel.index, stage, None, None, shortage(spans, stage))
        found = fit(spectrum)
        status = found.peak_in((0, 0))[1] if found.hopeless else "ok"
        return Fitted(channel.index, stage, spectrum.without_frames(), found, status)

    return thread_map(run, stages, channel.n_jobs)


def store(
    survey: Survey,
    bins: Bins,
    fits: Sequence[Fitted],
    reported: Sequence[Mapping[Focus, str]],
) -> tuple[dict[str, pd.DataFrame], dict[str, np.ndarray]]:
    """Return the tables and arrays from which ``Twin.load`` rebuilds each fit.

    ``reported`` gives, per fit, the band of each focus that is not background.
    """
    rows, foci, sfreq = [], [], survey.recording.sfreq
    lines: list[np.ndarray] = []
    power, model, background = np.full((3, len(fits), bins.count), np.nan)
    for row, (one, shown) in enumerate(zip(fits, reported, strict=True)):
        spans = survey.spans[one.channel].of(one.stage)
        longest = max(spans.tolist(), key=lambda s: s[1] - s[0], default=(0, 0))
        start, stop = (round(at * survey.layout.sfreq / sfreq) for at in longest)
        exponent, error = one.fit.exponent if one.fit else (np.nan, np.nan)
        interval = exponent, exponent - Z95 * error, exponent + Z95 * error
        rows.append(
            {
                "channel": survey.layout.ch_names[one.channel],
                "stage": one.stage,
                "minutes": iv.length(spans) / sfreq / 60,
                **dict(zip(EXPONENT, interval, strict=True)),
                "misfit": one.fit.misfit if one.fit else np.nan,
                "misfit_pvalue": one.fit.pvalue if one.fit else np.nan,
                "status": one.status,
                "start": start,
                "stop": stop,
            }
        )
        if one.fit and one.spectrum:
            power[row], model[row] = one.spectrum.power, one.fit.model
            background[row] = one.fit.background
            lines += one.fit.lines.values()
            foci += [
                (row, f.decay, f.freq, f.noise, shown.get(f, ""), f.spread, f.memory)
                for f in one.fit.foci
            ]
    types = {"row": int, **dict.fromkeys(PARAMETERS, float), "band": str}
    types |= {"spread": float, "memory": float}
    tables = {
        "spectra": pd.DataFrame(rows),
        "foci": pd.DataFrame(foci, columns=list(types)).astype(types),
    }
    return tables, {
        "freqs": bins.freqs,
        "power": power,
        "model": model,
        "background": background,
        "lines": np.reshape(lines, (-1, bins.count)),
    }


def density(focus: Focus, freqs: np.ndarray) -> np.ndarray:
    """Return the mean spectrum of a focus in the bins of evenly spaced frequencies."""
    width = freqs[1] - freqs[0]
    edges = np.append(freqs, freqs[-1] + width) - width / 2
    steps = np.linspace(-3, 3, 25) if focus.spread else np.zeros(1)
    shares = np.exp(-(steps**2) / 2)
    power = sum(
        share * power_between(edges, focus.decay, focus.freq + shift, focus.noise)
        for share, shift in zip(shares, focus.spread * steps, strict=True)
    )
    return power / (width * shares.sum())


@dataclass(frozen=True)
class Twin:
    """The model of one channel and stage."""

    bins: Bins
    foci: list[Focus]  # those that the result reports
    names: list[str]  # their bands
    others: list[Focus]  # humps and neighbours, which count as background
    background: Curve | None
    lines: np.ndarray  # the expected Welch spectrum of each focus, as it was fitted

    @classmethod
    def load(cls, result: Contents, row: int) -> "Twin":
        """Rebuild a row of a result's table of spectra."""
        bins = Bins.from_freqs(result.arrays["freqs"], result.params["segment"])
        table = result.tables["foci"]
        foci, names, others, lines = [], [], [], []
        for index in np.flatnonzero(table["row"] == row):
            values = table.iloc[index]
            drift = {name: values.get(name, 0.0) for name in ("spread", "memory")}
            focus = Focus(**values[list(PARAMETERS)], **drift)
            if not values["band"]:
                others.append(focus)
                continue
            foci.append(focus)
            names.append(values["band"])
            if "lines" in result.arrays:
                lines.append(result.arrays["lines"][index])
            else:
                lines.append(line_shape(bins, focus.decay, focus.freq, focus.noise))
        spectrum, background = result.tables["spectra"].loc[row], None
        if "background" not in result.arrays:
            if not (values := spectrum[list(_KNEE)].astype(float)).isna().any():
                background = with_knee(bins, *values)
        elif np.isfinite(curve := result.arrays["background"][row]).all():
            background = extend(bins, curve)
        shapes = np.reshape(lines, (-1, bins.count))
        return cls(bins, foci, names, others, background, shapes)

    @classmethod
    def around(cls, peak: Focus, fit: SpectralFit, bins: Bins) -> "Twin":
        """Return the model in which all but one focus of a fit is background."""
        one, *others = sorted(fit.foci, key=lambda focus: focus is not peak)
        background = extend(bins, fit.background)
        return cls(bins, [one], ["band"], others, background, fit.lines[one][None])

    def aperiodic(self, freqs: np.ndarray) -> np.ndarray:
        """Return the aperiodic spectrum. It never rises outside the fitted range."""
        return self.background(freqs) if self.background else np.zeros(len(freqs))

    def rest(self, freqs: np.ndarray) -> np.ndarray:
        """Return the spectrum of all but the reported foci."""
        return self.aperiodic(freqs) + sum(
            density(other, freqs) for other in self.others
        )

    def simulate(self, n_times: int, sfreq: float, rng: Rng) -> np.ndarray:
        """Draw a signal with the model's spectrum, as after an anti-aliasing filter."""
        from scipy.fft import next_fast_len

        # The excess keeps the end of the signal from wrapping round to its start.
        length = next_fast_len(n_times + round(_MEMORY * sfreq), real=True)
        freqs, rng = np.fft.rfftfreq(length, 1 / sfreq), np.random.default_rng(rng)

        def draw(psd: np.ndarray) -> np.ndarray:
            return colour(white_noise(length, rng), psd, sfreq, length)

        steady = sum(density(focus, freqs) for focus in self.foci if not focus.spread)
        signal = draw(self.rest(freqs) + steady)[:n_times]
        for focus in (focus for focus in self.foci if focus.spread):
            still = draw(density(replace(focus, spread=0.0), freqs))
            analytic = 2 * np.fft.ifft(np.fft.rfft(still), length)[:n_times]
            turns = np.cumsum(_wander(focus, n_times, sfreq, rng)) / sfreq
            signal += (analytic * np.exp(2j * np.pi * turns)).real
        return signal


def fit_rest(bins: Bins, power: np.ndarray, seconds: float, held: np.ndarray) -> Curve:
    """Fit foci over a background to what ``held`` leaves, and return their sum."""
    problem = Problem(Spectrum.of_mean(bins, power, seconds), held)
    theta = find_foci(problem, _FURTHER_FOCI)
    background = extend(bins, problem.background(theta))
    return Twin(bins, [], [], problem.foci(theta), background, np.empty(0)).rest


def _wander(
    focus: Focus, n_times: int, sfreq: float, rng: np.random.Generator
) -> np.ndarray:
    """Draw the departures of a drifting frequency from its mean, in Hz."""
    path = OUProcess(1 / focus.memory, 0.0, focus.spread**2 / focus.memory)
    seconds = path.simulate(math.ceil(n_times / sfreq) + 1, 1.0, rng=rng)
    return np.interp(np.arange(n_times) / sfreq, np.arange(len(seconds)), seconds)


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
    """Return a reader of a channel of ``inst``, which must be the analysed data."""
    reader = Reader(inst)
    same = (reader.sfreq, reader.n_times) == (layout.sfreq, layout.n_times)
    if not same or channel not in inst.ch_names:
        raise ValueError(
            f"These are not the analysed data, which had the channel {channel!r} and "
            f"{layout.n_times} samples at {layout.sfreq:g} Hz."
        )
    return reader.at_own_rate([inst.ch_names.index(channel)])


def power_error(data: np.ndarray, model: np.ndarray, inside: np.ndarray) -> float:
    """Return the share of a band's power that a model misses (Eq. 19)."""
    return float(1 - model[inside].sum() / data[inside].sum())
