import edfio
import mne
import numpy as np
import pytest

import mne_ouspindles as ous
from mne_ouspindles.io import open_recording
from mne_ouspindles.recording import _reader, resolve_band
from tests.helpers import make_raw, pink, survey


def edges(recording, channel=0):
    return list(map(tuple, recording.spans[channel].analysed.tolist()))


def staged(recording):
    labels = recording.spans[0].labels
    return [
        (*pair, stage) for pair, stage in zip(edges(recording), labels, strict=True)
    ]


def seconds(recording):
    return (
        (recording.coverage.groupby("status")["minutes"].sum() * 60).round(2).to_dict()
    )


@pytest.fixture
def mixed():
    types = ["eeg", "eeg", "eog", "seeg", "stim"]
    raw = make_raw(
        [pink(20, 100, seed) for seed in range(5)], 100, list("abcde"), types
    )
    raw.info["bads"] = ["b"]
    return raw


@pytest.mark.parametrize(
    ("picks", "names"),
    [
        (None, "ad"),
        ("eeg", "a"),
        (["eog", "seeg"], "cd"),
        ("all", "acde"),
        (["d", "b"], "db"),
        (np.array([1, -1]), "be"),
        (slice(1, 3), "bc"),
    ],
)
def test_picks(mixed, picks, names):
    assert survey(mixed, picks=picks).layout.ch_names == list(names)


@pytest.mark.parametrize(
    ("picks", "message"),
    [
        ("zz", r"named \['zz'\].*a, b"),
        ("mag", "has eeg"),
        ([9], "beyond"),
        ([], "no channel"),
    ],
)
def test_bad_picks(mixed, picks, message):
    with pytest.raises(ValueError, match=message):
        survey(mixed, picks=picks)


def test_other_bad_input(mixed):
    with pytest.raises(TypeError, match="RawArray"):
        survey(np.zeros(9))
    with pytest.raises(TypeError, match="complex"):
        survey(mixed.copy().apply_hilbert())
    with pytest.raises(ous.UnusableDataError, match=r"lasts 20 s.*at least 30 s"):
        survey(mixed, 30)
    with pytest.raises(ous.UnusableDataError, match="ends below 50 Hz"):
        resolve_band((40, 50), 100)
    with pytest.raises(ValueError, match="one of delta"):
        resolve_band("12", 100)


def test_annotations_cut_the_right_samples_after_a_crop():
    raw = make_raw([pink(60, 100), pink(60, 100, 1)], 100)
    marks = [
        (20, 2, "BAD", ()),
        (30, 1, "bad_x", ("E1",)),
        (40, 0, "EDGE", ()),
        (45, 5, "ok", ()),
    ]
    onsets, durations, labels, channels = zip(*marks, strict=True)
    raw.set_annotations(
        mne.Annotations(onsets, durations, labels, ch_names=channels)
    ).crop(10)
    recording = survey(raw)
    assert edges(recording) == [(0, 1000), (1200, 3000), (3000, 5000)]
    assert edges(recording, 1) == [(0, 1000), (1200, 2000), (2100, 3000), (3000, 5000)]
    assert edges(survey(raw, reject_by_annotation=False)) == [
        (0, 3000),
        (3000, 5000),
    ]


@pytest.mark.parametrize("scale", [1, 1e-3])
def test_faults_cost_their_neighbourhood(scale):
    x = pink(6000, 100)
    x[1000], x[2000] = np.nan, -np.inf
    x[523_990:524_020] = 3e-6  # across two cells of the scan
    x[5000:5300] = np.clip(1e-4 * np.sin(np.arange(300) * 0.4), -5e-5, 5e-5)
    raw = make_raw(x * scale * 10, 100)
    assert seconds(survey(raw))["artefact"] < 3  # the steps into the clipping
    recording = survey(raw, reject_artefacts=False)
    assert seconds(recording) == pytest.approx(
        {"analysed": 5994.7, "not finite": 1.02, "flat": 0.8, "clipped": 3.5}, abs=0.1
    )


@pytest.mark.parametrize("sfreq", [100, 2048])
@pytest.mark.parametrize("levels", [16, 256, 4096])
def test_coarse_resolution_is_not_clipping(sfreq, levels):
    times = np.arange(120 * sfreq) / sfreq
    for x in (
        pink(120, sfreq, exponent=2.5),
        np.sin(2 * np.pi * times),
        np.sin(20 * np.pi * times),
    ):
        x = np.round(x / np.ptp(x) * levels) * 1e-4 / levels
        assert seconds(survey(make_raw(x, sfreq))).get("clipped", 0) < 1.2


def test_the_clipping_of_a_real_monitor(data_dir):
    raw = mne.io.read_raw_edf(data_dir / "anesthesia" / "case5.edf")
    recording, x = survey(raw), raw.get_data()[0]
    kept = np.concatenate([x[start:stop] for start, stop in edges(recording)])
    assert np.sum(np.abs(kept) > 124.5e-6) < 0.05 * np.sum(np.abs(x) > 124.5e-6)
    assert len(kept) > 0.88 * len(x)


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_groups_of_an_unloaded_file_give_each_channel(tmp_path, monkeypatch, n_jobs):
    raw = make_raw([pink(100, 100, seed) for seed in range(5)], 100, first_samp=77)
    raw.set_annotations(mne.Annotations([33], [4], "BAD"))
    raw.save(tmp_path / "a_raw.fif", fmt="double")
    lazy, data = mne.io.read_raw(tmp_path / "a_raw.fif"), raw.get_data()
    monkeypatch.setattr(_reader, "_HELD_SAMPLES", 25_000)
    monkeypatch.setattr(_reader, "_PIECE", 900)
    found = open_recording(lazy, n_jobs=n_jobs).map(lambda channel: channel.samples)
    data[:, 3300:3700] = np.nan
    np.testing.assert_array_equal(found, data.astype(np.float32))
    assert not lazy.preload


def test_a_channel_beyond_the_limit_is_refused(mixed, monkeypatch):
    monkeypatch.setattr(_reader, "_MOST_SAMPLES", 1999)
    with pytest.raises(ous.UnusableDataError, match=r"2,000 samples.*limit is 1,999"):
        survey(mixed)


def test_an_unloaded_edf_of_mixed_rates_reads_as_when_loaded(tmp_path, monkeypatch):
    signals = [
        edfio.EdfSignal(pink(60, f) * 1e6, f, label=f"E{f}", physical_dimension="uV")
        for f in (100, 250)
    ]
    edfio.Edf(signals).write(tmp_path / "mixed.edf")
    lazy = mne.io.read_raw_edf(tmp_path / "mixed.edf")
    monkeypatch.setattr(_reader, "_PIECE", 1100)
    found = open_recording(lazy).map(lambda channel: channel.samples)
    loaded = mne.io.read_raw_edf(tmp_path / "mixed.edf", preload=True).get_data()
    np.testing.assert_array_equal(found, loaded.astype(np.float32))


def test_epochs_keep_their_annotations_and_stages_after_resampling():
    raw = make_raw(pink(60, 200), 200)
    raw.set_annotations(mne.Annotations([22], [1], "BAD"))
    epochs = mne.make_fixed_length_epochs(
        raw, 10, reject_by_annotation=False, preload=True
    )
    epochs = epochs[[0, 2, 5]].resample(100)
    stages = mne.Annotations([0, 55], [55, 5], ["N2", "R"])
    assert staged(survey(epochs, hypnogram=stages)) == [
        (0, 1000, "N2"),
        (1000, 1200, "N2"),
        (1300, 2000, "N2"),
        (2000, 2500, "N2"),
        (2500, 3000, "R"),
    ]
    by_label = survey(epochs, hypnogram=["W", "W", "N3"], stages="N3")
    assert staged(by_label) == [(2000, 3000, "N3")]
    np.testing.assert_array_equal(
        by_label.recording.reader.read([0], 990, 1010)[0],
        epochs.get_data().ravel()[990:1010],
    )


def test_overlapping_epochs_warn():
    epochs = mne.make_fixed_length_epochs(make_raw(pink(60, 100), 100), 10, overlap=5)
    with pytest.warns(RuntimeWarning, match="overlap"):
        survey(epochs)
