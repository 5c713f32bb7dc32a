"""The contrast detector: band power against its background and its flanking bands."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..._kernel import offline
from ...recording import Channel, Spans
from ._bank import HOP, band_power, flanks, unit_of
from ._features import END, FREQ, ONSET, Detected, measure, no_events
from ._settings import Settings

THRESHOLD = 2.0
DURATION = (0.5, 5.0)  # s
WINDOW = 120.0  # s of clean signal behind a background
LEAST_SIGNAL = 5.0  # s; in less, a spindle would be its own background
_SCALE, _POWER = 0.2656, 0.75  # of the score, which put the best threshold at 2
_FLOOR = 1 / 8**2  # a candidate has an eighth of its peak's amplitude at least


class Rules(NamedTuple):
    """The constants that were chosen on scored sleep, beside the threshold."""

    border: float = 3.0  # power over the background throughout a candidate
    weight: float = 0.125  # exponent of the contrast in the score
    surround: float = 1.0  # s on each side in which the flanks should be calm
    edge: float = 0.48  # share of the peak's amplitude at the reported borders


def detect_contrast(
    channel: Channel, spans: Spans, settings: Settings, rules: Rules | None = None
) -> Detected:
    """Return a channel's events.

    The detector sees artefacts, since muscle nearby speaks against a spindle. The
    background runs over the spans laid end to end, so a short span or an epoch borrows
    from its neighbours.
    """
    front, rules = settings.front, rules or Rules()
    if not len(spans.unscreened):
        return Detected(no_events(), {})
    traces, frames = band_power(channel, spans.unscreened, front)
    rate = front.rate / HOP
    window = round((settings.window or WINDOW) * rate)
    medians = offline.contrast_background(frames.power, window)
    in_frames = {
        "border": rules.border,
        "floor": _FLOOR,
        "edge": rules.edge**2,
        "weight": rules.weight,
        "least": settings.briefest * rate,
        "shortest": settings.duration[0] * rate,
        "surround": round(rules.surround * rate),
        "has_upper": len(flanks(front.band, front.sfreq)) > 2,
    }
    found, lengths, scale = [], [], _SCALE * unit_of(front.band) / rate
    for trace, first, (start, stop) in zip(
        traces, frames.firsts, pairwise(frames.places), strict=True
    ):
        own = frames.power[start:stop]
        onsets, ends, length, scores = offline.contrast_events(
            own, medians, first, start, in_frames
        ).T
        scores *= scale * np.interp(
            onsets + start - first, frames.centres, frames.excess
        )
        scores **= _POWER
        keep = (scores >= settings.threshold[1]) & (ends > onsets)
        found.append(
            measure(settings, trace, HOP * onsets[keep], HOP * ends[keep], scores[keep])
        )
        lengths.append(length[keep] / rate)
    events, (low, high) = np.concatenate(found), front.band
    starts, stops = spans.clean.T / channel.sfreq
    begun = np.searchsorted(starts, events[:, ONSET], side="right")
    return Detected.sifted(
        events,
        {
            "artefact": events[:, END] > np.r_[-np.inf, stops][begun],
            "outside the band": ~((events[:, FREQ] >= low) & (events[:, FREQ] <= high)),
            **settings.outside(np.concatenate(lengths)),
        },
    )
