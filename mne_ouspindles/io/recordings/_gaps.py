"""Lost samples, found from packet counters and time stamps."""

import mne
import numpy as np

from ..._util import intervals as iv

MAX_VALUES = 2**30  # samples times channels held in memory (8 GiB)
GAP = "BAD_gap"


def positions_from_counter(counter: np.ndarray) -> tuple[np.ndarray, int] | None:
    """Return each row's sample index and the samples per turn of the counter.

    Returns None unless this counts samples. A repeated count repeats its index.
    """
    if (
        len(counter) < 3
        or not np.isfinite(counter).all()
        or np.abs(counter).max() > 255
    ):
        return None
    steps: np.ndarray = np.diff(counter.astype(np.int64))
    step = int(np.median(steps))
    if step not in (1, 2) or np.mean(steps == step) < 0.6:
        return None
    # A Cyton wraps at 256, and a Ganglion near 200.
    short = (steps < -150).any() and counter.max() <= 200
    modulus = int(counter.max()) - int(counter.min()) + step if short else 256
    return np.r_[0, np.cumsum(-(-(steps % modulus) // step))], modulus // step


def complete_times(times: np.ndarray) -> np.ndarray:
    """Estimate the time stamps that are missing from those around them."""
    known = np.flatnonzero(np.isfinite(times))
    if len(known) in (0, len(times)):
        return times
    from scipy.interpolate import make_interp_spline

    line = make_interp_spline(known, times[known], k=min(1, len(known) - 1))
    return line(np.arange(len(times)))


def decimal_step(values: np.ndarray) -> float:
    """Return the last decimal place that numbers use: they may be rounded to it."""
    places = (d for d in range(9) if (np.round(values, d) == values).all())
    return 10.0 ** -next(places, 9)


def rate_from_times(times: np.ndarray) -> float:
    """Return the sampling rate that time stamps show, gaps and jitter aside."""
    if len(times) < 3:
        return np.nan
    lag = max(min(len(times) // 20, 1000), 1)
    spans = times[lag:] - times[:-lag]
    typical = np.quantile(spans, 0.5, method="lower")
    if not typical > 0:
        return np.nan
    steps = np.diff(times)
    # Rounded to the millisecond, steps of about 2 ms are 1 or 3 ms now and then.
    regular = np.abs(steps - np.median(steps)) < 0.51 * np.median(steps)
    bunched = 2 * lag * np.median(steps) < typical  # stamped on arrival
    if regular.mean() > 0.9 and (steps > 0).all() and not bunched:
        rate = 1 / steps[regular].mean()
    else:
        # A span holds a whole number of bunches, so one more or less is no gap.
        long = steps[steps > 2 * typical / lag]
        tick = steps[steps > 0].min() if (steps == 0).any() else 0.0
        tick = 1.5 * np.median(long) if bunched and len(long) else tick
        near = np.abs(spans - typical) <= max(0.02 * typical, 1.01 * tick)
        rate = lag / spans[near].mean()
    return float(
        round(rate) if abs(rate - round(rate)) < 3e-4 * rate else round(rate, 4)
    )


def add_timed_gaps(
    positions: np.ndarray, times: np.ndarray, sfreq: float, packet: int
) -> np.ndarray:
    """Move sample indices on wherever time stamps stay late by whole packets.

    Stamps that only come in bunches are late for a moment, and move nothing.
    """
    from scipy.ndimage import median_filter

    late = (times - times[0]) * sfreq - positions
    jumps = np.diff(late)
    if (jumps > -0.5).all() and np.mean(np.abs(jumps) < 0.5) > 0.9:
        lost = np.round(jumps / packet) * packet
    else:
        reach = max(round(sfreq), 8)
        level = np.pad(median_filter(late, 2 * reach + 1, mode="mirror"), reach, "edge")
        rise = level[2 * reach + 1 :] - level[: -2 * reach - 1]
        least = max(0.7 * packet, 8 * float(np.median(np.abs(rise))))
        edges = np.flatnonzero(np.diff(rise > least, prepend=False, append=False))
        lost = np.zeros(len(jumps))
        for start, stop in edges.reshape(-1, 2):
            where = start + np.argmax(jumps[start:stop])
            if jumps[where] > least:
                lost[where] = np.round(np.median(rise[start:stop]) / packet) * packet
    return positions + np.r_[0, np.cumsum(lost.clip(0, 2.0**40))].astype(np.int64)


def check_gaps(
    recorded: int, filled: int, n_channels: int, sfreq: float, name: str
) -> None:
    """Refuse gaps that dwarf the signal, given the samples without and with them."""
    if filled * n_channels > min(MAX_VALUES, 2**24 + 50 * recorded * n_channels):
        raise ValueError(
            f"{name} has {(filled - recorded) / sfreq:g} s of gaps, too much to "
            f"fill beside {recorded / sfreq:g} s of signal. Split the file at the long "
            "gaps."
        )


def fill_gaps(
    data: np.ndarray, positions: np.ndarray, sfreq: float, name: str
) -> tuple[np.ndarray, mne.Annotations]:
    """Put samples at their indices, and bridge and annotate what lies between."""
    fresh = np.diff(positions, prepend=-1) > 0
    if not fresh.all():
        data, positions = data[:, fresh], positions[fresh]
    before = np.flatnonzero(np.diff(positions) > 1)
    starts, stops = positions[before] + 1, positions[before + 1]
    if len(before):
        check_gaps(data.shape[1], int(positions[-1]) + 1, len(data), sfreq, name)
        grid = np.arange(positions[-1] + 1)
        data = np.stack([np.interp(grid, positions, channel) for channel in data])
    return data, mne.Annotations(starts / sfreq, (stops - starts) / sfreq, GAP)


def bridge_missing(data: np.ndarray, names: list[str], sfreq: float) -> mne.Annotations:
    """Bridge NaN in place, and annotate it for the channels that share each stretch."""
    lost: dict[tuple[int, int], list[str]] = {}
    for name, channel in zip(names, data, strict=True):
        missing = np.isnan(channel)
        for start, stop in iv.runs(missing).tolist():
            lost.setdefault((start, stop), []).append(name)
        known = np.flatnonzero(~missing)
        channel[missing] = (
            np.interp(np.flatnonzero(missing), known, channel[known])
            if len(known)
            else 0.0
        )
    starts, stops = iv.as_intervals(list(lost)).T
    owners = [own if len(own) < len(names) else [] for own in lost.values()]
    return mne.Annotations(starts / sfreq, (stops - starts) / sfreq, GAP, None, owners)
