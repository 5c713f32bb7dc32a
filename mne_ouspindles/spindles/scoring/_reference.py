"""Marked events of every source as one table."""

from numbers import Real
from typing import Any

import mne
import numpy as np
import pandas as pd
from mne.io import BaseRaw

from ..._util.log import warn
from ...io import to_number
from ...recording import Layout, is_fault, to_stage
from ...results import Result
from .._table import HEAD


def reference_table(
    reference: Any, layout: Layout, description: str | None
) -> pd.DataFrame:
    """Return ``onset``, ``duration`` and ``channel``, which is HEAD for any channel."""
    if isinstance(reference, BaseRaw):
        return _from_annotations(reference.annotations, layout, description, True)
    if isinstance(reference, mne.Annotations):
        return _from_annotations(reference, layout, description, False)
    if description is not None:
        raise ValueError(
            "description selects among annotations; the reference has none."
        )
    if isinstance(reference, Result):
        shift = reference.layout.first_time - layout.first_time
        reference = reference.to_data_frame()
        if "onset" in reference:
            reference["onset"] += shift
    try:
        if not isinstance(reference, pd.DataFrame):
            pairs = np.asarray(reference, dtype=float)
            pairs = pairs if pairs.size else np.empty((0, 2))
            reference = pd.DataFrame(pairs, columns=["onset", "duration"])
        table = reference.rename(columns=lambda name: str(name).strip().lower())
        table = table.rename(columns={} if "onset" in table else {"start": "onset"})
        cells = table[["onset", "duration"]]
    except (KeyError, TypeError, ValueError):
        raise TypeError(
            "The reference must be Annotations, a Raw that has them, Spindles, a table "
            "with the columns onset and duration in seconds, or an array of such pairs."
        ) from None
    times = cells.map(_seconds).astype(float)
    for row, column in np.argwhere((times.isna() & cells.notna()).to_numpy())[:1]:
        raise ValueError(
            f"The {cells.columns[column]} of mark {row + 1} is "
            f"{cells.iloc[row, column]!r}, which is not a number of seconds."
        )
    channels = table.get("channel", pd.Series(HEAD, table.index))
    return times.assign(channel=channels.fillna(HEAD).astype(str).replace("", HEAD))


def _seconds(cell: Any) -> float | None:
    return float(cell) if isinstance(cell, Real) else to_number(str(cell).strip())


def _from_annotations(
    annotations: mne.Annotations,
    layout: Layout,
    description: str | None,
    attached: bool,
) -> pd.DataFrame:
    texts = [str(text) for text in annotations.description]
    if description is not None:
        keep = [text == description for text in texts]
        if texts and not any(keep):
            raise ValueError(
                f"No annotation is called {description!r}; there are "
                f"{sorted(set(texts))[:10]}."
            )
    elif not any(keep := ["spindle" in text.lower() for text in texts]):
        keep = [not is_fault(text) and to_stage(text) is None for text in texts]
    rows = [
        (annotations.onset[i], annotations.duration[i], name)
        for i in np.flatnonzero(keep)
        for name in annotations.ch_names[i] or [HEAD]
    ]
    table = pd.DataFrame(rows, columns=["onset", "duration", "channel"])
    table = table.astype({"onset": float, "duration": float})
    if annotations.orig_time is not None and layout.date is not None:
        table["onset"] += (annotations.orig_time - layout.date).total_seconds()
    elif not attached and _from_first_sample(table["onset"], layout):
        return table
    return table.assign(onset=table["onset"] - layout.first_time)


def _from_first_sample(onsets: pd.Series, layout: Layout) -> bool:
    """Tell whether undated onsets count from the first sample of cropped data.

    ``set_annotations`` reads them so, but ``raw.annotations`` includes the crop.
    """
    if not layout.first_time or not len(onsets) or onsets.min() < layout.first_time:
        return True
    if layout.duration < onsets.max() <= layout.first_time + layout.duration:
        return False
    warn(
        f"The data were cropped by {layout.first_time:g} s and the annotations have no "
        "date, so their onsets are taken to count from the first remaining sample. If "
        "they are raw.annotations, pass the Raw itself."
    )
    return True
