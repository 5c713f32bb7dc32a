import itertools

import mne
import numpy as np
import pytest
from scipy import signal

import mne_ouspindles as ous
from mne_ouspindles._kernel import beats as kernel
from mne_ouspindles.io import open_recording
from tests import confounds
from tests.helpers import make_raw, pink


def prepared(x, sfreq, lead=None, **options):
    rows = [x] if lead is None else [x, lead]
    raw = make_raw(rows, sfreq, types=["eeg", "ecg"][: len(rows)])
    return open_recording(raw, **options).map(lambda channel: channel)[0]


def left(channel, x, beats):
    """The share of the heartbeat's power at 5–20 Hz that is still there."""
    sos = signal.butter(3, (5, 20), "band", fs=channel.sfreq, output="sos")
    rest, whole = (signal.sosfiltfilt(sos, y) for y in (channel.samples - x, beats))
    return rest.var() / whole.var()


@pytest.mark.parametrize("sfreq", [100, 256, 487.5, 2048])
@pytest.mark.parametrize(("pulse", "sign"), [(45, 1), (70, -1), (140, 1)])
def test_beats_are_found_in_the_signal_and_subtracted(sfreq, pulse, sign):
    x = pink(200, sfreq)
    beats = confounds.heartbeat(len(x), sfreq, sign * 50e-6, pulse)
    channel = prepared(x + beats, sfreq)
    (found,) = channel.heartbeat
    times = confounds.beat_times(200, pulse)
    assert found.found_in == "signal"
    assert found.beats == pytest.approx(len(times), rel=0.03)
    assert found.pulse == pytest.approx(60 / np.median(np.diff(times)), rel=0.02)
    assert found.amplitude == pytest.approx(1.28 * 50e-6, rel=0.1)
    assert left(channel, x, beats) < 0.1


def test_a_lead_finds_faint_beats_of_an_irregular_pulse():
    times = np.cumsum(np.random.default_rng(0).uniform(0.5, 1.1, 740))
    x = pink(600, 200)
    beats = 1e-5 * confounds.train(times, confounds.BEAT, len(x), 200)
    assert not prepared(x + beats, 200).heartbeat
    channel = prepared(x + beats, 200, -100 * beats + pink(600, 200, 1))
    assert channel.heartbeat[0].found_in == "ECG lead"
    assert left(channel, x, beats) < 0.15


def test_a_channel_with_clear_beats_serves_the_others():
    x = np.array([pink(600, 200, seed) for seed in range(3)])
    beats = confounds.heartbeat(x.shape[1], 200, 1e-5)
    assert not prepared(x[0] + beats, 200).heartbeat
    raw = make_raw(x + np.outer([1, 0, 5], beats), 200)
    faint, clean, _ = open_recording(raw).map(lambda channel: channel)
    assert left(faint, x[0], beats) < 0.15
    assert np.array_equal(clean.samples, x[1].astype(np.float32))


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("extra", ["nothing", "spike-waves", "alpha", "sharp beta"])
def test_a_signal_without_a_heartbeat_is_untouched(extra, seed):
    x = pink(300, 200, seed)
    rhythm = confounds.steady_rhythm(
        len(x), 200, 1e-5, 17 if "beta" in extra else 10, seed
    )
    x += {
        "nothing": 0,
        "spike-waves": confounds.spike_waves(len(x), 200, 3e-4, 30, seed),
        "alpha": rhythm,
        "sharp beta": rhythm * (1 + (rhythm / 1.5e-5).clip(0) ** 2),
    }[extra]
    for lead in (None, confounds.ecg_lead(len(x), 200)):
        assert np.array_equal(prepared(x, 200, lead).samples, x.astype(np.float32))


def test_only_the_time_with_a_heartbeat_changes():
    x = pink(900, 200)
    beats = confounds.heartbeat(len(x), 200, 5e-5) * (np.arange(len(x)) > 450 * 200)
    channel = prepared(x + beats, 200)
    assert np.array_equal(
        channel.samples[: 400 * 200], x[: 400 * 200].astype(np.float32)
    )
    assert left(channel, x, beats) < 0.1


def test_an_artefact_is_not_spread_over_the_neighbouring_beats():
    x = pink(200, 200)
    x[20_000:20_400] += np.random.default_rng(0).normal(0, 5e-3, 400)
    x[30_000:30_100] = np.nan
    beats = confounds.heartbeat(len(x), 200, 5e-5)
    channel = prepared(x + beats, 200, confounds.ecg_lead(len(x), 200))
    assert np.nanstd(channel.samples - x) < beats.std() / 3


def test_keeping_artefacts_keeps_the_heartbeat():
    x = pink(100, 200) + confounds.heartbeat(20_000, 200, 5e-5)
    channel = prepared(x, 200, reject_artefacts=False)
    assert np.array_equal(channel.samples, x.astype(np.float32))


def test_it_is_named_in_the_result_its_file_and_its_report(tmp_path):
    x = pink(100, 200)
    raw = make_raw([x, x + confounds.heartbeat(len(x), 200, 5e-5)], 200)
    ous.detect_spindles(raw).save(tmp_path / "a.npz")
    result, report = ous.read_result(tmp_path / "a.npz"), mne.Report()
    assert result.heartbeat["channel"].tolist() == ["E1"]
    assert "heartbeat subtracted" in repr(result)
    ous.add_to_report(report, result)
    assert "was subtracted from E1" in "".join(report.html)


@pytest.mark.parametrize("seed", range(20))
def test_the_chains_are_the_best_of_all_choices(seed):
    rng = np.random.default_rng(seed)
    times, gains = np.cumsum(rng.uniform(0.15, 0.6, 8)), rng.normal(1, 1.5, 8)
    rules = {"shortest": 0.3, "longest": 1.2, "stiffness": 6.0, "opening": 1.0}

    def total(chosen):
        """The best over all ways of cutting the chosen peaks into chains."""
        gaps, best = np.diff(times[chosen]), -np.inf
        for joined in map(np.array, itertools.product([True, False], repeat=len(gaps))):
            alone = ~np.r_[False, joined].astype(bool) & ~np.r_[joined, False].astype(
                bool
            )
            if (gaps < 0.3).any() or (joined * gaps > 1.2).any() or alone.any():
                continue
            change = (
                np.diff(gaps) ** 2 / (gaps[1:] * gaps[:-1]) * (joined[1:] & joined[:-1])
            )
            best = max(
                best, gains[chosen].sum() - 6 * change.sum() - 1 - (~joined).sum()
            )
        return best if chosen.any() else 0.0

    every = map(np.array, itertools.product([True, False], repeat=8))
    found = kernel.chain(times, gains, rules)
    assert total(found) == pytest.approx(max(map(total, every)), abs=1e-4)


def test_real_recordings(data_dir):
    """A channel's own beats are those of the lead, and sharp beta waves are none."""
    raw = ous.read_raw(data_dir / "rest" / "Subject00_1.edf")
    by_lead, alone = (
        ous.fit_ou(one, "alpha", picks="EEG A2-A1").heartbeat.iloc[0]
        for one in (raw, raw.copy().pick("eeg"))
    )
    assert (by_lead["found_in"], alone["found_in"]) == ("ECG lead", "signal")
    assert alone["pulse"] == pytest.approx(by_lead["pulse"], rel=0.02)
    beta = ous.read_raw(data_dir / "beta" / "motor_cortex.npy", sfreq=1000, unit="uV")
    assert not prepared(beta.get_data()[0], 1000).heartbeat
