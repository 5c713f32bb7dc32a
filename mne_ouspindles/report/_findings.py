"""What each result found, and whether it can be trusted, in a sentence or two."""

import functools

import numpy as np
import pandas as pd

from ..anesthesia import Suppressions
from ..bursts import BurstNonlinearity, BurstProfile, EnvelopeDrift
from ..recording import ALL
from ..results import Result
from ..sleep import HypnogramCheck, SlowWaveCoupling, SlowWaves
from ..spindles import Intermittency, Spindles, SpindleStatistics, amplitude_unit
from ..twin import IN_EPISODES, OUFit, OUProjection, OUTrack, SwitchingFit
from ._section import in_order

_FEW_MINUTES = 10.0  # in less, a density rests on a few dozen spindles


@functools.singledispatch
def finding(result: Result) -> str:
    """Return what a result found. Several channels are summed up by their median."""
    headline = result.headline()
    return f"{headline[:1].upper()}{headline[1:]}."


def _within(stage: str, text: str) -> str:
    return f"{text[0].upper()}{text[1:]}" if stage == ALL else f"In {stage}, {text}"


def _lead(table: pd.DataFrame) -> tuple[str, pd.DataFrame]:
    """Return the first stage in the readers' order that was analysed, and its rows."""
    stages = in_order(table["stage"][table["minutes"] > 0]) or list(table["stage"][:1])
    return stages[0], table[table["stage"] == stages[0]]


def _trust(rows: pd.DataFrame, good: pd.DataFrame, name: str) -> str:
    """Say how precise a parameter is, or in how many channels it can be used."""
    if len(rows) == 1:
        low, high = good[[f"{name}_low", f"{name}_high"]].iloc[0]
        return f" (95 % interval {low:.1f} to {high:.1f}). The fit can be used."
    if len(good) == len(rows):
        return f". The fit can be used in all {len(rows)} channels."
    why = rows["status"].drop(good.index).mode()[0]
    usable = f". The fit can be used in {len(good)} of {len(rows)} channels."
    return f'{usable} The others mostly say "{why}".'


def _where(count: int, total: int) -> str:
    return f" in {count} of {total} channels" * (total > 1)


def _significant(rows: pd.DataFrame) -> pd.DataFrame:
    """Return the rows with p ≤ 0.05, or none if chance could give so many channels."""
    passed, expected = rows[rows["pvalue"] <= 0.05], 0.05 * len(rows)
    return passed if len(passed) > expected + 2 * expected**0.5 else rows[:0]


def _usable(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[rows["status"] == "ok"]


def _no_fit(stage: str, rows: pd.DataFrame) -> str:
    return _within(stage, f"there is no usable result ({rows['status'].mode()[0]}).")


@finding.register
def _spindles(result: Spindles) -> str:
    table = result.summary().query("minutes > 0")
    if not table["count"].sum():
        return "No spindles were found." if len(table) else "Nothing was analysed."
    stage, rows = _lead(table)
    middle = rows[["density", "duration", "freq", "amplitude", "minutes"]].median()
    text = f"{middle['density']:.1f} spindles a minute"
    if len(rows) > 1:
        low, high = rows["density"].agg(["min", "max"])
        text += f" (from {low:.1f} to {high:.1f} over {len(rows)} channels)"
    if rows["count"].sum():
        text += f", lasting {middle['duration']:.2f} s at {middle['freq']:.1f} Hz"
        units = {amplitude_unit(result.layout, name) for name in rows["channel"]}
        if len(units) == 1:
            factor, unit = units.pop()
            text += f", with an amplitude of {factor * middle['amplitude']:.3g} {unit}"
    parts = [_within(stage, f"{text}.")]
    parts += [
        f"In {other}, {table['density'][table['stage'] == other].median():.1f}."
        for other in in_order(table["stage"])[1:]
    ]
    if result.params.get("method") == "envelope":
        parts.append("This detector cuts any signal into spindles, even noise.")
    elif stage == ALL:
        parts.append("Without a hypnogram, wake is included.")
    if middle["minutes"] < _FEW_MINUTES:
        parts.append(f"This rests on only {middle['minutes']:.1f} min.")
    return " ".join(parts)


@finding.register
def _slow_waves(result: SlowWaves) -> str:
    table = result.summary().query("minutes > 0")
    name = "isolated slow waves" if "isolation" in result.params else "slow waves"
    if not table["count"].sum():
        return f"No {name} were found."
    densities = table.groupby("stage")["density"].median()
    first, *others = in_order(table["stage"])
    parts = [_within(first, f"{densities[first]:.1f} {name} a minute.")]
    parts += [f"In {stage}, {densities[stage]:.1f}." for stage in others]
    if len(doubts := table["status"][table["status"] != "ok"]):
        parts.append(
            f"{len(doubts)} of {len(table)} rows are in doubt ({doubts.mode()[0]})."
        )
    return " ".join(parts)


@finding.register
def _slow_wave_coupling(result: SlowWaveCoupling) -> str:
    stage, rows = _lead(result.to_data_frame().query("type == 'all'"))
    if not len(good := _usable(rows)):
        return _no_fit(stage, rows)
    share, chance = good[["share", "chance"]].median()
    text = (
        f"{share:.0%} of spindles lie on a slow wave, where chance gives {chance:.0%}."
    )
    if not len(locked := _significant(good)):
        return _within(stage, f"{text} No preferred phase stands out.")
    phase = np.angle(np.exp(1j * locked["phase"].to_numpy()).sum(), deg=True)
    return _within(
        stage,
        f"{text} They peak {abs(phase):.0f}° {'after' if phase > 0 else 'before'} its "
        f"crest, with a locking of {locked['locking'].median():.2f} out of 1 (p ≤ 0.05"
        f"{_where(len(locked), len(rows))}).",
    )


@finding.register
def _suppressions(result: Suppressions) -> str:
    if not len(rows := _usable(result.summary(by_stage=False))):
        return "Nothing was analysed."
    row, text = rows.select_dtypes("number").median(), "The EEG was never iso-electric."
    if row["count"]:
        trend = result.ratio().groupby("time")["suppression_ratio"].median().fillna(0)
        text = (
            f"The EEG was iso-electric {_times(row['count'])}, for "
            f"{row['total']:.0f} s in all ({row['suppression_ratio']:.1%} of the time) "
            f"and {row['longest']:.1f} s at most. The ratio peaked at "
            f"{trend.max():.0%}, in the minute up to {trend.idxmax() / 60:.1f} min."
        )
    elif count := int((rows["count"] > 0).sum()):
        text = f"The EEG was iso-electric{_where(count, len(rows))} only."
    if not round(row["alpha_count"]):
        return f"{text} Alpha alone was not suppressed."
    return (
        f"{text} Alpha was suppressed {_times(row['alpha_count'])} "
        f"({row['alpha_suppression_ratio']:.1%} of the time)."
    )


def _times(count: float) -> str:
    return "once" if round(count) == 1 else f"{count:.0f} times"


@finding.register
def _switching(result: SwitchingFit) -> str:
    stage, rows = _lead(result.to_data_frame())
    if not len(good := _usable(rows)):
        return _no_fit(stage, rows)
    middle = good[["freq", "episode_rate", "episode_duration", "decay"]].median()
    kinds = result.kinds.merge(good[["channel", "stage"]])
    two = (
        kinds[kinds.duplicated("channel", keep=False)].groupby("kind")["freq"].median()
    )
    freqs = two if len(kinds) > 1.5 * len(good) else [middle["freq"]]
    at = " and ".join(f"{freq:.1f}" for freq in freqs)
    return _within(
        stage,
        f"a rhythm at {at} Hz comes in episodes of "
        f"{middle['episode_duration']:.2f} s, {60 * middle['episode_rate']:.0f} a "
        f"minute, weak ones included. Its decay is {middle['decay']:.1f}/s"
        + _trust(rows, good, "decay"),
    )


@finding.register
def _fit(result: OUFit) -> str:
    stage, rows = _lead(result.to_data_frame())
    if (rows["status"] == IN_EPISODES).mean() > 0.5:
        return _within(stage, "the rhythm comes in episodes, and has no steady decay.")
    if not len(good := _usable(rows)):
        return _no_fit(stage, rows)
    freq, decay = good[["freq", "decay"]].median()
    return _within(
        stage,
        f"the spectrum has a peak at {freq:.1f} Hz. Taken as a steady rhythm, its "
        f"bursts die away in {1 / decay:.2f} s: a decay of {decay:.1f}/s"
        + _trust(rows, good, "decay"),
    )


@finding.register
def _track(result: OUTrack) -> str:
    parts, regimes = [], result.summary().groupby("band")["regimes"].median()
    for band, rows in result.to_data_frame().groupby("band", sort=False):
        good = _usable(rows)
        text = (
            f"The {band} band has a clear peak {len(good) / len(rows):.0%} of the time"
        )
        if len(good):
            low, high = good["freq"].quantile([0.05, 0.95])
            text += (
                f", mostly at {low:.1f} to {high:.1f} Hz, with a median decay of "
                f"{good['decay'].median():.1f}/s. It "
            )
            text += (
                f"passes through {regimes[band]:.0f} regimes"
                if regimes[band] > 1
                else "stays in one regime"
            )
        parts.append(f"{text}.")
    return " ".join(parts)


@finding.register
def _projection(result: OUProjection) -> str:
    table = result.to_data_frame().query("has_peak")
    usable = _usable(table)
    stage = next(iter(in_order((usable if len(usable) else table)["stage"])), ALL)

    def common(rows: pd.DataFrame) -> pd.Series:
        bands = rows[rows["stage"] == stage].groupby("band")
        enough = bands["channel"].nunique() >= len(result.ch_names) / 2
        return bands["freq"].median()[enough].sort_values()

    sure, parts = common(usable), []
    for freqs, lead in (
        (sure, "these rhythms stand above the background"),
        (common(table).drop(sure.index), "these peaks give no usable decay"),
    ):
        if peaks := [f"{band} at {freq:.1f} Hz" for band, freq in freqs.items()]:
            parts.append(_within(stage, f"{lead}: {', '.join(peaks)}."))
    return " ".join(parts) or "No rhythm stands above the background in most channels."


@finding.register
def _profile(result: BurstProfile) -> str:
    if not len(good := _usable(rows := result.summary())):
        return _no_fit(ALL, rows)
    duration, rate = good[["duration", "rate"]].median()
    return (
        f"Bursts above percentile {result.params['burst_percentile']:g} of the "
        f"envelope last {duration:.2f} s, and come {60 * rate:.0f} times a minute."
    )


@finding.register
def _nonlinearity(result: BurstNonlinearity) -> str:
    if not len(good := _usable(rows := result.to_data_frame())):
        return _no_fit(ALL, rows)
    if not (count := len(_significant(good))):
        return "The bursts' durations give no evidence against a linear rhythm."
    return (
        "The bursts do not last as those of a linear rhythm with this spectrum would "
        f"(p ≤ 0.05{_where(count, len(rows))})."
    )


@finding.register
def _drift(result: EnvelopeDrift) -> str:
    if not len(good := _usable(rows := result.summary())):
        return _no_fit(ALL, rows)
    return (
        f"The envelope's drift has a linearity of {good['linearity'].median():.2f}. "
        "A linear rhythm has nearly 1, and one that lingers at some level has less."
    )


@finding.register
def _intermittency(result: Intermittency) -> str:
    table, parts = result.to_data_frame(), []
    for phase, what in (
        ("laminar", "The gaps between spindles"),
        ("turbulent", "The spindles' durations"),
    ):
        rows = table[table["phase"] == phase]
        told = rows[(rows["status"] == "ok") & (rows["verdict"] != "undecided")]
        if len(told):
            law = told["verdict"].mode()[0]
            where = _where((told["verdict"] == law).sum(), len(rows))
            law = "an exponential law" if law == "exponential" else "a power law"
            parts.append(f"{what} follow {law}{where}.")
        elif len(rows):
            why = rows["status"].replace("ok", "both fit alike").mode()[0]
            parts.append(f"{what} show no clear law ({why}).")
    return " ".join(parts)


@finding.register
def _statistics(result: SpindleStatistics) -> str:
    table = result.to_data_frame().dropna(subset="pvalue")
    return (
        f"The spindles' times and amplitudes follow the model's laws in "
        f"{(table['pvalue'] >= 0.05).sum()} of {len(table)} tests. Where they do not, "
        "a law's parameter is only a summary."
    )


@finding.register
def _check(result: HypnogramCheck) -> str:
    if result.verdict in ("shifted", "disagrees"):
        return "The stages do not fit the signal, so trust no figure by stage."
    return result.message
