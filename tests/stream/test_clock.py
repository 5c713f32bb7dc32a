"""The clock against simulated deliveries, whose true times are known."""

import time

import numpy as np
import pytest

from mne_ouspindles.stream import Clock
from mne_ouspindles.stream.sources._drivers import SteadyStamps


def errors(drift, bunch, shift=0.0):
    """Return the error after each bunch of two minutes, with a stall and a shift."""
    clock, rng = Clock(), np.random.default_rng(0)
    times = np.arange(bunch, 120, bunch)
    truth = 1000 + times * (1 + drift) + shift * (times > 80)
    arrivals = truth + rng.exponential(0.004, len(times))
    stalled = (times > 40) & (times < 42)
    arrivals[stalled] = arrivals[stalled][-1]
    found = []
    for when, arrival in zip(times, np.maximum.accumulate(arrivals), strict=True):
        clock._observe(when, arrival)
        found.append(clock.to_monotonic(when))
    return times, np.abs(found - truth)


@pytest.mark.parametrize("drift", [0, 1e-4, -3e-3, 0.02])
@pytest.mark.parametrize(("bunch", "bound"), [(0.004, 2e-4), (0.03, 1e-3), (0.5, 5e-3)])
def test_bunches_drift_and_a_stall_do_not_move_it(drift, bunch, bound):
    times, error = errors(drift, bunch)
    assert error[times > 15].max() < bound


@pytest.mark.parametrize("shift", [-0.05, 0.05])
def test_it_follows_a_shift_within_seconds(shift):
    times, error = errors(1e-4, 0.03, shift)
    assert error[times > 87].max() < 0.002


def test_it_answers_nan_until_it_is_set():
    assert np.isnan([Clock().age(), Clock().now(), Clock().to_monotonic(1)]).all()


@pytest.mark.parametrize("step", [-2, 2])
def test_a_step_of_the_wall_clock_is_taken_out_of_stamps(step, monkeypatch):
    steady, wall = SteadyStamps(), time.time
    true = wall() + np.arange(-4, 0) / 250
    monkeypatch.setattr(time, "time", lambda: wall() + step)
    for stepped in ([0, 0, 1, 1], [1, 1, 1, 1]):
        np.testing.assert_allclose(
            steady(true + step * np.array(stepped)), true, rtol=0, atol=1e-3
        )
