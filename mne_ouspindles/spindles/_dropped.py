"""Counting the events that a limit or the artefact screen removed."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from .._util.log import warn
from ..recording import Survey

DROPPED = ["channel", "stage", "reason", "count"]
_MANY, _FEWEST = 0.25, 5  # the share of all events, and the number, that are many
_SCREEN = {"artefact": "Look at the signal there, or pass reject_artefacts=False."}


def count_dropped(
    survey: Survey, dropped: Sequence[Mapping[str, np.ndarray]]
) -> pd.DataFrame:
    """Count events in the selected stages, given each channel's seconds by reason."""
    recording, rows = survey.recording, []
    for name, own in zip(survey.layout.ch_names, dropped, strict=True):
        for why, times in own.items():
            counts = Counter(recording.stage_at(times * recording.sfreq).tolist())
            rows += [
                (name, s, why, counts[s]) for s in survey.scope.stages if counts[s]
            ]
    return pd.DataFrame(rows, columns=DROPPED).astype({"count": np.int64})


def warn_of_dropped(
    tables: Mapping[str, pd.DataFrame], events: str, remedies: Mapping[str, str]
) -> None:
    """Warn of each reason with a remedy that costs some channel many of its events."""
    kept, remedies = tables["main"]["channel"].value_counts(), {**_SCREEN, **remedies}
    for why, rows in tables["dropped"].groupby("reason", sort=False):
        lost = rows.groupby("channel", sort=False)["count"].sum()
        total = lost + kept.reindex(lost.index, fill_value=kept.get("all", 0))
        many = (lost >= _FEWEST) & (lost > _MANY * total)
        if why in remedies and many.any():
            names = ", ".join(lost.index[many][:5]) + ", …" * int(many.sum() > 5)
            warn(
                f"In {names}, {lost[many].sum()} of {total[many].sum()} {events} were "
                f"dropped ({why}). {remedies[why]}"
            )
