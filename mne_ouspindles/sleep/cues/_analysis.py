"""What follows a cue: spindles, slow waves, and the average signal."""

from collections.abc import Sequence

import mne
import numpy as np
import pandas as pd

from ..._util.checks import Rng, UnusableDataError
from ..._util.log import Verbose, with_verbose
from ...io import open_recording
from ...recording import Analysis, Channel, Spans
from ...spindles import Spindles, edges_of, holder
from ..slow_waves import SlowWaves
from ._rates import Rate, compare_rates, counts_in, joined, per_minute
from ._result import CueResponse

_SHUFFLES, _REACH = 999, 60.0  # and the seconds by which one moves a cue at most
_AROUND, _BIN = 2.0, 0.5  # s that the figures show beyond the window; a bar's width
_DRAWN_SHUFFLES = 50


@with_verbose
def cue_response(
    raw: mne.io.BaseRaw,
    spindles: Spindles,
    slow_waves: SlowWaves,
    cues: str | Sequence[str],
    *,
    sham: str | Sequence[str] | None = None,
    window: tuple[float, float] = (0.0, 2.5),
    rng: Rng = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> CueResponse:
    """Compare the rate of spindles and slow waves after cues with that by chance.

    A spindle counts by its onset and a slow wave by its trough. A cue counts if all
    of its window was analysed, so those in wake or on an artefact do not.

    Parameters
    ----------
    raw : mne.io.Raw
        The analysed data, with the cues among its annotations.
    spindles : Spindles
        Found in these data.
    slow_waves : SlowWaves
        Likewise. The average is of their channels and stages.
    cues : str | sequence of str
        The annotations' text, in any case. ``"cue"`` takes ``"cue/left"`` too.
    sham : str | sequence of str | None
        Annotations to compare with. Without them, each cue is moved 999 times at
        random, by up to 60 s and within its stage. Cues that were triggered by the
        signal need shams.
    window : tuple of float
        The seconds after a cue in which events count.
    rng : int | numpy.random.Generator | None
        Seed or generator.
    n_jobs : int | None
        Threads, which share the channels.
    verbose : bool | str | int | None
        MNE's log level during the call.

    Returns
    -------
    response : CueResponse
        A row per channel and kind of event, and the evoked average.

    Examples
    --------
    >>> import mne_ouspindles as ous
    >>> raw = ous.simulate_raw("night", 1800, 100, rng=0).raw
    >>> spindles = ous.detect_spindles(raw, hypnogram=raw.annotations)
    >>> waves = ous.detect_slow_waves(raw, hypnogram=raw.annotations)
    >>> _ = raw.annotations.append(spindles.to_data_frame()["onset"] - 1, 0, "cue")
    >>> response = ous.cue_response(raw, spindles, waves, "cue", rng=0)
    >>> row = response.to_data_frame().query("event == 'spindle'").iloc[0]
    >>> print(row["excess"] > 0, row["pvalue"] < 0.05)
    True True
    """
    _check(raw, spindles, slow_waves, window)
    window, random = (float(window[0]), float(window[1])), np.random.default_rng(rng)
    times = _onsets(raw, cues, "cues")
    if sham is None:
        runs = slow_waves._tables["hypnogram"]
        stages, edges = np.r_[runs["stage"].to_numpy(object), [None]], edges_of(runs)
        codes = pd.factorize(stages)[0]
        controls = times + random.uniform(-_REACH, _REACH, (_SHUFFLES, len(times)))
        controls[codes[holder(edges, controls)] != codes[holder(edges, times)]] = np.nan
    elif np.isin(controls := _onsets(raw, sham, "sham"), times).any():
        raise ValueError("Some annotations are both cues and shams. Name them apart.")
    extent = min(window[0], 0) - _AROUND, max(window[1], 0) + _AROUND
    bins = np.arange(np.floor(extent[0] / _BIN), np.ceil(extent[1] / _BIN)) * _BIN
    drawn = controls if controls.ndim == 1 else controls[:_DRAWN_SHUFFLES].ravel()
    rows, courses = [], []
    for event, found, moment in (
        ("spindle", spindles, "onset"),
        ("slow wave", slow_waves, "trough"),
    ):
        events, spans = found._tables["main"], found._tables["spans"]
        for name in found._own.names:
            own = np.sort(events[moment][events["channel"] == name].to_numpy(float))
            searched = joined(edges_of(spans[spans["channel"] == name]))
            counts = (counts_in(own, searched, t, window) for t in (times, controls))
            rate = compare_rates(next(counts), next(counts), np.ptp(window), random)
            rows.append((name, event, *rate))
            bars = (
                counts_in(own, searched, bins[:, None] + t, (0, _BIN))
                for t in (times, drawn)
            )
            courses.append([per_minute(one, _BIN) for one in bars])
    arrays = _averages(
        raw,
        slow_waves,
        [times, controls if controls.ndim == 1 else times[:0]],
        extent,
        n_jobs,
    )
    return slow_waves._derive(
        CueResponse,
        {"main": pd.DataFrame(rows, columns=["channel", "event", *Rate._fields])},
        params={"cues": cues, "sham": sham, "window": window, "rng": rng},
        arrays=arrays | {"bins": bins + _BIN / 2, "rates": np.array(courses)},
    )


def _check(
    raw: mne.io.BaseRaw, spindles: Spindles, slow_waves: SlowWaves, window: Sequence
) -> None:
    for given, kind in (
        (raw, mne.io.BaseRaw),
        (spindles, Spindles),
        (slow_waves, SlowWaves),
    ):
        if not isinstance(given, kind):
            raise TypeError(f"Expected {kind.__name__}; got {type(given).__name__}.")
    own = raw.n_times, raw.info["sfreq"], raw.first_time
    for layout in (spindles.layout, slow_waves.layout):
        if not np.allclose(own, (layout.n_times, layout.sfreq, layout.first_time), 0):
            raise ValueError(
                "The events were found in other data. Pass the Raw that was analysed, "
                "not cropped or resampled."
            )
    if np.shape(window) != (2,) or not -_REACH < window[0] < window[1] < _REACH:
        raise ValueError(
            f"window is (start, stop) in seconds, within {_REACH:g} s of the cue; got "
            f"{window!r}."
        )


def _onsets(raw: mne.io.BaseRaw, names: str | Sequence[str], what: str) -> np.ndarray:
    """Return the times of these annotations, from the first sample."""
    texts = raw.annotations.description.tolist()
    chosen = np.zeros(len(texts), bool)
    for name in [names] if isinstance(names, str) else names:
        tag = f"{str(name).strip().casefold()}/"
        own = [f"{text.strip().casefold()}/".startswith(tag) for text in texts]
        if not any(own):
            there = ", ".join(map(repr, list(dict.fromkeys(texts))[:12])) or "none"
            raise UnusableDataError(
                f"{what}: no annotation is named {name!r}. The recording has {there}."
            )
        chosen |= own
    return np.unique(raw.annotations.onset[chosen]) - raw.first_time


def _averages(
    raw: mne.io.BaseRaw,
    slow_waves: SlowWaves,
    onsets: list[np.ndarray],
    extent: tuple[float, float],
    n_jobs: int | None,
) -> dict[str, np.ndarray]:
    """Return the mean signal around each set of onsets, less its mean before them."""
    rejected = (
        slow_waves.params[f"reject_{n}"] for n in ("by_annotation", "artefacts")
    )
    recording = open_recording(
        raw, slow_waves.ch_names, None, None, next(rejected), next(rejected), n_jobs
    )
    sfreq, table = recording.sfreq, slow_waves._tables["spans"]
    lags = np.arange(round(extent[0] * sfreq), round(extent[1] * sfreq) + 1)
    reach = lags[0] / sfreq, (lags[-1] + 1) / sfreq

    def measure(channel: Channel, _: Spans) -> list[tuple[int, np.ndarray]]:
        own = table[table["channel"] == recording.ch_names[channel.index]]
        found = []
        for times in onsets:
            samples = np.round(times * sfreq).astype(int)
            whole = counts_in(times[:0], joined(edges_of(own)), samples / sfreq, reach)
            total, used = np.zeros(len(lags)), samples[np.isfinite(whole)]
            for sample in used:
                total += channel.samples[sample + lags]
            total -= total[lags < 0].mean()
            found.append((len(used), total / (len(used) or np.nan)))
        return found

    scope = recording.scope()
    found = Analysis(recording, scope, measure, lambda _, rows: rows).run("Averaging")
    return {
        "times": lags / sfreq,
        "averaged": np.array([[count for count, _ in own] for own in found]),
        "evoked": np.array([[mean for _, mean in own] for own in found]),
    }
