"""Lost, repeated, late and bunched samples. Each sample's value is its true index."""

import numpy as np
import pytest

from mne_ouspindles.stream import Gap
from mne_ouspindles.stream._counters import CyclicCounter, OpenCounter, StampCounter
from mne_ouspindles.stream._timeline import Timeline

SFREQ, TOTAL = 250, 4800
ALL = np.arange(TOTAL)
COUNTERS = {
    "cyclic": lambda: CyclicCounter(1),
    "open": OpenCounter,
    "stamps": lambda: StampCounter(SFREQ),
}


def deliver(kind, indices, seconds, chunk):
    """Return the gaps, the warnings, and by how much each sample is misplaced."""
    timeline, items = Timeline(SFREQ, COUNTERS[kind]()), []
    counts = indices % (256 if kind == "cyclic" else 65536)
    for start in range(0, len(indices), chunk):
        part = slice(start, start + chunk)
        data = indices[np.newaxis, part].astype(float)
        items += timeline.push(data, 1.7e9 + seconds[part], counts[part])
    count, gaps, warnings, errors = 0, [], [], []
    for item in items + timeline.flush():
        if isinstance(item, Gap):
            gaps.append((count, item.n_samples))
            count += item.n_samples
        elif isinstance(item, str):
            warnings.append(item)
        else:
            errors += list(item[0] - np.arange(count, count + item.shape[1]))
            count += item.shape[1]
    return gaps, warnings, np.abs(errors)


def in_bunches(indices, size, seed=0):
    """Arrival times, when samples wait for their bunch and the link adds a delay."""
    delays = np.random.default_rng(seed).exponential(0.004, TOTAL + 1)
    bunch = np.maximum.accumulate(indices) // size + 1
    return np.maximum.accumulate(bunch * size / SFREQ + delays[bunch])


@pytest.mark.parametrize("chunk", [7, 1000])
@pytest.mark.parametrize("lost", [1, 10, 200, 256, 300])
@pytest.mark.parametrize("kind", COUNTERS)
def test_a_loss_is_one_gap_of_the_right_size(kind, lost, chunk):
    kept = np.delete(ALL[:2500], np.s_[1000 : 1000 + lost])
    seconds = in_bunches(kept, 20) if kind == "cyclic" else kept / SFREQ
    gaps, warnings, errors = deliver(kind, kept, seconds, chunk)
    assert (gaps, warnings) == ([(1000, lost)], [])
    assert len(errors) == len(kept)
    assert not errors.any()


@pytest.mark.parametrize("chunk", [7, 120, 1000])
@pytest.mark.parametrize("size", [3, 20, 120])
@pytest.mark.parametrize("kind", COUNTERS)
def test_bunches_and_a_stall_are_no_gap(kind, size, chunk):
    seconds = in_bunches(ALL, size)
    seconds[2000:] = np.maximum(seconds[2000:], seconds[2000] + 0.7)
    gaps, warnings, errors = deliver(kind, ALL, seconds, chunk)
    assert (gaps, warnings, len(errors), errors.max()) == ([], [], TOTAL, 0)


@pytest.mark.parametrize("kind", COUNTERS)
def test_a_long_stall_whose_backlog_arrives_is_no_gap(kind):
    seconds = in_bunches(ALL, 10)
    seconds[2000:] = np.maximum(seconds[2000:], seconds[2000] + 2.5)
    assert deliver(kind, ALL, seconds, 50)[0] == []


@pytest.mark.parametrize("chunk", [1, 25])
@pytest.mark.parametrize("kind", COUNTERS)
def test_duplicates_are_dropped_and_late_chunks_leave_a_gap(kind, chunk):
    order = np.r_[:1000, 999, 1000:1500, 1475:2000, 2025:2050, 2000:2025, 2050:2500]
    seconds = order / SFREQ if kind == "stamps" else in_bunches(order, 5)
    gaps, _, errors = deliver(kind, order, seconds, chunk)
    assert gaps == [(2000, 25)]
    assert len(errors) == 2475
    assert not errors.any()


@pytest.mark.parametrize("lost", [20, 300])
def test_jittered_stamps_show_a_loss_to_a_few_samples(lost):
    kept = np.delete(ALL, np.s_[2000 : 2000 + lost])
    jitter = np.random.default_rng(0).exponential(0.002, len(kept))
    gaps, _, errors = deliver("stamps", kept, kept / SFREQ + jitter, 10)
    assert gaps == [(2000, pytest.approx(lost, abs=1))]
    assert errors.max() <= 1


@pytest.mark.parametrize("rate", [0.125, 0.5, 0.9, 0.98, 1.02, 2])
@pytest.mark.parametrize("bunch", [None, 20])
@pytest.mark.parametrize("kind", COUNTERS)
def test_a_clock_that_is_off_gives_one_warning_and_no_gap(kind, bunch, rate):
    seconds = (in_bunches(ALL, bunch) if bunch else ALL / SFREQ) / rate
    gaps, (warning,), errors = deliver(kind, ALL, seconds, 20)
    assert (gaps, errors.max()) == ([], 0)
    assert "device's sample clock is used" in warning
    measured = float(warning.split("delivers ")[1].split()[0])
    assert measured == pytest.approx(
        SFREQ * rate, rel=0.004 if 0.95 < rate < 2 else 0.02
    )


@pytest.mark.parametrize("step", [-2, 1, 2, 3600])
def test_a_step_of_the_clock_is_no_gap_while_the_counter_runs_on(step):
    seconds = in_bunches(ALL, 4) + step * (ALL >= 2000)
    gaps, warnings, errors = deliver("cyclic", ALL, seconds, 20)
    assert (gaps, len(errors), errors.max()) == ([], TOTAL, 0)
    assert ["step of the computer's clock" in w for w in warnings] == [True] * (
        step > 0
    )


@pytest.mark.parametrize("wrap", [200, 256])
def test_an_unknown_counter_shows_a_loss_at_its_wrap(wrap):
    kept = np.delete(ALL, 4 * wrap)
    items = Timeline(SFREQ, OpenCounter()).push(kept[None], kept / SFREQ, kept % wrap)
    assert [item for item in items if isinstance(item, Gap)] == [Gap(1)]


def test_a_corrupt_count_moves_no_later_sample():
    timeline, counts = Timeline(SFREQ, CyclicCounter(1)), ALL % 256
    counts[1000] ^= 16
    items = timeline.push(ALL[np.newaxis] * 1.0, ALL / SFREQ, counts)
    sizes = [i.n_samples if isinstance(i, Gap) else i.shape[1] for i in items]
    assert sum(sizes) == TOTAL
