"""Fitting the laws to each channel and stage."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from ._likelihood import (
    FEWEST,
    LAW_COLUMNS,
    POOR_FIT,
    Estimate,
    compare_laws,
    fit_erlang,
    fit_rayleigh,
    fit_truncated,
    start_of,
)
from ._noise import NOISE, NOISE_COLUMNS, NOISE_LEVEL, excess_pvalue
from ._result import KEYS

# A channel, a stage, their events and the minutes that were searched.
Groups = Iterable[tuple[str, str, pd.DataFrame, float]]
_LAWS = {
    "waxing": "exponential",
    "waning": "exponential",
    "duration": "Erlang-2",
    "gap": "exponential",
    "amplitude": "Rayleigh",
}


def statistics_tables(groups: Groups) -> dict[str, pd.DataFrame]:
    """Fit the five laws of Sun, Fettahoglu and Holcman (section 5) in each group."""
    rows, samples = [], []
    for channel, stage, events, _ in groups:
        events = events.assign(gap=events["gap"].where(events["gap_room"].notna()))
        kept = events[[*_LAWS, "gap_room"]]
        samples.append(kept.assign(channel=channel, stage=stage))
        for feature, law in _LAWS.items():
            values = events[feature].dropna().to_numpy()
            if feature == "gap":
                values = values[values > 0]
            enough = len(values) >= FEWEST and values.any()
            if not enough:
                fit = Estimate()
            elif law == "Rayleigh":
                fit = fit_rayleigh(values)
            elif feature == "gap":
                limits = events["gap_room"][events["gap"] > 0].to_numpy()
                least = start_of(values)
                fit = fit_truncated(values - least, limits - least)
            else:
                fit = fit_erlang(values, 2 if law == "Erlang-2" else 1)
            mean = values.mean() if len(values) else np.nan
            parameter = "scale" if law == "Rayleigh" else "rate"
            described = (channel, stage, feature, law, len(values), mean, parameter)
            rows.append((*described, *fit, "ok" if enough else "too few events"))
    columns = [*KEYS, "feature", "law", "count", "mean", "parameter", "value"]
    columns += ["value_low", "value_high", "distance", "pvalue", "status"]
    return {"main": pd.DataFrame(rows, columns=columns), "values": pd.concat(samples)}


def _phases(
    events: pd.DataFrame, shortest: tuple[float, float], longest_event: float
) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
    """Yield each phase, its durations, and the longest that each could have been."""
    phases = {
        "laminar": (events["gap"], events["gap_room"]),
        "turbulent": (events["duration"], events["room"].clip(upper=longest_event)),
    }
    for (phase, (times, limits)), least in zip(phases.items(), shortest, strict=True):
        keep = (times >= least) & limits.notna()
        yield phase, times[keep].to_numpy(), limits[keep].to_numpy()


def intermittency_tables(
    groups: Groups,
    surrogates: Groups | None,
    shortest: tuple[float, float],
    longest_event: float,
) -> dict[str, pd.DataFrame]:
    """Compare the laws for the gaps and the events of each group, and of its noise."""
    noises = {group[:2]: group[2:] for group in surrogates or () if group[3]}
    rows: list[dict[str, object]] = []
    samples, drawn = [], []
    for channel, stage, events, minutes in groups:
        own = {}
        for phase, times, limits in _phases(events, shortest, longest_event):
            keys = {"channel": channel, "stage": stage, "phase": phase}
            own[phase] = keys | compare_laws(times, limits)
            own[phase]["density"] = len(events) / minutes if minutes else np.nan
            samples.append(pd.DataFrame(keys | {"duration": times, "limit": limits}))
        rows += own.values()
        if not minutes or (channel, stage) not in noises:
            continue
        noise, simulated = noises[channel, stage]
        pvalue = excess_pvalue(
            events["amplitude"], minutes, noise["amplitude"], simulated
        )
        for phase, times, limits in _phases(noise, shortest, longest_event):
            row, laws = own[phase], compare_laws(times, limits)
            row["surrogate_density"] = len(noise) / simulated
            row["surrogate_pvalue"] = pvalue
            row["surrogate_verdict"], row["surrogate_k"] = laws["verdict"], laws["k"]
            if row["status"] in ("ok", POOR_FIT) and pvalue > NOISE_LEVEL:
                row["status"] = NOISE
            keys = {"channel": channel, "stage": stage, "phase": phase}
            drawn.append(pd.DataFrame(keys | {"duration": times}))
    columns = [*KEYS, "phase", *LAW_COLUMNS[:-1], *NOISE_COLUMNS, "status"]
    main = pd.DataFrame(rows, columns=columns)
    main["surrogate_verdict"] = main["surrogate_verdict"].astype(object)
    tables = {"main": main, "values": pd.concat(samples)}
    return tables | ({"surrogate_values": pd.concat(drawn)} if drawn else {})
