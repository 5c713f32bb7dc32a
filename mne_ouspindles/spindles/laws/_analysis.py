"""Fitting the laws to each channel and stage."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ._likelihood import (
    FEWEST,
    LAW_COLUMNS,
    Estimate,
    compare_laws,
    fit_erlang,
    fit_rayleigh,
)
from ._result import KEYS

if TYPE_CHECKING:
    pass


Groups = Iterable[tuple[str, str, pd.DataFrame]]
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
    for channel, stage, events in groups:
        samples.append(events[list(_LAWS)].assign(channel=channel, stage=stage))
        for feature, law in _LAWS.items():
            values = events[feature].dropna().to_numpy()
            if feature == "gap":
                values = values[values > 0]
            enough = len(values) >= FEWEST and values.any()
            if not enough:
                fit = Estimate()
            elif law == "Rayleigh":
                fit = fit_rayleigh(values)
            else:
                fit = fit_erlang(values, 2 if law == "Erlang-2" else 1)
            mean = values.mean() if len(values) else np.nan
            parameter = "scale" if law == "Rayleigh" else "rate"
            described = (channel, stage, feature, law, len(values), mean, parameter)
            rows.append((*described, *fit, "ok" if enough else "too few events"))
    columns = [*KEYS, "feature", "law", "count", "mean", "parameter", "value"]
    columns += ["value_low", "value_high", "distance", "pvalue", "status"]
    return {"main": pd.DataFrame(rows, columns=columns), "values": pd.concat(samples)}


def intermittency_tables(
    groups: Groups, shortest: tuple[float, float], longest_event: float
) -> dict[str, pd.DataFrame]:
    """Compare the laws for the gaps and for the events of each group."""
    rows, samples = [], []
    for channel, stage, events in groups:
        phases = {
            "laminar": (events["gap"], events["gap_room"]),
            "turbulent": (events["duration"], events["room"].clip(upper=longest_event)),
        }
        for (phase, (times, limits)), least in zip(
            phases.items(), shortest, strict=True
        ):
            keep = (times >= least) & limits.notna()
            times, limits = times[keep].to_numpy(), limits[keep].to_numpy()
            keys = {"channel": channel, "stage": stage, "phase": phase}
            rows.append(keys | compare_laws(times, limits))
            samples.append(pd.DataFrame(keys | {"duration": times, "limit": limits}))
    main = pd.DataFrame(rows, columns=[*KEYS, "phase", *LAW_COLUMNS])
    return {"main": main, "values": pd.concat(samples)}
