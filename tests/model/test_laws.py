"""The laws of the radius against simulation, quadrature and limits."""

import numpy as np
import pytest
from scipy import integrate, special, stats

import mne_ouspindles as ous

FOCUS = ous.OUProcess(decay=1.0, freq=60 / (2 * np.pi), noise=8.0)
DOWN, UP = 4.0, 4 * np.sqrt(np.log(5))


def step(radius, dt, rng):
    """Advance the two coordinates exactly, and return the new radius."""
    kicks = rng.standard_normal(2 * len(radius)).view(complex)
    return np.abs(np.exp(-dt) * radius + np.sqrt(-8 * np.expm1(-2 * dt)) * kicks)


def passages(start, level, reflect=False, dt=5e-4, n=4000):
    """Simulate passage times and maxima, with Brownian bridges between samples."""
    rng = np.random.default_rng(0)
    before, alive = np.full(n, float(start)), np.arange(n)
    times, maxima = np.zeros(n), before.copy()
    while len(alive):
        after = step(before, dt, rng)
        if reflect:
            after = start + np.sign(level - start) * np.abs(after - start)
        room = np.maximum((level - before) * (level - after), 0)
        hit = rng.random(len(alive)) < np.exp(-room / (8 * dt))
        bridge = np.sqrt(
            (after - before) ** 2 + 32 * dt * rng.exponential(size=len(alive))
        )
        maxima[alive] = np.maximum(maxima[alive], (before + after + bridge) / 2)
        times[alive] += dt
        before, alive = after[~hit], alive[~hit]
    return times - dt / 2, maxima


def test_amplitude_law_and_potential():
    radii = np.abs(FOCUS.simulate(20_000, 25, rng=0, analytic=True))[::125]
    assert stats.kstest(radii, FOCUS.amplitude_law.cdf).pvalue > 0.01
    grid = np.linspace(0.1, 12, 50)
    weight = np.exp(-FOCUS.potential(grid) / FOCUS.noise) / FOCUS.amplitude_law.pdf(
        grid
    )
    np.testing.assert_allclose(weight, 8.0)


@pytest.mark.parametrize(
    ("start", "level", "reflect", "mean"),
    [
        (0, DOWN, False, 0.65895),
        (DOWN, UP, False, 0.63179),
        (UP, DOWN, False, 0.23794),
        (DOWN, UP, True, 0.08202),
        (UP, DOWN, True, 0.06400),
    ],
)
def test_passage_times_against_simulation(start, level, reflect, mean):
    assert FOCUS.mean_passage_time(start, level, reflect=reflect) == pytest.approx(
        mean, abs=1e-5
    )
    times, _ = passages(start, level, reflect)
    assert times.mean() == pytest.approx(mean, abs=3.5 * stats.sem(times))
    shares = np.linspace(0.05, 0.95, 10)
    law = FOCUS.passage_cdf(np.quantile(times, shares), start, level, reflect=reflect)
    np.testing.assert_allclose(law, shares, atol=0.025)


@pytest.mark.parametrize(
    ("start", "level"),
    [
        (0, 1e-4),
        (1e-5, 2e-5),
        (0, 30),
        (20, 58),
        (58, 4),
        (58, 57),
        (4, 1e-8),
        (4, 4.001),
    ],
)
@pytest.mark.parametrize("reflect", [False, True])
def test_passage_law_has_the_mean_at_extreme_levels(start, level, reflect):
    mean = FOCUS.mean_passage_time(start, level, reflect=reflect)
    reach = 25 * max(mean, 0 if reflect else 1 / FOCUS.passage_rates(start, level)[0])
    times = np.geomspace(1e-4 * mean, reach, 160)
    density = FOCUS.passage_pdf(times, start, level, reflect=reflect)
    first = FOCUS.passage_cdf(times[0], start, level, reflect=reflect)
    logs = np.log(times)
    assert first + integrate.trapezoid(density * times, logs) == pytest.approx(
        1, abs=1e-3
    )
    assert integrate.trapezoid(density * times**2, logs) == pytest.approx(
        mean, rel=1e-3, abs=0
    )


def test_mean_passage_time_closed_forms_and_scaling():
    for level in (0.5, 4, 30):
        z = level**2 / 16
        exact = (special.expi(z) - np.log(z) - np.euler_gamma) / 2
        assert FOCUS.mean_passage_time(0, level) == pytest.approx(exact, rel=1e-9)
    assert FOCUS.mean_passage_time(0, 1e-6) * 32e12 == pytest.approx(1, rel=1e-9)
    assert FOCUS.mean_passage_time(4, 4) == 0
    volts = ous.OUProcess(5.0, 10, 40e-12)
    assert volts.mean_passage_time(0) == pytest.approx(0.65895 / 5, abs=1e-5)


def test_rates_are_the_roots():
    np.testing.assert_allclose(
        FOCUS.passage_rates(DOWN, UP), [0.96955, 8.71779], atol=1e-5
    )
    np.testing.assert_allclose(FOCUS.passage_rates(UP, DOWN), [2.0, 4.57688], atol=1e-5)
    # At a whole order both functions are Laguerre polynomials.
    for order, stride in ((5, 1), (40, 13)):
        for index in range(0, order, stride):
            level = 4 * np.sqrt(special.roots_laguerre(order)[0][index])
            up = FOCUS.passage_rates(0, level, index + 1)[-1]
            down = FOCUS.passage_rates(level + 1, level, order - index)[-1]
            assert (up, down) == pytest.approx((2 * order, 2 * order), rel=1e-8)


def test_rates_at_extreme_levels():
    disc = 8 * special.jn_zeros(0, 3) ** 2 / 1e-8
    np.testing.assert_allclose(FOCUS.passage_rates(0, 1e-4, 3), disc, rtol=1e-6)
    for z in (0.029, 0.031):
        for rate in FOCUS.passage_rates(0, 4 * np.sqrt(z), 3):
            assert special.hyp1f1(-rate / 2, 1, z) == pytest.approx(0, abs=1e-8)
    for level in (24, 40, 59):
        slow, fast = FOCUS.passage_rates(0, level)
        assert slow * FOCUS.mean_passage_time(0, level) == pytest.approx(1, rel=1e-8)
        assert fast == pytest.approx(2, rel=1e-8)
    slow = FOCUS.passage_rates(4, 1e-10)[0]
    assert slow * FOCUS.mean_passage_time(4, 1e-10) == pytest.approx(1, rel=0.02)


@pytest.mark.parametrize(("start", "level"), [(DOWN, UP), (UP, DOWN)])
def test_first_rate_is_the_tail_of_the_density(start, level):
    early, late = FOCUS.passage_pdf([4, 5], start, level)
    assert np.log(early / late) == pytest.approx(
        FOCUS.passage_rates(start, level)[0], rel=1e-3
    )


def test_maximum_of_an_excursion():
    _, maxima = passages(UP, DOWN)
    assert stats.kstest(maxima, lambda u: FOCUS.excursion_cdf(u, UP)).pvalue > 0.01
    assert FOCUS.excursion_cdf([0, UP, np.inf], UP).tolist() == [0, 0, 1]


@pytest.mark.parametrize("sfreq", [25, 250])
def test_runs_against_a_long_path(sfreq):
    rises = (
        np.diff(np.abs(FOCUS.simulate(2e6 / sfreq, sfreq, rng=0, analytic=True))) > 0
    )
    for rising, steps in ((True, rises), (False, ~rises)):
        for n in (1, 3, 6):
            share = (
                np.lib.stride_tricks.sliding_window_view(steps, n).all(axis=1).mean()
            )
            assert FOCUS.run_probability(n, sfreq, rising=rising) == pytest.approx(
                share, rel=0.025
            )
    length = rises.sum() / (rises[1:] & ~rises[:-1]).sum()
    assert FOCUS.mean_run_length(sfreq) == pytest.approx(length, rel=0.003)


def test_runs_in_closed_form():
    assert FOCUS.run_probability(3, 250) == pytest.approx(0.123, abs=5e-4)
    # Far apart, samples are independent, and n + 1 of them have one rising order.
    assert FOCUS.run_probability(4, 0.01) == pytest.approx(1 / 120, rel=1e-4)
    spread = np.sqrt(-8 * np.expm1(-2 / 20))
    for start in (0.3, 10, 50):
        tail = stats.ncx2.sf(
            (start / spread) ** 2, 2, (start * np.exp(-0.05) / spread) ** 2
        )
        assert FOCUS.run_probability(1, 20, start=start) == pytest.approx(
            tail, rel=1e-4
        )


@pytest.mark.parametrize(("start", "rising"), [(0.0, True), (1.0, True), (9.0, False)])
def test_mean_run_from_a_radius(start, rising):
    rng, n = np.random.default_rng(0), 200_000
    radius, steps = np.full(n, start), 0
    while len(radius):
        after = step(radius, 1 / 20, rng)
        radius = after[(after > radius) == rising]
        steps += len(radius)
    assert FOCUS.mean_run_length(20, start=start, rising=rising) == pytest.approx(
        steps / n, rel=0.01
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: FOCUS.mean_passage_time(0, 1e6), "same unit as noise"),
        (lambda: FOCUS.mean_passage_time(4, 0), "level must be finite and above zero"),
        (lambda: FOCUS.passage_rates(4, 4), "the same"),
        (lambda: FOCUS.excursion_cdf(5, 2, 4), "start above level"),
        (lambda: FOCUS.run_probability(2, 1e9), "at most 100000 Hz"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
