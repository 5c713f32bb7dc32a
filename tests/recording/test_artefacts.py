import mne
import numpy as np
import pytest
from scipy import signal

import mne_ouspindles as ous
from mne_ouspindles.recording import Channel, annotate_artefacts
from tests.helpers import make_raw, pink

ONSETS = [30.3, 101.0, 200.7]


def with_muscle(sfreq, size=30e-6):
    data = pink(250, sfreq)
    band = signal.butter(
        4, (20, min(100, 0.45 * sfreq)), "band", fs=sfreq, output="sos"
    )
    noise = signal.sosfilt(band, np.random.default_rng(1).normal(size=len(data)))
    for onset in ONSETS:
        burst = slice(round(onset * sfreq), round((onset + 2) * sfreq))
        data[burst] += size * noise[burst] / noise.std()
    return data


def edges(marks):
    return np.c_[marks.onset, marks.onset + marks.duration]


@pytest.mark.parametrize(
    ("sfreq", "scale", "offset"),
    [(100, 1, 0), (250, 1e-9, 0), (487.5, 1, 0.05), (2048, 1e6, 0)],
)
def test_muscle_is_found_at_any_rate_and_scale(sfreq, scale, offset):
    found = edges(
        annotate_artefacts(make_raw(with_muscle(sfreq) * scale + offset, sfreq))
    )
    beyond = (found - np.add.outer(ONSETS, [0, 2])) * [-1, 1]
    assert ((beyond >= 0) & (beyond < 1.6)).all()


def test_rhythms_slow_waves_and_lasting_states_are_spared():
    data, times = pink(900, 200), np.arange(200) / 200
    for second, freq in enumerate([10, 13, 14.25, 20, 28, 40], 1):
        wave = 300e-6 * np.hanning(200) * np.sin(2 * np.pi * freq * times)
        data[second * 4100 :][:200] += wave
    data[50_050:][:200] -= 400e-6 * np.hanning(200) * np.sin(2 * np.pi * times)
    data[150_000:] += np.random.default_rng(0).normal(0, 20e-6, 30_000)  # waking
    assert not len(annotate_artefacts(make_raw(data, 200)))


@pytest.mark.parametrize("date", [None, 1.6e9])
def test_the_marks_are_what_analyses_leave_out(date):
    raw = (
        make_raw([with_muscle(200), pink(250, 200, 5)], 200)
        .set_meas_date(date)
        .crop(10)
    )
    screened = ous.burst_profile(raw, "beta")
    marks = annotate_artefacts(raw)
    assert set(marks.ch_names) == {("E0",)}
    rows = screened.coverage.query("status == 'artefact'")
    assert list(rows.channel) == ["E0"]
    assert 60 * rows.minutes.item() == pytest.approx(marks.duration.sum())
    kept = ous.burst_profile(raw, "beta", reject_artefacts=False)
    assert set(kept.coverage.status) == {"analysed"}
    edited = ous.burst_profile(
        raw.set_annotations(marks), "beta", reject_artefacts=False
    )
    assert edited.to_data_frame().equals(screened.to_data_frame())
    assert not kept.to_data_frame().equals(screened.to_data_frame())


def test_the_steps_between_epochs_are_no_artefacts():
    data = pink(250, 200).reshape(-1, 1, 2500)
    data[::3] += 1e-3
    epochs = mne.EpochsArray(data, mne.create_info(1, 200, "eeg"), verbose="error")
    assert "artefact" not in set(ous.detect_spindles(epochs).coverage.status)


def test_flat_stretches_at_the_borders_of_cells():
    data = with_muscle(250)
    flat = np.array([[7499, 7561], [14940, 15002], [22438, 22500], [29998, 30060]])
    for start, stop in [*flat, (37499, 37560)]:  # the last is a sample too short
        data[start:stop] = 1e-7
    channel = Channel(data.astype(np.float32), 250)
    assert channel.faults["flat"].tolist() == (flat + np.array([-62, 62])).tolist()
    assert len(channel.artefacts()) == 3


def test_real_artefacts_are_found_and_real_bursts_spared(data_dir):
    raw = ous.read_raw(data_dir / "sleep/napview.edf", picks="EEG F4")
    marks, data = annotate_artefacts(raw), raw.get_data()[0]
    assert marks.duration.sum() < 20
    assert np.abs(data).max() > 4e-3
    for start, stop in (edges(marks) * 256).astype(int):
        data[start:stop] = 0
    assert np.abs(data).max() < 200e-6
    cortex = ous.read_raw(data_dir / "beta/motor_cortex.npy", sfreq=1000, unit="AU")
    for raw in (cortex, ous.read_raw(next(data_dir.glob("beta/*.vhdr")))):
        assert not len(annotate_artefacts(raw))
