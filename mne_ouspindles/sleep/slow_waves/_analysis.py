"""The detection of slow waves."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._util import intervals as iv
from ..._util.checks import UnusableDataError, check_option, check_positive
from ..._util.log import Verbose, warn, with_verbose
from ...io import Hypnogram, open_recording
from ...recording import (
    Analysis,
    Channel,
    Inst,
    Layout,
    Need,
    Picks,
    Recording,
    Spans,
    Stages,
    Survey,
    resolve_band,
    resolve_highpass,
)
from ...spindles import (
    SLOW_BAND,
    Detected,
    count_dropped,
    holder,
    overlaps,
    warn_of_dropped,
)
from ._crossings import (
    BANDS,
    CONTEXT,
    DEPTH,
    END,
    FRONT_BAND,
    HEIGHT,
    ONSET,
    TROUGH,
    find_waves,
    slow_front,
)
from ._polarity import looks_inverted
from ._result import SlowWaves

_RELATIVE = 2.0
_CLASSIC = (40e-6, 75e-6)  # V: the least depth, and the least amplitude
_LEAST_HEIGHT = 10e-6  # V
_MOST_DEPTH, _MOST_HEIGHT, _MOST_AMPLITUDE = 200e-6, 150e-6, 350e-6  # V
_REMEDIES = {
    "too large": "Children's exceed the classic criteria: use method='relative'."
}


@with_verbose
def detect_slow_waves(
    inst: Inst,
    *,
    method: str = "relative",
    threshold: float | tuple[float, float] | None = None,
    undo_highpass: float | bool | None = None,
    picks: Picks = None,
    hypnogram: Hypnogram | None = None,
    stages: Stages = None,
    reject_by_annotation: bool = True,
    reject_artefacts: bool = True,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> SlowWaves:
    """Find slow waves by their zero crossings under 1.5 Hz, and measure each one.

    A candidate is a negative half-wave of 0.3–1.5 s and the positive one after it, of
    0.1–1 s. It is a slow wave if its trough is deep enough and its amplitude, from
    trough to crest, is large enough.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs
        The data, unfiltered. An unloaded Raw stays so.
    method : str
        ``"relative"``
            In 0.5–1.5 Hz, which keeps out breathing. Depth and amplitude are compared
            with their medians over the channel's candidates in N2 and N3, whichever
            stages are kept, or without those in the whole recording.
        ``"classic"``
            Fixed criteria, those of YASA: in 0.3–1.5 Hz, a depth of 40–200 µV, a crest
            of 10–150 µV and an amplitude of 75–350 µV.
    threshold : float | tuple of float | None
        For ``"relative"``, the multiple of the medians: by default 2. For
        ``"classic"``, the least depth and amplitude in volts: ``(40e-6, 75e-6)``.
    undo_highpass : float | bool | None
        The cutoff in Hz of the amplifier's first-order high-pass, to undo it, or True
        for the one that the recording states. It changes the waves' shape and size.
    picks : str | array_like | slice | None
        Channels, as in MNE. By default all good data channels.
    hypnogram : path-like | mne.Annotations | sequence | yasa.Hypnogram | None
        Sleep stages. A wave has the stage of its trough.
    stages : str | sequence of str | None
        The stages to keep: by default N2, N3 and NREM, or ``"all"``. Needs a hypnogram.
    reject_by_annotation : bool
        Whether to leave out stretches annotated as bad.
    reject_artefacts : bool
        Whether to subtract a heartbeat, and to leave out what
        :func:`annotate_artefacts` finds.
    n_jobs : int | None
        Threads, which share the channels.
    verbose : bool | str | int | None
        MNE's log level during the call.

    Returns
    -------
    slow_waves : SlowWaves
        The waves, possibly none.

    Examples
    --------
    >>> import mne_ouspindles as ous
    >>> raw = ous.simulate_raw("night", 1800, 100, rng=0).raw
    >>> waves = ous.detect_slow_waves(raw, hypnogram=raw.annotations)
    >>> waves.summary()[["channel", "stage", "density"]].round()
      channel stage  density
    0      Cz    N2      2.0
    1      Cz    N3     17.0
    """
    recording = open_recording(
        inst, picks, hypnogram, stages, reject_by_annotation, reject_artefacts, n_jobs
    )
    analysis = plan_slow_waves(recording, method, threshold, undo_highpass)
    return analysis.run("Detecting slow waves")


class Waves(NamedTuple):
    """One channel's slow waves, as rows of ``FIELDS``, and how they were chosen."""

    rows: np.ndarray
    dropped: dict[str, np.ndarray]
    searched: np.ndarray  # s
    least_depth: float
    least_amplitude: float
    inverted: bool


def plan_slow_waves(
    recording: Recording,
    method: str = "relative",
    threshold: Any = None,
    undo_highpass: float | bool | None = None,
) -> Analysis[SlowWaves]:
    """Return the analysis of :func:`detect_slow_waves`."""
    check_option("method", method, ("relative", "classic"))
    threshold, inst = _resolve_threshold(threshold, method), recording.inst
    resolve_band(FRONT_BAND, recording.sfreq)
    highpass = resolve_highpass(inst, undo_highpass)
    if not highpass:
        recording.rely_on(Need(0.5, SLOW_BAND[1], "removes part of the slow waves"))
    front = slow_front(recording.sfreq)
    scope = recording.scope(front.min_span, asleep=True)
    if method == "classic":
        _check_volts(recording.layout)
    params = {
        "method": method,
        "band": BANDS[method],
        "threshold": threshold,
        "undo_highpass": None if undo_highpass is None else highpass,
    }
    # What is found in a stage must not depend on which others were asked for.
    sleep = recording.sleep / recording.sfreq

    def candidates(channel: Channel, spans: np.ndarray) -> tuple[np.ndarray, ...]:
        traces = channel.traces(front, spans)
        rows, votes = find_waves(front, traces, BANDS[method], highpass)
        rows[:, DEPTH:] *= channel.scale
        return rows, votes

    def screened_out(channel: Channel, spans: Spans) -> np.ndarray:
        """Return the candidates that lie on an artefact, or in the margin beside it."""
        lost, both = iv.subtract(spans.unscreened, spans.clean), np.array([-1, 1])
        around = iv.union(lost + round(CONTEXT * channel.sfreq) * both)
        around = iv.intersect(spans.unscreened, around)
        rows, _ = candidates(channel, around[np.diff(around)[:, 0] >= scope.shortest])
        lost = iv.union(lost + round(front.margin * channel.sfreq) * both)
        touching, _ = overlaps(rows[:, [ONSET, END]], lost / channel.sfreq)
        return rows[np.unique(touching)]

    def measure(channel: Channel, spans: Spans) -> Waves:
        rows, votes = candidates(channel, spans.clean)
        searched = spans.analysed / channel.sfreq
        usual = rows[holder(sleep, rows[:, TROUGH]) >= 0]
        least = _least(usual, method, threshold)
        rows = rows[holder(searched, rows[:, TROUGH]) >= 0]
        rows, dropped = _select(rows, method, *least)
        lost = _select(screened_out(channel, spans), method, *least).rows[:, TROUGH]
        is_scalp = recording.layout.ch_types[channel.index] == "eeg"
        votes = votes.compress(holder(sleep, votes[0]) >= 0, axis=1)
        inverted = is_scalp and looks_inverted(votes[1], votes[2:])
        return Waves(rows, dropped | {"artefact": lost}, searched, *least, inverted)

    def collect(survey: Survey, found: list[Waves]) -> SlowWaves:
        names = zip(recording.ch_names, found, strict=True)
        if inverted := [name for name, own in names if own.inverted]:
            warn(
                f"The polarity of {', '.join(inverted)} looks inverted: large slow "
                "waves should have sharper troughs than crests. If so, troughs are "
                "taken for crests and phases are off by 180°. Check the reference, or "
                "flip the sign with invert=True in read_raw (--invert)."
            )
        tables = _tabulate(survey, found)
        warn_of_dropped(tables, "slow waves", _REMEDIES)
        return SlowWaves._from_survey(survey, tables, params=params)

    return Analysis(recording, scope, measure, collect, params)


def _resolve_threshold(value: Any, method: str) -> Any:
    if method == "relative":
        return check_positive(
            "threshold", _RELATIVE if value is None else value, zero=True
        )
    if value is None:
        return _CLASSIC
    if np.shape(value) != (2,):
        raise TypeError(
            "For method='classic', threshold is the least depth and amplitude in "
            f"volts, such as {_CLASSIC}; got {value!r}."
        )
    depth, amplitude = (check_positive("threshold", v, zero=True) for v in value)
    if depth >= _MOST_DEPTH or amplitude >= _MOST_AMPLITUDE:
        raise ValueError(
            f"threshold is in volts, and must be under {_MOST_DEPTH:g} and "
            f"{_MOST_AMPLITUDE:g}; got {value!r}."
        )
    return depth, amplitude


def _check_volts(layout: Layout) -> None:
    if odd := [name for name in layout.ch_names if layout.unit(name) != "V"]:
        raise UnusableDataError(
            f"The classic criteria are in µV, but {odd[0]} is in "
            f"{layout.unit(odd[0])}. Use method='relative'."
        )


def _least(rows: np.ndarray, method: str, threshold: Any) -> tuple[float, float]:
    """Return the least depth and amplitude, given a channel's candidates in sleep."""
    if method == "classic":
        return threshold
    if not len(rows):
        return np.nan, np.nan
    depth, amplitude = rows[:, DEPTH], rows[:, DEPTH] + rows[:, HEIGHT]
    return threshold * np.median(depth), threshold * np.median(amplitude)


def _select(
    rows: np.ndarray, method: str, least_depth: float, least_amplitude: float
) -> Detected:
    """Return one channel's slow waves."""
    depth, height = rows[:, DEPTH], rows[:, HEIGHT]
    keep = (depth >= least_depth) & (depth + height >= least_amplitude)
    if method == "relative":
        return Detected(rows[keep], {})
    keep &= height >= _LEAST_HEIGHT
    large = (depth > _MOST_DEPTH) | (height > _MOST_HEIGHT)
    large |= depth + height > _MOST_AMPLITUDE
    return Detected.sifted(rows[keep], {"too large": large[keep]}, TROUGH)


def _tabulate(survey: Survey, found: list[Waves]) -> dict[str, pd.DataFrame]:
    recording, layout, waves = survey.recording, survey.layout, [w.rows for w in found]
    onset, trough, crossing, crest, end, depth, height = np.concatenate(waves).T
    columns = {
        "channel": survey.channel_column(waves),
        "onset": onset,
        "duration": end - onset,
        "trough": trough,
        "amplitude": depth + height,
        "slope": depth / (crossing - trough),
        "stage": recording.stage_at(trough * recording.sfreq),
        "crossing": crossing,
        "crest": crest,
        "depth": depth,
        "freq": 1 / (end - onset),
    }
    if layout.epoch_length is not None:
        columns["epoch"], columns["epoch_time"] = layout.locate(onset)
    named = zip(layout.ch_names, found, strict=True)
    channels = [(name, *own[3:]) for name, own in named]
    return {
        "main": pd.DataFrame(columns),
        "spans": survey.span_table(),
        "channels": pd.DataFrame(channels, columns=["channel", *Waves._fields[3:]]),
        "dropped": count_dropped(survey, [own.dropped for own in found]),
    }
