"""Tables of events as MNE annotations that land on the right samples."""

from collections.abc import Sequence

import mne
import numpy as np
import pandas as pd
from mne.io import BaseRaw

from ..recording import Layout


def make_annotations(
    events: pd.DataFrame, layout: Layout, description: str | Sequence[str]
) -> mne.Annotations:
    """Return annotations that ``set_annotations`` places right on the analysed Raw.

    ``events`` has ``onset``, ``duration`` and ``channel``. An event whose channel is
    none of the layout's belongs to all channels.
    """
    _check_continuous(layout)
    # With a date MNE counts from the start of acquisition, else from the first sample.
    shift = layout.first_time if layout.date else 0.0
    return mne.Annotations(
        events["onset"].to_numpy(float) + shift,
        events["duration"].to_numpy(float),
        description if isinstance(description, str) else list(description),
        orig_time=layout.date,
        ch_names=_channels(events, layout.ch_names),
    )


def add_to_raw(
    raw: BaseRaw, events: pd.DataFrame, layout: Layout, description: str | Sequence[str]
) -> BaseRaw:
    """Append the events to the annotations of the analysed Raw, or of a crop of it.

    Those that it already has are not repeated.
    """
    _check_continuous(layout)
    if not isinstance(raw, BaseRaw):
        raise TypeError(f"Only a Raw can be annotated; got {type(raw).__name__}.")
    used = set(events["channel"]) & set(layout.ch_names)
    if missing := sorted(used - set(raw.ch_names)):
        raise ValueError(f"The Raw lacks channels that have events: {missing}.")
    date = raw.info["meas_date"]
    if date and layout.date and date != layout.date:
        raise ValueError(
            f"The Raw was recorded on {date}, but the analysed one on {layout.date}."
        )
    onsets = events["onset"].to_numpy(float) + layout.first_time
    ends = onsets + events["duration"].to_numpy(float)
    first, last = raw.first_time, raw.first_time + raw.n_times / raw.info["sfreq"]
    inside = (ends > first) & (onsets < last)
    onsets, ends = onsets[inside].clip(first, last), ends[inside].clip(first, last)
    labels = np.broadcast_to(np.asarray(description, str), len(events))[inside].tolist()
    channels = _channels(events[inside], layout.ch_names)
    own = raw.annotations
    columns = own.onset, own.duration, own.description, own.ch_names
    there = set(zip(*columns, strict=True))
    rows = zip(onsets, ends - onsets, labels, channels, strict=True)
    if new := [row for row in rows if row not in there]:
        # Appending in place leaves the earlier annotations on their samples.
        own.append(*map(list, zip(*new, strict=True)))
    return raw


def _channels(events: pd.DataFrame, known: list[str]) -> list[tuple[str, ...]]:
    return [(name,) if name in known else () for name in events["channel"]]


def _check_continuous(layout: Layout) -> None:
    if layout.epoch_length is not None:
        raise ValueError(
            "Events found in Epochs have no place on a Raw. Use the columns epoch and "
            "epoch_time of their table, or analyse the Raw."
        )
