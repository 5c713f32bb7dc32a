import edfio
import mne
import numpy as np
import pytest

from mne_ouspindles.io import open_recording
from mne_ouspindles.recording import resolve_band
from tests.helpers import make_raw, pink


def edges(recording, channel=0):
    return [span[:2] for span in recording.spans[channel]]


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
    assert open_recording(mixed, picks=picks).ch_names == list(names)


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
        open_recording(mixed, picks=picks)


def test_other_bad_input(mixed):
    with pytest.raises(TypeError, match="RawArray"):
        open_recording(np.zeros(9))
    with pytest.raises(TypeError, match="complex"):
        open_recording(mixed.copy().apply_hilbert())
    with pytest.raises(ValueError, match=r"lasts 20 s.*at least 30 s"):
        open_recording(mixed, min_span=30)
    with pytest.raises(ValueError, match="ends below 50 Hz"):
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
    recording = open_recording(raw)
    assert edges(recording) == [(0, 1000), (1200, 3000), (3000, 5000)]
    assert edges(recording, 1) == [(0, 1000), (1200, 2000), (2100, 3000), (3000, 5000)]
    assert edges(open_recording(raw, reject_by_annotation=False)) == [
        (0, 3000),
        (3000, 5000),
    ]


@pytest.mark.parametrize("scale", [1, 1e-3])
def test_faults_cost_their_neighbourhood(scale):
    x = pink(6000, 100)
    x[1000], x[2000] = np.nan, -np.inf
    x[523_990:524_020] = 3e-6  # across two blocks of the scan
    x[5000:5300] = np.clip(1e-4 * np.sin(np.arange(300) * 0.4), -5e-5, 5e-5)
    raw = make_raw(x * scale * 10, 100)
    assert seconds(open_recording(raw))["artefact"] < 3  # the steps into the clipping
    recording = open_recording(raw, reject_artefacts=False)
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
        assert seconds(open_recording(make_raw(x, sfreq))).get("clipped", 0) < 1.2


def test_the_clipping_of_a_real_monitor(data_dir):
    raw = mne.io.read_raw_edf(data_dir / "anesthesia" / "case5.edf")
    recording, x = open_recording(raw), raw.get_data()[0]
    kept = np.concatenate([x[span.start : span.stop] for span in recording.spans[0]])
    assert np.sum(np.abs(kept) > 124.5e-6) < 0.05 * np.sum(np.abs(x) > 124.5e-6)
    assert len(kept) > 0.88 * len(x)


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_blocks_tile_the_spans_of_an_unloaded_file(tmp_path, n_jobs):
    raw = make_raw([pink(100, 100, seed) for seed in range(3)], 100, first_samp=77)
    raw.set_annotations(mne.Annotations([33], [4], "BAD"))
    raw.save(tmp_path / "a_raw.fif", fmt="double")
    lazy, data = mne.io.read_raw(tmp_path / "a_raw.fif"), raw.get_data()
    recording = open_recording(lazy, n_jobs=n_jobs)
    for channel, blocks in enumerate(
        recording.map_blocks(lambda b: b, pad=1, size=900)
    ):
        covered = np.concatenate([np.arange(b.start, b.stop) for b in blocks])
        spans = np.concatenate([np.arange(*span) for span in edges(recording, channel)])
        np.testing.assert_array_equal(covered, spans)
        for b in blocks:
            low, high = max(b.start - 100, b.span.start), min(b.stop + 100, b.span.stop)
            np.testing.assert_array_equal(b.data, data[channel, low:high])
    assert not lazy.preload


def test_an_unloaded_edf_of_mixed_rates_reads_as_when_loaded(tmp_path):
    signals = [
        edfio.EdfSignal(pink(60, f) * 1e6, f, label=f"E{f}", physical_dimension="uV")
        for f in (100, 250)
    ]
    edfio.Edf(signals).write(tmp_path / "mixed.edf")
    lazy = mne.io.read_raw_edf(tmp_path / "mixed.edf")
    pieces = open_recording(lazy).map_blocks(lambda block: block.data, size=1100)
    loaded = mne.io.read_raw_edf(tmp_path / "mixed.edf", preload=True).get_data()
    np.testing.assert_array_equal([np.concatenate(p) for p in pieces], loaded)


def test_epochs_keep_their_annotations_and_stages_after_resampling():
    raw = make_raw(pink(60, 200), 200)
    raw.set_annotations(mne.Annotations([22], [1], "BAD"))
    epochs = mne.make_fixed_length_epochs(
        raw, 10, reject_by_annotation=False, preload=True
    )
    epochs = epochs[[0, 2, 5]].resample(100)
    stages = mne.Annotations([0, 55], [55, 5], ["N2", "R"])
    assert open_recording(epochs, hypnogram=stages).spans[0] == [
        (0, 1000, "N2"),
        (1000, 1200, "N2"),
        (1300, 2000, "N2"),
        (2000, 2500, "N2"),
        (2500, 3000, "R"),
    ]
    by_label = open_recording(epochs, hypnogram=["W", "W", "N3"], stages="N3")
    assert by_label.spans[0] == [(2000, 3000, "N3")]
    np.testing.assert_array_equal(
        by_label.read(0, 990, 1010), epochs.get_data().ravel()[990:1010]
    )


def test_overlapping_epochs_warn():
    epochs = mne.make_fixed_length_epochs(make_raw(pink(60, 100), 100), 10, overlap=5)
    with pytest.warns(RuntimeWarning, match="overlap"):
        open_recording(epochs)
