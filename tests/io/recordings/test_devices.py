"""XDF, MATLAB, Neuroscan and the exports of monitors."""

import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.io import savemat

import mne_ouspindles as ous
from mne_ouspindles.pipeline._job import Source
from mne_ouspindles.study._members import find_cohort
from tests.helpers import make_raw, pink
from tests.io.devices import neuroscan_file, xdf_file, xdf_stream
from tests.io.forms import FORMS
from tests.io.hypnograms.test_formats import CASES
from tests.io.recordings.test_read_raw import gaps, write

DATA = np.array([pink(20, 250, seed) * 1e6 for seed in range(4)]).round(1)
N = DATA.shape[1]
CHANNELS = [
    {"label": "C3", "unit": "microvolts", "type": "EEG"},
    {"label": "Chin", "unit": "mV", "type": "EEG", "scaling_factor": 0.5},
    {"label": "Tilt", "unit": "g"},
]


def eeg_stream(index=None, jitter=0.0, rate=250.0, number=1, name="amp"):
    index = np.arange(N) if index is None else index
    late = np.random.default_rng(0).normal(0, jitter, N // 10)[index // 10]
    stamps = 500 + index / rate + late
    return xdf_stream(
        number, name, "EEG", 250, stamps, DATA[:3, index].T, CHANNELS, 100
    )


def marks(raw):
    return [
        (m["description"], m["onset"]) for m in raw.annotations if not m["duration"]
    ]


@pytest.mark.parametrize("jitter", [0, 0.002])
def test_xdf_has_its_markers_on_their_samples_whatever_the_clocks(tmp_path, jitter):
    index, rate = np.r_[0:2000, 2100:N], 250.04
    times = 500 + np.array([-500, 1000, 2050, 4500]) / rate
    cues = xdf_stream(2, "task", "Markers", 0, times, list("abcd"), offset=-7)
    codes = xdf_stream(3, "box", "Markers", 0, times[1:2] + 1, np.array([[5.0]]))
    path = write(
        tmp_path, xdf_file(cues, eeg_stream(index, jitter, rate), codes), "a.xdf"
    )
    with pytest.warns(RuntimeWarning, match="0.4 s in 1 gaps"):
        raw = ous.read_raw(path)
    assert (raw.info["sfreq"], gaps(raw)) == (250, [[2000, 100]])
    assert raw.get_channel_types() == ["eeg", "emg", "misc"]
    assert_allclose(raw.get_data()[:, index], DATA[:3, index] * [[1e-6], [5e-4], [1]])
    labels, onsets = zip(*marks(raw), strict=True)
    assert labels == ("b", "Marker 5", "c", "d")
    assert_allclose(onsets, [4, 5, 8.2, 18], atol=5e-4)


@pytest.mark.parametrize("jitter", [0.001, 0.02])
def test_jitter_alone_is_no_gap(tmp_path, jitter):
    raw = ous.read_raw(write(tmp_path, xdf_file(eeg_stream(jitter=jitter)), "a.xdf"))
    assert (raw.info["sfreq"], raw.n_times, len(raw.annotations)) == (250, N, 0)


@pytest.mark.parametrize("bunch", [12, 32, 120])
def test_stamps_that_come_in_bunches_keep_the_nominal_rate(tmp_path, bunch):
    index = np.arange(60_000)
    late = np.random.default_rng(0).exponential(0.005, len(index))[index // bunch]
    stamps = index // bunch * bunch / 250 + late + index % bunch * 1e-5
    stream = xdf_stream(1, "a", "EEG", 250, stamps, np.resize(DATA, (len(index), 1)))
    raw = ous.read_raw(write(tmp_path, xdf_file(stream), "a.xdf"), unit="uV")
    assert (raw.info["sfreq"], raw.n_times) == (250, len(index))


def test_a_wrong_nominal_rate_gives_way_to_the_stamps(tmp_path):
    with pytest.warns(RuntimeWarning, match="states 250 Hz.*give 245 Hz"):
        raw = ous.read_raw(write(tmp_path, xdf_file(eeg_stream(rate=245)), "a.xdf"))
    assert (raw.info["sfreq"], raw.n_times) == (245, N)


def test_the_choice_of_a_stream(tmp_path):
    motion = xdf_stream(5, "imu", "Accel", 50, np.arange(9) / 50, np.ones((9, 3)))
    silent = xdf_stream(6, "amp", "EEG", 250, [], [], CHANNELS)
    path = write(tmp_path, xdf_file(motion, silent, eeg_stream()), "a.xdf")
    assert ous.read_raw(path).n_times == N
    for stream in ("IMU", 5, "5", "accel"):
        assert ous.read_raw(path, stream=stream, unit="AU").n_times == 9
    second = eeg_stream(np.arange(300), number=2, name="other")
    path.write_bytes(path.read_bytes() + second)
    with pytest.raises(ValueError, match=r"2 streams.*--stream.*2: 'other' \(EEG, 3"):
        ous.read_raw(path)
    assert ous.read_raw(path, stream="other").n_times == 300


def test_a_cut_or_damaged_xdf_keeps_the_rest_in_place(tmp_path):
    content = xdf_file(eeg_stream())
    with pytest.warns(RuntimeWarning, match="truncated"):
        raw = ous.read_raw(write(tmp_path, content[:-1000], "a.xdf"))
    assert_allclose(raw.get_data("C3")[0] * 1e6, DATA[0, : N - 250])
    at = content.index(DATA[:3, 1000].tobytes()) - 22  # the size of its chunk
    with pytest.warns(RuntimeWarning, match="damaged|1 gaps"):
        raw = ous.read_raw(
            write(tmp_path, content[:at] + b"\7" + content[at + 1 :], "a.xdf")
        )
    assert gaps(raw) == [[1000, 250]]


def test_public_xdf_files(data_dir):
    raw = ous.read_raw(data_dir / "devices" / "minimal.xdf", unit="V")
    assert raw.get_data()[:, :2].T.tolist() == [[192, 255, 238], [12, 22, 32]]
    assert marks(raw)[1] == ("Hello", pytest.approx(0.2))  # after an offset of -0.1 s
    raw = ous.read_raw(data_dir / "devices" / "empty_streams.xdf", unit="AU")
    assert raw.get_data().tolist() == [list(range(10))]


def cells(*items):
    array = np.empty(len(items), object)
    for index, item in enumerate(items):
        array[index] = item
    return array


def test_matlab_arrays(tmp_path):
    path, times = tmp_path / "a.mat", np.arange(N) / 250
    savemat(path, {"x": DATA.T, "t": times, "gain": 3, "note": "text"})
    assert_allclose(ous.read_raw(path, sfreq=250, unit="mV").get_data(), DATA * 1e-3)
    with pytest.raises(ValueError, match="sfreq="):
        ous.read_raw(path, unit="mV")
    inner = {"data": DATA[:2], "srate": 250, "labels": cells("C3", "EMG")}
    savemat(path, {"bis": DATA[0, :200], "EEG": inner})
    with pytest.raises(ValueError, match=r"several signals.*among bis, EEG.data"):
        ous.read_raw(path, unit="uV")
    raw = ous.read_raw(path, unit="uV", stream="EEG")
    assert (raw.info["sfreq"], raw.get_channel_types()) == (250, ["eeg", "emg"])
    raw = ous.read_raw(CASES / "plain.mat", sfreq=100, unit="uV")
    assert raw.get_data().shape == (1, 2000)


@pytest.mark.parametrize("count", [1, 2])
def test_fieldtrip_trials_are_kept_apart(tmp_path, count):
    data = {
        "label": cells(*["STN", "force"][:count]),
        "trial": cells(DATA[:count, :1000], DATA[:count, 2000:2500]),
        "time": cells(np.arange(1000) / 250 - 1, np.arange(500) / 250),
        "hdr": {
            "label": cells("gone", "STN", "force"),
            "chanunit": cells("V", "mV", "N"),
        },
    }
    savemat(tmp_path / "a.mat", {"data": data})
    raw = ous.read_raw(tmp_path / "a.mat")
    assert raw.get_channel_types() == ["dbs", "misc"][:count]
    assert marks(raw) == [("BAD boundary", 4), ("EDGE boundary", 4)]
    assert_allclose(raw.get_data()[0] * 1e3, DATA[0, np.r_[:1000, 2000:2500]])
    savemat(
        tmp_path / "a.mat", {"data": data | {"sampleinfo": [[1, 1000], [901, 1400]]}}
    )
    with pytest.warns(RuntimeWarning, match="overlap"):
        ous.read_raw(tmp_path / "a.mat")


@pytest.mark.parametrize("version", ["v7", "v73"])
def test_public_fieldtrip_files_are_what_mne_reads(data_dir, version):
    import mne

    path = data_dir / "devices" / f"fieldtrip_{version}.mat"
    ours = ous.read_raw(path, unit="V")
    with mne.use_log_level("error"):
        theirs = mne.io.read_raw_fieldtrip(path, None)
    assert (ours.ch_names, ours.info["sfreq"]) == (theirs.ch_names, 1450)
    assert_allclose(ours.get_data(), theirs.get_data())


@pytest.mark.parametrize(
    ("name", "package"), [("a.mat", "pymatreader"), ("a.xdf", "pyxdf")]
)
def test_a_missing_extra_is_named(tmp_path, monkeypatch, name, package):
    monkeypatch.setitem(sys.modules, package, None)
    with pytest.raises(ImportError, match=f"{package}.*'formats'"):
        ous.read_raw(write(tmp_path, "content", name))


@pytest.mark.parametrize("count", [1, 2, 3, 4])
@pytest.mark.parametrize(("dtype", "gain"), [("<i2", 10), ("<i4", 10), ("<i4", 5000)])
@pytest.mark.parametrize("stated", [0, N])
def test_the_width_of_neuroscan_samples_is_worked_out(
    tmp_path, count, dtype, gain, stated
):
    counts = np.round(DATA[:count] * gain)
    raw = ous.read_raw(write(tmp_path, neuroscan_file(counts, dtype, stated), "a.cnt"))
    assert_allclose(raw.get_data(), counts * 1e-7, rtol=1e-6)


def test_a_width_that_does_not_show_is_asked_for(tmp_path):
    counts = np.round(DATA[:2] * [[10], [0]])
    path = write(tmp_path, neuroscan_file(counts, "<i2"), "a.cnt")
    with pytest.raises(ValueError, match=r"16 or 32 bits.*--data-format"):
        ous.read_raw(path)
    assert_allclose(
        ous.read_raw(path, data_format="int16").get_data(), counts * 1e-7, 1e-6
    )
    with pytest.raises(ValueError, match=r"a\.cnt is truncated"):
        ous.read_raw(write(tmp_path, path.read_bytes()[:5000], "a.cnt"))


def test_a_public_neuroscan_file_ends_with_its_samples(data_dir):
    path = data_dir / "devices" / "neuroscan.cnt"
    data = ous.read_raw(path).get_data()
    stored = np.fromfile(path, "<i4", 180_000, offset=1050).reshape(-1, 2).T
    assert data.shape == (2, 90_000)
    assert np.corrcoef(data[1], stored[1])[0, 1] > 0.999999


@pytest.mark.parametrize(
    ("name", "lost"), [("vitaldb_gap", [2560, 512]), ("vitaldb_late_start", [0, 2560])]
)
@pytest.mark.parametrize("form", FORMS)
def test_a_monitor_that_times_few_rows(tmp_path, name, lost, form):
    path = write(
        tmp_path, FORMS[form]((CASES / f"{name}.csv").read_text(encoding="utf-8"))
    )
    with pytest.warns(RuntimeWarning, match="1 gaps"):
        raw = ous.read_raw(path, unit="uV")
    assert (raw.info["sfreq"], raw.n_times, gaps(raw)) == (128, 5120, [lost])
    stored = pd.read_csv(CASES / f"{name}.csv").iloc[:, 1].dropna()
    assert_allclose(raw.get_data()[0, stored.index] * 1e6, stored)


def test_a_monitor_with_trends_and_a_time_each_second(tmp_path):
    index = np.r_[0:1400, 1500:N]
    table = pd.DataFrame({"Time": index / 250, "EEG1": DATA[0, index], "BIS": 40.0})
    table["EEG2"] = np.where(index < 500, np.nan, DATA[1, index])
    table.loc[index % 250 > 0, ["Time", "BIS"]] = np.nan
    with pytest.warns(
        RuntimeWarning, match=r"\['BIS'\] have a value in few rows|1 gaps"
    ):
        raw = ous.read_raw(write(tmp_path, table.to_csv(index=False)), unit="uV")
    assert (raw.info["sfreq"], gaps(raw)) == (250, [[0, 500], [1400, 100]])
    assert list(raw.annotations.ch_names) == [("EEG2",), ()]


def test_a_monitor_whose_empty_rows_were_deleted_is_refused(tmp_path):
    text = (
        (CASES / "vitaldb_gap.csv").read_text(encoding="utf-8").replace("\n,\n", "\n")
    )
    with pytest.raises(ValueError, match="Were empty rows deleted"):
        ous.read_raw(write(tmp_path, text), unit="uV")


def test_a_folder_of_every_format(tmp_path):
    folder = tmp_path / "study"
    folder.mkdir()
    write(folder, xdf_file(eeg_stream()), "a.xdf")
    write(folder, (CASES / "percept.json").read_bytes(), "b.json")
    write(folder, (CASES / "plain.mat").read_bytes(), "c.mat")
    write(folder, xdf_file(eeg_stream()), "d_raw.xdf")
    make_raw(DATA, 250).save(folder / "d_raw.fif")
    write(folder, '{"lab": "ours"}', "settings.json")
    savemat(folder / "results.mat", {"power": DATA})
    with pytest.warns(RuntimeWarning, match="2 files are passed over"):
        members = find_cohort(Source(folder), tmp_path / "out")
    assert [m.source.path.name for m in members] == [
        "a.xdf",
        "b.json",
        "c.mat",
        "d_raw.fif",
    ]
