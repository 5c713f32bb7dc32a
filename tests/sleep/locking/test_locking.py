import mne
import numpy as np
import pytest

import mne_ouspindles as ous
from mne_ouspindles.sleep.locking import _statistics as stats
from tests.helpers import make_raw
from tests.sleep.signals import SFREQ, slow_rhythm, through_amplifier


def couple(raw, spindles=None, **options):
    spindles = ous.detect_spindles(raw) if spindles is None else spindles
    waves = ous.detect_slow_waves(raw, method="classic")
    return ous.slow_wave_coupling(raw, spindles, waves, rng=0, **options)


def first_row(result):
    return result.to_data_frame().iloc[0]


@pytest.mark.parametrize("phase", [-90, 57, 178])
def test_a_planted_phase_is_found(phase):
    result = couple(make_raw(slow_rhythm(300, phase)[0], SFREQ))
    row, slow = result.to_data_frame().iloc[:2].itertuples()
    assert abs(np.angle(np.exp(1j * (row.phase - np.radians(phase))))) < np.radians(4)
    assert 0 < row.phase_high - row.phase < np.radians(5)
    assert (row.locking > 0.9, row.pvalue, row.status) == (True, 0.001, "ok")
    assert (slow.type, slow.count, slow.status) == ("slow", 0, "too few spindles")


def test_the_figure_shows_power_at_the_planted_moment():
    figure = couple(make_raw(slow_rhythm(300, 0)[0], SFREQ)).plot()
    (image,) = figure.axes[0].images
    power, (left, right, low, high) = image.get_array(), image.get_extent()
    row = power[int((14 - low) / (high - low) * len(power))]
    times = np.linspace(left, right, len(row))
    assert np.interp(0.625, times, row) > 20 > -20 > np.interp(0, times, row)


@pytest.mark.parametrize(("cutoff", "shift"), [(0.16, 11), (0.3, 21), (0.5, 32)])
def test_the_amplifier_moves_the_phase(cutoff, shift):
    raw = through_amplifier(slow_rhythm(300)[0], cutoff)
    with pytest.warns(RuntimeWarning, match=f"about {shift}° too high"):
        assert np.degrees(first_row(couple(raw)).phase) == pytest.approx(
            57 + shift, abs=3
        )
    undone = first_row(couple(raw, undo_highpass=True)).phase
    own = ous.detect_spindles(raw, undo_highpass=cutoff).summary()["so_phase"].item()
    assert np.degrees([undone, own]) == pytest.approx(57, abs=3)


def test_spindles_warn_of_a_files_filter_but_not_of_mnes(tmp_path):
    x, _ = slow_rhythm(60)
    through_amplifier(x, 0.3).export(tmp_path / "a.edf")
    for raw in (ous.read_raw(tmp_path / "a.edf"), mne.io.read_raw(tmp_path / "a.edf")):
        with pytest.warns(RuntimeWarning, match="high-pass at 0.3 Hz"):
            ous.detect_spindles(raw.load_data().filter(0.5, None))
        ous.detect_spindles(raw, undo_highpass=False)
    make_raw(x, SFREQ).export(tmp_path / "b.edf")
    ous.detect_spindles(ous.read_raw(tmp_path / "b.edf").load_data().filter(0.3, None))


def test_skewed_waves_give_no_false_locking():
    rng, along = np.random.default_rng(0), 2 * np.pi * (np.arange(24) + 0.5) / 24

    def phase(turn):
        return np.angle(np.exp(1j * (turn + 0.5 * np.sin(turn))))

    courses, plain, found = np.tile(phase(along), (200, 1)), [], []
    for _ in range(100):
        at = phase(rng.uniform(0, 2 * np.pi, 200))
        own, all_along = stats.weights(at, courses)
        vectors = own * np.exp(1j * at), all_along * np.exp(1j * courses)
        (pvalue,) = stats.phase_pvalues(*vectors, np.ones((200, 1)), 99, rng)
        found.append((pvalue <= 0.05, stats.describe(at, own).locking))
        plain.append(200 * abs(np.exp(1j * at).mean()) ** 2 > 3)
    assert np.mean(plain) > 0.9  # Rayleigh's test
    rejected, locking = np.mean(found, axis=0)
    assert rejected <= 0.1
    assert abs(locking) < 0.005


@pytest.mark.parametrize("count", [15, 200])
def test_locking_and_interval_hold_at_any_count(count):
    from scipy.special import i0, i1

    draws = np.random.default_rng(0).vonmises(0, 1.5, (600, count))
    found = np.array([stats.describe(row, np.ones(count)) for row in draws])
    assert found[:, 3].mean() == pytest.approx((i1(1.5) / i0(1.5)) ** 2, abs=0.02)
    assert 0.9 < np.mean((found[:, 1] < 0) & (found[:, 2] > 0)) < 0.98


def test_the_share_is_judged_against_local_chance():
    raw = ous.simulate_raw("night", 5400, SFREQ, rng=0).raw
    waves = ous.detect_slow_waves(raw)
    staged = ous.detect_spindles(raw, hypnogram=raw.annotations)
    row = first_row(ous.slow_wave_coupling(raw, staged, waves, rng=0))
    assert (row.stage, row.share > 2 * row.chance, row.share_pvalue) == (
        "N2",
        True,
        0.002,
    )
    # Marks that crowd into N3, as the waves do, and ignore the single wave.
    deep = raw.annotations[np.flatnonzero(raw.annotations.description == "N3")[0]]
    onsets = deep["onset"] + np.arange(1, deep["duration"] - 2, 1.7)
    marks = ous.measure_spindles(raw, np.c_[onsets, np.full(len(onsets), 0.1)])
    row = first_row(ous.slow_wave_coupling(raw, marks, waves, rng=0))
    assert row.chance > 2 * waves.to_data_frame()["duration"].sum() / 5400
    assert row.share_pvalue > 0.05


def test_whole_head_spindles_meet_every_channel():
    x, _ = slow_rhythm(120)
    raw = make_raw([x, x], SFREQ)
    table = couple(raw, ous.detect_spindles(raw, vote=True), by_stage=False)
    phases = table.to_data_frame().query("type == 'all'")["phase"]
    assert np.degrees(phases).tolist() == pytest.approx([57, 57], abs=5)


def test_events_of_other_data_are_refused():
    raw = make_raw([slow_rhythm(60)[0]] * 2, SFREQ)
    spindles, waves = (
        ous.detect_spindles(raw, picks=0),
        ous.detect_slow_waves(raw, picks=1),
    )
    with pytest.raises(TypeError, match="spindles must be Spindles"):
        ous.slow_wave_coupling(raw, waves, spindles)
    with pytest.raises(ValueError, match="share no channel"):
        ous.slow_wave_coupling(raw, spindles, waves)
    with pytest.raises(ValueError, match="found in other data"):
        ous.slow_wave_coupling(raw.crop(5), spindles, waves)


def test_real_slow_waves_hide_few_spindles(data_dir):
    """Spindles of another time of the night lie on the waves as often as by chance."""
    x = 1e-6 * np.loadtxt(data_dir / "sleep" / "dynamo_eeg.csv")
    slow, rows = mne.filter.filter_data(x, 100, None, 5, verbose="error"), []
    waves = ous.detect_slow_waves(make_raw(x, 100))
    for shift in range(10_000, len(x) - 10_000, 8000):
        raw = make_raw(slow + np.roll(x - slow, shift), 100)
        result = ous.slow_wave_coupling(raw, ous.detect_spindles(raw), waves, rng=0)
        rows.append(first_row(result)[["share", "chance"]].to_numpy(float))
    assert np.divide(*np.mean(rows, axis=0)) == pytest.approx(1, abs=0.1)
